"""The node's whole signal path: frames in; phases, scores, episodes and cue pulses out."""

from stepcue_node.compat import Ints, Listener, Options, Scorer, const
from stepcue_node.cueing.episodes import Episodes
from stepcue_node.cueing.policy import CuePolicy
from stepcue_node.extractor import DECISION, PHASE, SHARE, STEP, SWING, Extractor

# What the listener is told, as listener(kind, now, value). On one sample they come in this order.
ON_PHASE = const(1)  # value: the new phase
ON_STEP = const(2)  # read pipeline.extractor.step
ON_SHARE = const(3)  # read pipeline.extractor.outbox
ON_EPISODE = const(4)  # value: 1 at its start, 0 at its end
ON_CUE = const(5)  # value: 1 when cueing starts, 0 when it stops
ON_PULSE = const(6)  # value: intensity in percent
ON_DECISION = const(7)  # value: the score


def load_extractor(spec: Options, rate_hz: int) -> Extractor:
    """Import and build the one extractor that a model card's `node` section names."""
    module = __import__("stepcue_node.features." + spec["extractor"], None, None, ("create",))
    extractor: Extractor = module.create(rate_hz, spec["options"])
    return extractor


class Pipeline:
    """Runs blocks of frames through an extractor, a model, the episode logic and the cue policy.

    `spec` is a model card's `node` section, `score` its generated code, and `settings` holds the
    cue policy's settings and an optional `preset`. `now` is the index of the last frame taken.
    """

    def __init__(
        self, spec: Options, score: Scorer, rate_hz: int, settings: Options, listener: Listener
    ) -> None:
        settings = dict(settings)
        preset = settings.pop("preset", "balanced")
        if preset not in spec["presets"]:
            raise ValueError("preset must be one of " + ", ".join(sorted(spec["presets"])))
        self.extractor = load_extractor(spec, rate_hz)
        self.episodes = Episodes(rate_hz, spec["presets"][preset])
        self.cue = CuePolicy(rate_hz, settings)
        self.now = -1
        self.score = 0
        self._model = score
        self._listener = listener
        self._deadline = -1

    def set_manual(self, cueing: bool) -> None:
        """Start or stop the metronome by hand, from the next frame on."""
        self.cue.manual = cueing
        self._deadline = self.now + 1

    def snooze(self, on: bool) -> None:
        """End and withhold the automatic cue, or allow it again, from the next frame on.

        Episodes are still detected and told, and the beat of `set_manual` still works.
        """
        self.cue.snoozed = on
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
        if events & PHASE:
            swing = extractor.phase == SWING
            self._listener(ON_PHASE, now, extractor.phase)
        if events & STEP:
            self._listener(ON_STEP, now, 0)
        if events & SHARE:
            self._listener(ON_SHARE, now, 0)
        if events & DECISION:
            self.score = self._model(extractor.features)
            self.episodes.decide(now, self.score, extractor.armed)
        if swing or was_frozen or self.episodes.active or now == self._deadline:
            self._episode(now, was_frozen)
            self._cue(now, swing)
        if events & DECISION:
            self._listener(ON_DECISION, now, self.score)

    def _episode(self, now: int, was_frozen: bool) -> None:
        episodes = self.episodes
        episodes.expire(now)
        if episodes.active != was_frozen:
            self._listener(ON_EPISODE, now, int(episodes.active))

    def _cue(self, now: int, swing: bool) -> None:
        was_cueing = self.cue.active
        intensity = self.cue.update(now, self.episodes.active, swing, self.extractor.stride)
        if self.cue.active != was_cueing:
            self._listener(ON_CUE, now, int(self.cue.active))
        if intensity:
            self._listener(ON_PULSE, now, intensity)
        self._deadline = self.cue.deadline
        if self.episodes.active and not 0 <= self._deadline <= self.episodes.until:
            self._deadline = self.episodes.until
