"""The node's whole signal path: frames in; phases, scores, episodes and cue pulses out."""

from stepcue_node.compat import TYPE_CHECKING, Ints, Listener, Options, Scorer, const
from stepcue_node.cueing.episodes import Episodes
from stepcue_node.cueing.pace import Pace
from stepcue_node.cueing.policy import CuePolicy, check
from stepcue_node.cueing.shaking import Shaking
from stepcue_node.cueing.trial import Lottery, Trial
from stepcue_node.extractor import SWING, Extractor

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# What the listener is told, as listener(kind, now, value). On one sample they come in this order.
ON_PHASE = const(1)  # value: the new phase
ON_STEP = const(2)  # read pipeline.extractor.step
ON_SHARE = const(3)  # read pipeline.outbox
ON_EPISODE = const(4)  # value: 1 at its start, 0 at its end
ON_CUE = const(5)  # value: 1 when cueing starts, 0 when it stops
ON_PULSE = const(6)  # value: intensity in percent
ON_DECISION = const(7)  # value: the score
ON_ARM = const(8)  # in a trial, right after an episode's start; value: see `cueing.trial`

# The bits of `Extractor.events`. Repeated here, they cost no look-up.
_DECISION = const(1)
_PHASE = const(2)
_STEP = const(4)
_SHARE = const(8)

_ENOUGH_STRIDES = const(3)
# Under the button's beat an episode waits this much longer, for `Shaking` to judge a sudden stop.
_WARY_MS = const(1500)


def load_extractor(spec: Options, rate_hz: int) -> Extractor:
    """Import and build the one extractor that a model card's `node` section names."""
    module = __import__("stepcue_node.features." + spec["extractor"], None, None, ("create",))
    extractor: Extractor = module.create(rate_hz, spec["options"])
    return extractor


class Pipeline:
    """Runs blocks of frames through an extractor, a model, the episode logic and the cue policy.

    `spec` is a model card's `node` section, `score` its generated code, and `settings` holds the
    cue policy's settings and an optional `preset`. `now` is the index of the last frame taken.
    In a trial, `draw` gives the assignments; by default they come from a new `Lottery`.
    """

    def __init__(
        self, spec: Options, score: Scorer, rate_hz: int, settings: Options, listener: Listener,
        draw: "Callable[[], int] | None" = None,
    ) -> None:  # fmt: skip
        settings = dict(settings)
        preset = settings.pop("preset", "balanced")
        if preset not in spec["presets"]:
            raise ValueError("preset must be one of " + ", ".join(sorted(spec["presets"])))
        settings = check(settings)
        self.extractor = load_extractor(spec, rate_hz)
        self.episodes = Episodes(rate_hz, spec["presets"][preset])
        self.pair: Any = None
        if spec.get("pair"):
            self.pair = __import__("stepcue_node.cueing.pair", None, None, ("Pair",)).Pair(rate_hz)
        self.outbox: Ints = (self.pair or self.extractor).outbox
        self.cue = CuePolicy(rate_hz, settings)
        self._confirm = self.episodes.confirm
        self._wary = _WARY_MS * rate_hz // 1000 if self.cue.steady else 0
        self.pace = Pace(rate_hz)
        self._shaking = Shaking(rate_hz, self.extractor.width)
        self._trial = None
        if settings["trial"]:
            self._trial = Trial(rate_hz, settings, draw or Lottery(settings["trial"]).draw)
        self.led = False  # the other leg's node gives the beat, so this one's is withheld
        self._by_swing = settings["timing"] == "phase"
        self._beat_at = -1  # the other leg's next beat
        self.now = -1
        self.score = 0
        self._model = score
        self._listener = listener
        self._deadline = -1

    def set_manual(self, cueing: bool) -> None:
        """Start or stop the beat by hand, from the next frame on."""
        if cueing:
            self.pace.freeze(self.now)
        self.cue.manual = cueing
        self.episodes.confirm = self._confirm + self._wary * cueing
        self._deadline = self.now + 1

    def snooze(self, on: bool) -> None:
        """End and withhold the automatic cue, or allow it again, from the next frame on.

        Episodes are still detected and told, and the beat of `set_manual` still works.
        """
        self.cue.snoozed = on
        self._deadline = self.now + 1

    def receive(self, message: Ints, age: int) -> None:
        """Take the other leg's `outbox`, filled `age` samples ago. Messages may be lost."""
        if self.pair:
            self.pair.receive(message, self.now - age)
        else:
            self.extractor.receive(message, age)

    def shake(self) -> None:
        """Take note of a pulse that the motor gives now, and that is not this pipeline's."""
        self._shaking.pulse(self.now)

    def follow(self, gap: int, age: int) -> None:
        """Fall in with the other leg's beat, whose last pulse was `age` samples ago."""
        self._beat_at = self.now - age + gap
        self.cue.period = gap
        if self.cue.next_beat >= 0:
            self.cue.next_beat = self._beat_at
            self._deadline = self.now + 1

    def process(self, block: Ints, count: int) -> None:
        """Take the first `count` frames of `block`."""
        extractor = self.extractor
        start = 0
        while start < count:
            stop = count
            if self._deadline >= 0:
                stop = min(count, start + self._deadline - self.now)
            stop = extractor.feed(block, start, stop)
            if self.now < self._shaking.watch_until:
                self._shaking.take(block, start, stop)
            self.now += stop - start
            start = stop
            if extractor.events or self.now == self._deadline:
                self._react(extractor.events)

    # A function whose locals and stack pass 11 words takes its frame from the heap, slowly.

    def _react(self, events: int) -> None:
        extractor = self.extractor
        now = self.now
        was_frozen = self.episodes.active
        swing = False
        if events & _PHASE:
            swing = extractor.phase == SWING and not self._shaking.alone(now)
            self._listener(ON_PHASE, now, extractor.phase)
        if events & _STEP:
            self._listener(ON_STEP, now, 0)
        if events & _SHARE:
            self._listener(ON_SHARE, now, 0)
        if events & _DECISION:
            self.score = self._model(extractor.features)
            if self.pair:
                self._join(now)
            if now > self._shaking.echo_until or (was_frozen and not self._shaking.alone(now)):
                self.episodes.decide(now, self.score, (self.pair or extractor).armed)
                if self.pair:  # the other leg is not told a score that may be the motor's
                    self._listener(ON_SHARE, now, 0)
            else:  # the motor's shaking neither starts an episode nor keeps one going
                self.episodes.since = -1
        if events & _STEP:
            self._step(now)
        if swing or was_frozen or self.episodes.active or now == self._deadline:
            self._episode(now, was_frozen)
            self._cue(now, swing)
        if events & _DECISION:
            self._listener(ON_DECISION, now, self.score)

    def _join(self, now: int) -> None:
        pair = self.pair
        self.score = pair.merge(now, self.score, self.extractor.armed)
        if pair.alone != self.episodes.alone:
            self.episodes.set_alone(pair.alone)

    def _step(self, now: int) -> None:
        good = not self.episodes.active and self.score < self.episodes.off
        if self.cue.manual:
            good = False
        elif self.cue.active and self.cue.tempo != 100:
            # Steps that follow a quicker beat would quicken it further, and so on.
            good = good and self.pace.counted < _ENOUGH_STRIDES
        self.pace.land(now - int(self.extractor.step[1]), good)

    def _episode(self, now: int, was_frozen: bool) -> None:
        episodes = self.episodes
        episodes.expire(now)
        if episodes.active != was_frozen:
            self.pace.freeze(now)
            self._listener(ON_EPISODE, now, int(episodes.active))
            if self._trial:
                self._assign(self._trial, now)

    def _assign(self, trial: Trial, now: int) -> None:
        """Only an episode whose cue the arm would decide takes part. That is settled unseen."""
        cue = self.cue
        if not self.episodes.active:
            trial.end(now)
            return
        assignment = trial.start(now, not (cue.manual or cue.snoozed or now <= cue.resumes_until))
        if assignment >= 0:
            self._listener(ON_ARM, now, assignment)

    def _cue(self, now: int, swing: bool) -> None:
        was_cueing = self.cue.active
        intensity = self._update_cue(now, swing)
        if self.cue.active != was_cueing:
            self._listener(ON_CUE, now, int(self.cue.active))
        if intensity and (not self.pair or self._gives(now, swing)):
            self._shaking.pulse(now)
            self._listener(ON_PULSE, now, intensity)
        self._deadline = self.cue.deadline
        if self.episodes.active:
            self._wake_by(self.episodes.until)
            if self._trial and now < self._trial.held_until:
                self._wake_by(self._trial.held_until)

    def _gives(self, now: int, swing: bool) -> bool:
        """In a pair: say whether the pulse that is due is this node's to give."""
        if swing and self._by_swing and not self.cue.manual:
            return True
        if now < self._beat_at:
            self.cue.next_beat = self._beat_at
            return False
        return not self.led

    def _update_cue(self, now: int, swing: bool) -> int:
        frozen = self.episodes.active
        stride = self.pace.stride if self.cue.steady else 0 if frozen else self.extractor.stride
        if self._trial:
            self.cue.tempo = self._trial.tempo(now, frozen)
            frozen = frozen and now >= self._trial.held_until
        return self.cue.update(now, frozen, swing, stride)

    def _wake_by(self, sample: int) -> None:
        if not 0 <= self._deadline <= sample:
            self._deadline = sample
