"""Dozing while the leg rests: the node looks at one sample five times a second, and reads no more.

The chip's FIFO goes on filling between looks. If the leg has moved, it holds every sample since
the leg was last seen still, so the pipeline gets the whole of the first step.
"""

from stepcue_node.compat import Ints, const, filled, micropython, ptr16
from stepcue_node.log import records

_TYPING = const(False)
if _TYPING:
    from typing import Any

    from stepcue_node.log.writer import Log

_STILL_ACC = const(100)  # counts: 50 mg, or a tilt of 3 degrees
_STILL_RATE = const(114)  # 8 deg/s, which is over the sway of quiet standing
_FIDGET_S = const(5)  # after movement without a step, this much rest is enough
_LONG_S = const(600)  # stillness is logged from this length on, and again as often
_BUS_ERROR = const(-1)  # as in `sampler`


@micropython.viper
def _moved(frame: ptr16, anchor: ptr16) -> int:
    """Say whether a frame is far from the anchor, which then becomes that frame."""
    moved = 0
    for axis in range(6):
        gap = ((frame[axis] & 0xFFFF) ^ 0x8000) - ((anchor[axis] & 0xFFFF) ^ 0x8000)
        most = _STILL_ACC if axis < 3 else _STILL_RATE
        if gap > most or gap + most < 0:
            moved = 1
    if moved:
        for axis in range(6):
            anchor[axis] = frame[axis]
    return moved


class Rest:
    stepped = True  # since the last doze

    def __init__(self, imu: "Any", log: "Log", rest_s: int) -> None:
        self._imu = imu
        self._log = log
        self._rest_s = rest_s and max(_FIDGET_S, rest_s)
        self._anchor: Ints = filled(6, 0, "h")
        self._long = _LONG_S * (imu.rate_hz if imu else 0)
        self._still_since = 0
        self._log_at = self._long
        self.dozing = False

    def watch(self, cueing: bool) -> None:
        """Begin to doze once the leg has been still for long enough, and log long stillness."""
        sample = self._log.sample
        if sample >= self._log_at:
            self._log_at = sample + self._long
            self._log.add(records.STILL, sample, sample - self._still_since)
        if self.dozing:
            return
        if _moved(self._imu.block, self._anchor) or cueing:
            self._stir(sample)
        elif self._rest_s and sample - self._still_since >= self._imu.rate_hz * (
            self._rest_s if self.stepped else _FIDGET_S
        ):
            self.dozing = True
            self.stepped = False
            self._log.add(records.DOZE, sample, 1)

    def look(self) -> int:
        """Empty the FIFO and return its count if the leg is still. Else wake: 0, or an error."""
        try:
            self._imu.peek()
            count: int = 0 if _moved(self._imu.block, self._anchor) else self._imu.level()
            if count > 0:
                self._imu.empty()
                return count
        except OSError:
            count = _BUS_ERROR
        self.wake()
        return count

    def _stir(self, sample: int) -> None:
        if sample - self._still_since > self._long > 0:
            self._log.add(records.STILL, sample, sample - self._still_since)
        self._still_since = sample
        self._log_at = sample + self._long

    def wake(self) -> None:
        log = self._log
        self._stir(log.sample)
        if self.dozing:
            self.dozing = False
            log.add(records.DOZE, log.sample, 0)
