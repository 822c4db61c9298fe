"""The cue policy: whether to cue, when each pulse falls, and how strong it is."""

from stepcue_node.compat import Options, const
from stepcue_node.cueing.trial import SAME_FREEZE_S
from stepcue_node.units import samples

MODES = ("off", "always", "on_demand")
TIMINGS = ("steady", "phase", "metronome", "swing")
DEFAULTS: Options = {
    "mode": "on_demand",
    "timing": "steady",
    "cadence_spm": 0,  # steps a minute; 0 follows the wearer
    "tempo_percent": 100,  # of that cadence
    "start_percent": 50,
    "max_percent": 100,
    "ramp_s": 4,
    "trial": [],  # its arms, each with an optional delay_s and tempo_percent
    "trial_freezes": 0,  # its planned size, for the PC; the node goes on past it
}
NEVER = const(-1)

_FIRST_CADENCE_SPM = const(100)  # until the wearer's own is known
_SLOWEST_SPM = const(60)
_FASTEST_SPM = const(150)
_LEAST_GAP_MS = const(350)  # trembling must not turn pulses into a buzz
_EASE_PERCENT = const(3)  # the most that a steady beat's gap differs from the one before
_LONGEST_DELAY_S = const(10)
MOST_FREEZES = const(10000)


def check(settings: Options) -> Options:
    """Return the defaults overlaid with `settings`; raise ValueError, naming a bad setting."""
    merged = _overlay(DEFAULTS, settings)
    for key, choices in (("mode", MODES), ("timing", TIMINGS)):
        if merged[key] not in choices:
            raise ValueError("cue %s must be one of %s" % (key, ", ".join(choices)))
    _within(merged, "cadence_spm", _SLOWEST_SPM if merged["cadence_spm"] else 0, _FASTEST_SPM)
    _within(merged, "max_percent", 1, 100)
    _within(merged, "start_percent", 1, 100)
    _within(merged, "ramp_s", 0, 600)
    _within(merged, "trial_freezes", 0, MOST_FREEZES)
    arms = merged["trial"]
    if not isinstance(arms, (list, tuple)) or len(arms) not in (0, 2, 3, 4):
        raise ValueError("cue trial must be a list of 2 to 4 arms")
    if arms and merged["mode"] != "on_demand":
        raise ValueError("cue trial needs the mode on_demand")
    seen = []
    for arm in [{"delay_s": 0}] + list(arms):  # the first stands for the settings themselves
        if not isinstance(arm, dict):
            raise ValueError("an arm of the cue trial is a table of delay_s and tempo_percent")
        arm = _overlay({"delay_s": 0, "tempo_percent": merged["tempo_percent"]}, arm)
        _within(arm, "delay_s", 0, _LONGEST_DELAY_S)
        _within(arm, "tempo_percent", 80, 120)
        if arm["tempo_percent"] != 100 and merged["timing"] in ("phase", "swing"):
            raise ValueError("cue tempo_percent needs the timing steady or metronome")
        seen.append((arm["delay_s"], int(arm["tempo_percent"])))
        if seen[-1] in seen[1:-1]:
            raise ValueError("two arms of the cue trial are the same")
    return merged


def _overlay(defaults: Options, settings: Options) -> Options:
    merged = dict(defaults)
    for key in settings:
        if key not in defaults:
            raise ValueError("unknown cue setting " + key)
        merged[key] = settings[key]
    return merged


def _within(settings: Options, key: str, low: int, high: int) -> None:
    value = settings[key]
    if not isinstance(value, (int, float)) or not low <= value <= high:
        raise ValueError("cue %s must be a number from %d to %d" % (key, low, high))


class CuePolicy:
    """Times are sample counts, and intensities are percentages.

    `on_demand` cues during a freeze, and `always` also while the wearer is stepping. Setting
    `manual` cues in any mode.

    With the timing `swing`, a pulse falls as a swing starts and at no other time, even under
    `manual`. With the others a freeze gets its first pulse at once, unless a steady beat has only
    just stopped: then that beat goes on. `phase` also pulses as each swing starts, but the
    metronome fills in when swings stop, and takes over under `manual`.
    """

    def __init__(self, rate_hz: int, settings: Options) -> None:
        settings = check(settings)
        self.manual = False
        self.snoozed = False  # while set, only `manual` cues
        self.active = False
        self.tempo = int(settings["tempo_percent"])
        self.steady = settings["timing"] == "steady"
        self.next_beat = NEVER  # when the next pulse of a beat is due
        self.deadline = NEVER  # when `update` must next be called, even without an event
        self.resumes_until = NEVER  # a cue that starts by then takes up the last steady beat
        self._enabled = settings["mode"] != "off"
        self._always = settings["mode"] == "always"
        self._locked = settings["timing"] == "phase"
        self._swings_only = settings["timing"] == "swing"
        self._follow = not settings["cadence_spm"]
        minute = 60 * rate_hz
        self._shortest = minute // _FASTEST_SPM
        self._longest = minute // _SLOWEST_SPM
        # Two steps at the wearer's cadence, or at the one that was set.
        self._stride = (2 * minute // int(settings["cadence_spm"] or _FIRST_CADENCE_SPM) + 1) & ~1
        self.period = self._wanted()
        self._gap = _LEAST_GAP_MS * rate_hz // 1000
        self._pause = SAME_FREEZE_S * rate_hz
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
        # A freeze's own racing steps must not set the pace.
        if stride and self._follow and (not frozen or (self.steady and self._frozen_since < 0)):
            self._stride = min(2 * self._longest, stride)
        if not frozen:
            self._frozen_since = NEVER
        elif self._frozen_since < 0:
            self._frozen_since = now
        if not self.steady or (self.next_beat < 0 and now > self.resumes_until):
            self.period = self._wanted()
        if self.snoozed:
            self._stepping_until = 0
        elif swing and self._always:
            self._stepping_until = now + 3 * self.period  # one and a half strides
        self.active = frozen or now < self._stepping_until or self.manual
        pulse = self._on_the_beat(now) if self.steady else self._due(now, frozen, swing)
        self.deadline = self.next_beat
        if now < self._stepping_until and not 0 <= self.deadline <= self._stepping_until:
            self.deadline = self._stepping_until
        return self._pulse(now) if pulse else 0

    def _wanted(self) -> int:
        """Return the gap between pulses at the tempo, to the nearest sample."""
        return max(self._shortest, (100 * self._stride + self.tempo - 1) // (2 * self.tempo))

    def _on_the_beat(self, now: int) -> bool:
        """Return whether a pulse of the steady beat falls now, and set `next_beat`."""
        if not self.active:
            if self.next_beat >= 0:
                self.resumes_until = now + self._pause
                self.next_beat = NEVER
            return False
        if self.next_beat < 0:
            self.next_beat = now
            if now <= self.resumes_until:
                self.next_beat += (self._last_pulse - now) % self.period
        if now < self.next_beat:
            return False
        if self._frozen_since < 0:  # in a freeze the beat is perfectly even
            ease = self.period * _EASE_PERCENT // 100
            change = self._wanted() - self.period
            self.period += max(-ease, min(ease, change))
        self.next_beat = now + self.period
        return True

    def _pulse(self, now: int) -> int:
        self._last_pulse = now
        lasted = min(now - self._frozen_since, self._ramp) if self._frozen_since >= 0 else 0
        return self._low + (self._high - self._low) * lasted // self._ramp

    def _due(self, now: int, frozen: bool, swing: bool) -> bool:
        """Return whether a pulse falls now, and set `next_beat`."""
        locked = self._locked and not self.manual
        earliest = self._last_pulse + self._gap
        if self._swings_only:
            return self.active and swing and now >= earliest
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
