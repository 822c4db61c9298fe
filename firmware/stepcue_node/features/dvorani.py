"""Method `dvorani`: one decision a motion phase, from its ten features and the last two phases'."""

from stepcue_node.compat import Ints, Options, const, filled
from stepcue_node.extractor import DECISION, STEP, Extractor
from stepcue_node.gait.foot import FootGait
from stepcue_node.gait.foot_motion import STEP_WORDS

_PER_PHASE = const(10)
_ALL = const(30)  # this phase's features, then the last one's, then those of the one before
_FORGET_S = const(10)  # after such a pause, the earlier phases belong to another walk


class Dvorani(Extractor):
    """A walk's first phase stands in for the two that it lacks before it.

    `options` may set any of `foot_limits.TABLE`, and `columns`: which of the 30 features to give.
    """

    def __init__(self, rate_hz: int, options: Options) -> None:
        self._gait = FootGait(rate_hz, options)
        self._columns: list[int] = options.get("columns") or list(range(_ALL))
        super().__init__(filled(len(self._columns)), self._gait.step)
        self._history: Ints = filled(_ALL)
        self._forget = _FORGET_S * rate_hz
        self._pause = self._forget

    def feed(self, block: Ints, start: int, stop: int) -> int:
        gait = self._gait
        stop = gait.feed(block, start, stop)
        self._pause = min(self._forget, self._pause + stop - start)
        self.events = gait.events
        if gait.events & STEP:
            self._remember()
            self.events |= DECISION
        self.phase = gait.phase
        self.stride = gait.stride
        return stop

    def _remember(self) -> None:
        history = self._history
        fresh = self._pause >= self._forget
        self._pause = 0
        for i in range(_PER_PHASE):
            value = self.step[STEP_WORDS - _PER_PHASE + i]
            history[i + 2 * _PER_PHASE] = value if fresh else history[i + _PER_PHASE]
            history[i + _PER_PHASE] = value if fresh else history[i]
            history[i] = value
        for i in range(len(self._columns)):
            self.features[i] = history[self._columns[i]]


def create(rate_hz: int, options: Options) -> Extractor:
    return Dvorani(rate_hz, options)
