"""What a pulse does to the world: the motor shakes the sensor, and the wearer may respond."""

from stepcue_node.compat import TYPE_CHECKING, Ints, Options
from stepcue_sim.upy.shaker import Shaker

if TYPE_CHECKING:
    from typing import Any


class Wearer:
    """A wearer who responds leaves out the rest of a freeze, a set time after its first pulse.

    An index counts the chip's samples, and a position the recording's frames.
    """

    def __init__(self, job: Options, host: "Any") -> None:
        self.pin = job["pin"]  # the motor's
        self._freezes = job["freezes"]  # positions of each start and end
        self._response = job["response"]
        self._cycle = job["cycle"]  # the length of a recording that repeats
        self._shaker = Shaker(host.open(job["shaking"], "rb")) if job["shaking"] else None
        self._skipped = self._skip = self._skip_at = 0

    def pulse(self, index: int, percent: int) -> None:
        if self._shaker:
            self._shaker.pulse(index, percent)
        position = (index + self._skipped) % self._cycle
        for start, end in self._freezes:
            if start <= position < end - self._response and not self._skip:
                self._skip = end - self._response - position
                self._skip_at = index + self._response

    def position(self, index: int) -> int:
        if self._skip and index >= self._skip_at:
            self._skipped += self._skip
            self._skip = 0
        return index + self._skipped

    def shake(self, frame: Ints, index: int) -> None:
        if self._shaker:
            self._shaker.shake(frame, index, 1)
