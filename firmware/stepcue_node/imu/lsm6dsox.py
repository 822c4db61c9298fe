"""The LSM6DSOX: a FIFO of 512 tagged records. Its counts are already the node's."""

from stepcue_node.compat import const, micropython, ptr8, ptr16
from stepcue_node.imu.fifo import OVERRUN, Fifo

_FIFO_STATUS1 = const(0x3A)
_OVERRUN_BITS = const(0x48)  # of FIFO_STATUS2: now, and latched
_TAG_GYRO = const(1)
_TAG_ACC = const(2)


class Driver(Fifo):
    _identity = b"\x0f\x6c"  # WHO_AM_I
    _reset = b"\x12\x01"  # CTRL3_C: SW_RESET
    _setup = (
        b"\x12\x44"  # CTRL3_C: BDU, IF_INC
        b"\x18\xe2"  # CTRL9_XL: I3C off
        b"\x10\x44"  # CTRL1_XL: 104 Hz, 16 g
        b"\x11\x4c"  # CTRL2_G: 104 Hz, 2000 deg/s
        b"\x09\x44"  # FIFO_CTRL3: batch both at 104 Hz
    )
    _enable = (0x0A, b"\x00", b"\x06")  # FIFO_CTRL4: bypass; continuous
    _data = 0x78  # FIFO_DATA_OUT_TAG; the address wraps after each record
    _frame_bytes = 14
    _status = bytearray(2)

    def level(self) -> int:
        status = self._status
        self._bus.readfrom_mem_into(self._address, _FIFO_STATUS1, status)
        if status[1] & _OVERRUN_BITS:
            return OVERRUN
        return (status[0] | (status[1] & 3) << 8) >> 1

    @micropython.viper
    def _unpack(self, raw: ptr8, block: ptr16, count: int) -> int:
        """A frame is one record of each tag, in either order."""
        at = 0
        last = 0
        for record in range(count + count):
            tag = raw[at] >> 3
            if (tag - _TAG_GYRO) >> 1:
                return 0
            if record & 1 and tag == last:
                return 0
            last = tag
            word = (record >> 1) * 6 + (_TAG_ACC - tag) * 3
            stop = at + 7
            at += 1
            while at < stop:
                block[word] = ((raw[at] | raw[at + 1] << 8) ^ 0x8000) - 0x8000
                word += 1
                at += 2
        return 1
