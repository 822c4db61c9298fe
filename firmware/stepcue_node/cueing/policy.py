"""The cue policy: whether to cue, when each pulse falls, and how strong it is."""

from stepcue_node.compat import Options, const
from stepcue_node.units import samples

MODES = ("off", "always", "on_demand")
TIMINGS = ("phase", "metronome")
DEFAULTS: Options = {
    "mode": "on_demand",
    "timing": "phase",
    "cadence_spm": 0,  # steps a minute; 0 follows the wearer
    "start_percent": 50,
    "max_percent": 100,
    "ramp_s": 4,
}
NEVER = const(-1)

_FIRST_CADENCE_SPM = const(100)  # until the wearer's own is known
_SLOWEST_SPM = const(60)
_FASTEST_SPM = const(150)
_LEAST_GAP_MS = const(350)  # trembling must not turn pulses into a buzz


def check(settings: Options) -> Options:
    """Return the defaults overlaid with `settings`; raise ValueError, naming a bad setting."""
    merged = dict(DEFAULTS)
    for key in settings:
        if key not in DEFAULTS:
            raise ValueError("unknown cue setting " + key)
        merged[key] = settings[key]
    for key, choices in (("mode", MODES), ("timing", TIMINGS)):
        if merged[key] not in choices:
            raise ValueError("cue %s must be one of %s" % (key, ", ".join(choices)))
    for key, low, high in (
        ("cadence_spm", _SLOWEST_SPM if merged["cadence_spm"] else 0, _FASTEST_SPM),
        ("max_percent", 1, 100),
        ("start_percent", 1, 100),
        ("ramp_s", 0, 600),
    ):
        value = merged[key]
        if not isinstance(value, (int, float)) or not low <= value <= high:
            raise ValueError("cue %s must be a number from %d to %d" % (key, low, high))
    return merged


class CuePolicy:
    """Times are sample counts, and intensities are percentages.

    `on_demand` cues during a freeze, and `always` also while the wearer is stepping. Setting
    `manual` cues with the metronome in any mode. Phase-locked pulses fall on the start of each
    swing. A freeze gets its first pulse at once, and the metronome fills in when swings stop.
    """

    def __init__(self, rate_hz: int, settings: Options) -> None:
        settings = check(settings)
        self.manual = False
        self.snoozed = False  # while set, only `manual` cues
        self.active = False
        self.next_beat = NEVER  # when the metronome's next pulse is due
        self.deadline = NEVER  # when `update` must next be called, even without an event
        self._enabled = settings["mode"] != "off"
        self._always = settings["mode"] == "always"
        self._locked = settings["timing"] == "phase"
        self._follow = not settings["cadence_spm"]
        minute = 60 * rate_hz
        self.period = (2 * minute // int(settings["cadence_spm"] or _FIRST_CADENCE_SPM) + 1) >> 1
        self._shortest = minute // _FASTEST_SPM
        self._longest = minute // _SLOWEST_SPM
        self._gap = _LEAST_GAP_MS * rate_hz // 1000
        self._high = int(settings["max_percent"])
        self._low = min(self._high, int(settings["start_percent"]))
        self._ramp = max(1, samples(settings["ramp_s"], rate_hz))
        self._last_pulse = -self._gap
        self._stepping_until = 0
        self._frozen_since = NEVER

    def update(self, now: int, frozen: bool, swing: bool, stride: int) -> int:
        """Return the intensity of the pulse that starts now, or 0.

        `swing` is True when a swing starts now; `stride` is the wearer's usual one, or 0.
        """
        frozen = frozen and self._enabled and not self.snoozed
        if not frozen:
            self._frozen_since = NEVER
            if stride and self._follow:  # a freeze's own racing steps must not set the pace
                stride = max(self._shortest, stride >> 1)
                self.period = min(self._longest, stride)
        elif self._frozen_since < 0:
            self._frozen_since = now
        if self.snoozed:
            self._stepping_until = 0
        elif swing and self._always:
            self._stepping_until = now + 3 * self.period  # one and a half strides
        self.active = frozen or now < self._stepping_until or self.manual
        pulse = self._due(now, frozen, swing)
        self.deadline = self.next_beat
        if now < self._stepping_until and not 0 <= self.deadline <= self._stepping_until:
            self.deadline = self._stepping_until
        return self._pulse(now) if pulse else 0

    def _pulse(self, now: int) -> int:
        self._last_pulse = now
        lasted = min(now - self._frozen_since, self._ramp) if self._frozen_since >= 0 else 0
        return self._low + (self._high - self._low) * lasted // self._ramp

    def _due(self, now: int, frozen: bool, swing: bool) -> bool:
        """Return whether a pulse falls now, and set `next_beat`."""
        locked = self._locked and not self.manual
        earliest = self._last_pulse + self._gap
        if not self.active or (locked and not frozen):
            self.next_beat = NEVER
        elif self.next_beat < 0:
            self.next_beat = max(now, earliest)
        if self.active and locked and swing and now >= earliest:
            if frozen:
                self.next_beat = now + 3 * self.period
            return True
        if locked and swing and frozen and self._last_pulse >= self._frozen_since:
            self.next_beat = now + 3 * self.period  # too soon, but the metronome must give way
        elif 0 <= self.next_beat <= now:
            self.next_beat = now + self.period
            return True
        return False
