"""The wearer's usual stride, from good walking alone. It sets the steady beat."""

from stepcue_node.compat import Ints, const, filled, micropython, ptr32

_RING = const(16)  # strides: those in the median, and up to five that wait
_MEMORY = const(11)
_LEAD_S = const(3)  # steps shorten for about this long before a freeze is detected
_QUICKEST_MS = const(750)
_SLOWEST_MS = const(2100)
_CHANGE = const(6)  # a regular stride is within a sixth of the one before


@micropython.viper
def _median(ring: ptr32, first: int, stop: int) -> int:
    """Of an even number, the longer of the middle two: strides err on the short side."""
    best = 0
    for i in range(first, stop):
        value = ring[i & (_RING - 1)]
        shorter = 0
        for k in range(first, stop):
            if ring[k & (_RING - 1)] < value:
                shorter += 1
        if 2 * shorter <= stop - first and value > best:
            best = value
    return best


class Pace:
    """Times are sample counts. `stride` is the median of the last good strides, or 0.

    A stride waits three seconds before it counts, and a freeze in that time drops it.
    """

    def __init__(self, rate_hz: int) -> None:
        self.stride = 0
        self.counted = 0
        self._taken = 0  # those that count, and those that wait
        self._strides: Ints = filled(_RING)
        self._ends: Ints = filled(_RING)
        self._lead = _LEAD_S * rate_hz
        self._quickest = _QUICKEST_MS * rate_hz // 1000
        self._slowest = _SLOWEST_MS * rate_hz // 1000
        self._landed = -self._lead
        self._before = 0

    def land(self, now: int, good: bool) -> None:
        """A swing ended at `now`; `good` is False if there is a reason to distrust it."""
        stride = now - self._landed
        self._landed = now
        if not good or not self._quickest <= stride <= self._slowest:
            self._before = 0
            return
        self._settle(now)
        if abs(stride - self._before) * _CHANGE <= stride:
            self._strides[self._taken % _RING] = stride
            self._ends[self._taken % _RING] = now
            self._taken += 1
            self.stride = self.stride or max(stride, self._before)  # for want of a counted one
        self._before = stride

    def freeze(self, now: int) -> None:
        """Drop the strides that led into a freeze."""
        self._settle(now)
        self._taken = self.counted
        self._before = 0

    def _settle(self, now: int) -> None:
        counted = self.counted
        while counted < self._taken and self._ends[counted % _RING] <= now - self._lead:
            counted += 1
        if counted > self.counted:
            self.counted = counted
            self.stride = _median(self._strides, max(0, counted - _MEMORY), counted)
