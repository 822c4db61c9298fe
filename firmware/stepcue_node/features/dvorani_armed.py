"""Method `dvorani` as it is worn: the paper's decisions, behind the rules of `gait.arming`.

The rules take eight ticks a second, and are fed as in `effort_foot`. A decision still comes once
a motion phase, with the features of `features.dvorani`, and is armed if the last tick was.
"""

from stepcue_node.compat import Ints, Options, const
from stepcue_node.extractor import STEP, Extractor
from stepcue_node.features.dvorani import Dvorani
from stepcue_node.gait.arming import Arming
from stepcue_node.gait.foot_motion import STRIDE_LENGTH
from stepcue_node.signal.bank import WORDS, Bank

_TICKS_PER_S = const(8)
# A tapping foot turns as much as a shuffling one, so progress counts only this long after a
# motion phase that went this far.
_STEPPING_S = const(10)
_STEPPING_MM = const(30)

# Progress, tremble and shaking. No level is followed, so the typical values are not used.
_SIGNALS = [
    ("gyr", 0.0, 1.5, "whole", 0),
    ("acc", 3.0, 8.0, "whole", 0),
    ("gyr", 3.0, 8.0, "whole", 0),
]


class ArmedDvorani(Dvorani):
    def __init__(self, rate_hz: int, options: Options) -> None:
        super().__init__(rate_hz, options)
        self.armed = False
        self._arming = Arming("gyr", "acc")
        self._bank = Bank(rate_hz, _SIGNALS, [], 0)
        self._rate_hz = rate_hz
        self._to_tick = rate_hz  # in eighths of a frame
        self._stepping = 0  # ticks left

    def feed(self, block: Ints, start: int, stop: int) -> int:
        """Unlike most extractors, this also stops at a tick, where there may be no event."""
        tick = start + (self._to_tick + _TICKS_PER_S - 1) // _TICKS_PER_S
        if stop > tick:
            stop = tick
        stop = Dvorani.feed(self, block, start, stop)
        self._bank.take(block, start, stop)
        self._to_tick -= (stop - start) * _TICKS_PER_S
        if self.events & STEP and self.step[STRIDE_LENGTH] >= _STEPPING_MM:
            self._stepping = _STEPPING_S * _TICKS_PER_S
        if self._to_tick <= 0:
            self._tick()
        return stop

    def _tick(self) -> None:
        self._to_tick += self._rate_hz
        self._bank.measure()
        now = self._bank.words
        self._arming.update(now[0] if self._stepping else 0, now[WORDS], now[2 * WORDS])
        self.armed = self._arming.armed
        if self._stepping:
            self._stepping -= 1


def create(rate_hz: int, options: Options) -> Extractor:
    return ArmedDvorani(rate_hz, options)
