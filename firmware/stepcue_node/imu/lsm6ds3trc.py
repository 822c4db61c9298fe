"""The LSM6DS3TR-C: a FIFO of 2,048 untagged words. Its counts are already the node's."""

from stepcue_node.compat import const, micropython, ptr16
from stepcue_node.imu.fifo import BROKEN_READ, OVERRUN, Fifo

_FIFO_STATUS1 = const(0x3A)
_OVERRUN_BIT = const(0x40)  # of FIFO_STATUS2


class Driver(Fifo):
    _identity = b"\x0f\x6a"  # WHO_AM_I
    _reset = b"\x12\x01"  # CTRL3_C: SW_RESET
    _setup = (
        b"\x12\x44"  # CTRL3_C: BDU, IF_INC
        b"\x10\x44"  # CTRL1_XL: 104 Hz, 16 g
        b"\x11\x4c"  # CTRL2_G: 104 Hz, 2000 deg/s
        b"\x08\x09"  # FIFO_CTRL3: both, undecimated
    )
    _enable = (0x0A, b"\x00", b"\x26")  # FIFO_CTRL5: bypass; continuous, at 104 Hz
    _data = 0x3E  # FIFO_DATA_OUT_L; the address wraps after each word
    _frame_bytes = 12
    _status = bytearray(3)

    def level(self) -> int:
        status = self._status
        self._bus.readfrom_mem_into(self._address, _FIFO_STATUS1, status)
        if status[1] & _OVERRUN_BIT:
            return OVERRUN
        count = (status[0] | (status[1] & 7) << 8) // 6
        # FIFO_STATUS3 says which word of a frame comes next.
        return BROKEN_READ if count and status[2] else count

    @micropython.viper
    def _unpack(self, raw: ptr16, block: ptr16, count: int) -> int:  # type: ignore[override]
        """The gyroscope comes first. `raw` is bytes, read here as little-endian words."""
        for frame in range(count):
            at = frame * 6
            for axis in range(at, at + 3):
                block[axis] = raw[axis + 3]
                block[axis + 3] = raw[axis]
        return 1
