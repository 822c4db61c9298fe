"""The MPU-6050 and MPU6886: a FIFO of 1,024 bytes, big-endian, at 100 Hz."""

from stepcue_node.compat import Options, const, micropython, ptr8, ptr16
from stepcue_node.imu.fifo import OVERRUN, Fifo

_TYPING = const(False)
if _TYPING:
    from machine import I2C

_INT_STATUS = const(0x3A)
_OUTPUTS = const(0x3B)  # ACCEL_XOUT_H; the temperature and the gyroscope follow
_OVERFLOW_BIT = const(0x10)
_FIFO_COUNT = const(0x72)
_FILLING_BYTES = const(400)  # below this the overflow flag is not worth a transfer
# The gyroscope has 32,768 counts in 2,000 deg/s, and the node 70 mdeg/s in a count.
_GYRO_Q15 = const(28571)
_SETUP = (
    b"\x6b\x01"  # PWR_MGMT_1: awake, on the gyroscope's clock
    b"\x1a\x03"  # CONFIG: low-pass at 42 Hz, sampling at 1 kHz
    b"\x19\x09"  # SMPLRT_DIV: 100 Hz
    b"\x1b\x18"  # GYRO_CONFIG: 2000 deg/s
    b"\x1c\x18"  # ACCEL_CONFIG: 16 g
    b"\x38\x10"  # INT_ENABLE: flag an overflow
)


class Driver(Fifo):
    rate_hz = 100
    _reset = b"\x6b\x80"  # PWR_MGMT_1: DEVICE_RESET
    _enable = (0x6A, b"\x04", b"\x40")  # USER_CTRL: reset the FIFO; enable it
    _data = 0x74  # FIFO_R_W
    _status = bytearray(2)
    _flags = bytearray(1)

    def __init__(self, bus: "I2C", wiring: Options) -> None:
        if wiring["chip"] == "mpu6050":
            self._identity = b"\x75\x68"  # WHO_AM_I
            self._setup = _SETUP + b"\x23\x78"  # FIFO_EN
            self._frame_bytes = 12
        else:
            self._identity = b"\x75\x19"
            self._setup = _SETUP + b"\x1d\x03\x23\x18"  # ACCEL_CONFIG2: low-pass; FIFO_EN
            self._frame_bytes = 14  # the temperature sits between the triples
        super().__init__(bus, wiring)
        self._latest = bytearray(14)

    def peek(self) -> None:
        latest = self._latest
        self._bus.readfrom_mem_into(self._address, _OUTPUTS, latest)
        if self._frame_bytes == 12:
            for i in range(6, 12):
                latest[i] = latest[i + 2]
        self._unpack(latest, self.block, 1)

    def level(self) -> int:
        status = self._status
        self._bus.readfrom_mem_into(self._address, _FIFO_COUNT, status)
        level = (status[0] & 0x1F) << 8 | status[1]
        if level > _FILLING_BYTES:
            self._bus.readfrom_mem_into(self._address, _INT_STATUS, self._flags)
            if self._flags[0] & _OVERFLOW_BIT:
                return OVERRUN
        return level // self._frame_bytes

    @micropython.viper
    def _unpack(self, raw: ptr8, block: ptr16, count: int) -> int:
        skip = int(self._frame_bytes) - 12
        at = 0
        for frame in range(count):
            for axis in range(6):
                if axis == 3:
                    at += skip
                value = ((raw[at] << 8 | raw[at + 1]) ^ 0x8000) - 0x8000
                if axis >= 3:
                    value = (value * _GYRO_Q15 + 0x4000) >> 15
                block[frame * 6 + axis] = value
                at += 2
        return 1
