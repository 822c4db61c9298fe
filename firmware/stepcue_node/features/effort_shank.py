"""The stepcue detector on a shank: `features.effort` beside the shank's steps."""

from stepcue_node.compat import Options
from stepcue_node.features.effort import Effort
from stepcue_node.gait.shank import (
    RANGE_DECIDEG,
    STRIDE_VARIATION,
    SWING_MS,
    SWING_VARIATION,
    ShankGait,
)


class EffortShank(ShankGait):
    def __init__(self, rate_hz: int, options: Options) -> None:
        self.effort = Effort(rate_hz, options)
        bank = self.effort.bank
        super().__init__(rate_hz, options["channels"], bank.features)
        bank.direction = self.mounting
        self.take = bank.take  # type: ignore[method-assign]
        self._size = RANGE_DECIDEG if "gyr" in options["channels"] else SWING_MS

    def tick(self) -> None:
        ShankGait.tick(self)
        step = self.step
        change = step[STRIDE_VARIATION] + step[SWING_VARIATION]
        self.armed = self.effort.tick(step[self._size], change, True)


def create(rate_hz: int, options: Options) -> EffortShank:
    return EffortShank(rate_hz, options)
