"""The IMU chips, register by register, written from their data sheets and not from the drivers.

Rates, ranges and the FIFO's layout follow what was written to the registers. The wearer's
motion comes from a file of frames in `stepcue_node.units`, at the chip's usual rate.
"""

from array import array
from struct import pack_into

import micropython

from stepcue_sim.upy.board.wearer import Wearer
from stepcue_sim.upy.board.world import World

_ST_RATES_HZ = (0, 13, 26, 52, 104, 208, 416, 833) + (0,) * 8
_ST_RANGES_G = (2, 16, 4, 8)


class Motion:
    """The recording. After its end the wearer stands still, or it starts again."""

    def __init__(self, world: World) -> None:
        job = world.job
        self._file = world.host.open(job["folder"] + "/frames.bin", "rb")
        self._length = self._file.seek(0, 2) // 12
        self._next = self._length  # the frame at which the file stands
        self._loop = job["loop"]
        self._rest = job["rest"]
        self.rate_hz = job["rate_hz"]
        self.frame = array("h", self._rest)
        self.wearer = Wearer(job["wearer"], world.host) if job["wearer"] else None

    def load(self, index: int) -> None:
        if self.wearer:
            self._play(self.wearer.position(index))
            self.wearer.shake(self.frame, index)
        else:
            self._play(index)

    def _play(self, index: int) -> None:
        if index < self._length or (self._loop and self._length):
            index %= self._length
            if index != self._next:
                self._file.seek(12 * index)
            self._next = index + 1
            self._file.readinto(self.frame)
            return
        noise = (index * 2654435761 & 0xFFFFFFFF) * 40503 >> 13
        for axis in range(6):
            self.frame[axis] = self._rest[axis] + (noise >> 3 * axis & 7) - 3


class Chip:
    """The FIFO holds records from `_head` to the present, and `_offset` bytes of it are gone."""

    identity: tuple[int, int]
    capacity: int  # bytes
    outputs: int  # the first of the registers that hold the newest sample
    port: tuple[int, ...]  # the FIFO's registers; a read that gets there stays there

    def __init__(self, world: World) -> None:
        self._world = world
        self._motion = Motion(world)
        self._record = bytearray(14)
        if self._motion.wearer:
            world.felt = self._feel
        self.power_up()

    def _feel(self, pin: int, duty: int) -> None:
        wearer = self._motion.wearer
        if wearer and pin == wearer.pin and self._rate_hz:
            index = self._taken() * self._motion.rate_hz // self._rate_hz
            wearer.pulse(index, (100 * duty + 32767) // 65535)

    def power_up(self) -> None:
        self.registers = bytearray(128)
        self.registers[self.identity[0]] = self.identity[1]
        self._rate_hz = 0  # 0 while the FIFO is stopped
        self._size = 1
        self._head = self._offset = 0
        self._encoded = -1
        self.overrun = False

    def layout(self) -> tuple[int, int]:
        """Return the FIFO's rate and the bytes in one sample's record, as the registers say."""
        raise NotImplementedError

    def encode(self, frame: "array[int]", record: bytearray, index: int) -> None:
        raise NotImplementedError

    def show(self, frame: "array[int]", record: bytearray) -> None:
        """Lay a sample out as the output registers do."""
        raise NotImplementedError

    def fetch(self, register: int) -> int:
        """Return a register outside the port, and leave the next address in `self.address`."""
        raise NotImplementedError

    def store(self, register: int, value: int) -> None:
        self.registers[register] = value

    def write(self, register: int, data: bytes) -> None:
        for i, value in enumerate(data):
            self.store(register + i, value)
        rate_hz, size = self.layout()
        if (rate_hz, size) != (self._rate_hz, self._size):
            self._rate_hz, self._size = rate_hz, size
            if rate_hz and self._world.origin < 0:
                self._world.origin = self._world.now
                self._world.note("recording", "started")
            self.empty()

    def empty(self) -> None:
        self._head = self._taken()
        self._offset = 0
        self.overrun = False

    def read(self, register: int, data: bytearray, count: int) -> None:
        self.level = self._fill()
        self.address = register
        self._stuck = self._world.fault("stuck")
        self._stuck_gyro = self._world.fault("stuck-gyro")
        if register == self.outputs and self._rate_hz:
            self._sense(max(0, self._taken() - 1))
            self.show(self._motion.frame, self._record)
            self._encoded = 1 << 60  # the record in hand is no longer the FIFO's
            for i in range(count):
                data[i] = self._record[i]
            return
        for i in range(count):
            if self.address in self.port:
                micropython.heap_lock()  # then calls keep their frames on the stack, which is quick
                try:
                    self.drain(data, i, count)
                finally:
                    micropython.heap_unlock()
                return
            data[i] = self.fetch(self.address)

    def _sense(self, index: int) -> None:
        motion = self._motion
        if not self._stuck:
            motion.load(index * motion.rate_hz // self._rate_hz)
        if self._stuck_gyro:
            motion.frame[3] = motion.frame[4] = motion.frame[5] = 0

    def _taken(self) -> int:
        world = self._world
        ppm: int = 1_000_000 + world.job["imu_ppm"]
        return (world.now - world.origin) * self._rate_hz * ppm // 1_000_000_000_000

    def _fill(self) -> int:
        level = (self._taken() - self._head) * self._size - self._offset
        if level > self.capacity:  # the oldest bytes are overwritten, whole records or not
            self._offset += level - self.capacity
            self._head += self._offset // self._size
            self._offset %= self._size
            self.overrun = True
            return self.capacity
        return level

    def drain(self, data: bytearray, at: int, end: int) -> None:
        """Fill this part of `data` from the FIFO, and with zeros once that is empty."""
        record, size = self._record, self._size
        head, offset = self._head, self._offset
        last = min(end, at + max(0, self.level))
        while at < last:
            if self._encoded != head:
                self._sense(head)
                self.encode(self._motion.frame, record, head)
                self._encoded = head
            taken = min(size - offset, last - at)
            if taken == size:
                pack_into("12s" if size == 12 else "14s", data, at, record)
            else:
                for i in range(taken):
                    data[at + i] = record[offset + i]
            at += taken
            offset = (offset + taken) % size
            head += not offset
        self._head, self._offset = head, offset
        for i in range(last, end):
            data[i] = 0


def _clip(value: int) -> int:
    return -32768 if value < -32768 else 32767 if value > 32767 else value


def _put(layout: str, record: bytearray, at: int, x: int, y: int, z: int) -> None:
    pack_into(layout, record, at, _clip(x), _clip(y), _clip(z))


class _St(Chip):
    outputs = 0x22

    def show(self, frame: "array[int]", record: bytearray) -> None:
        self.triples(frame, record, 6, 0)

    def store(self, register: int, value: int) -> None:
        if register == 0x12 and value & 1:
            self.power_up()
        else:
            self.registers[register] = value

    def sensor_rate(self) -> int:
        acc, gyr = self.registers[0x10] >> 4, self.registers[0x11] >> 4
        return _ST_RATES_HZ[acc] if acc == gyr and self.registers[0x0A] & 7 == 6 else 0

    def triples(self, frame: "array[int]", record: bytearray, acc_at: int, gyr_at: int) -> None:
        registers = self.registers
        gain = 16 // _ST_RANGES_G[registers[0x10] >> 2 & 3]
        _put("<3h", record, acc_at, frame[0] * gain, frame[1] * gain, frame[2] * gain)
        gain = 16 if registers[0x11] & 2 else 8 >> (registers[0x11] >> 2 & 3)
        _put("<3h", record, gyr_at, frame[3] * gain, frame[4] * gain, frame[5] * gain)


class Lsm6dsox(_St):
    identity = (0x0F, 0x6C)
    capacity = 512 * 7
    port = tuple(range(0x78, 0x7F))

    def layout(self) -> tuple[int, int]:
        batch = self.registers[0x09]
        same = _ST_RATES_HZ[batch & 15] == _ST_RATES_HZ[batch >> 4] == self.sensor_rate()
        return self.sensor_rate() if same else 0, 14

    def encode(self, frame: "array[int]", record: bytearray, index: int) -> None:
        gyr_at = 0 if index % 7 else 7  # nothing promises an order within one time slot
        record[gyr_at] = 1 << 3 | (index & 3) << 1
        record[7 - gyr_at] = 2 << 3 | (index & 3) << 1
        self.triples(frame, record, 8 - gyr_at, gyr_at + 1)

    def fetch(self, register: int) -> int:
        self.address = register + 1
        if register == 0x3A:
            return self.level // 7 & 255
        if register == 0x3B:
            latched, self.overrun = self.overrun, False
            return self.level // 7 >> 8 | (0x48 if latched else 0)
        return self.registers[register]


class Lsm6ds3trc(_St):
    identity = (0x0F, 0x6A)
    capacity = 4096
    port = (0x3E, 0x3F)

    def layout(self) -> tuple[int, int]:
        rate_hz = _ST_RATES_HZ[self.registers[0x0A] >> 3 & 15]
        return rate_hz if rate_hz == self.sensor_rate() and self.registers[8] == 9 else 0, 12

    def encode(self, frame: "array[int]", record: bytearray, index: int) -> None:
        self.triples(frame, record, 6, 0)

    def drain(self, data: bytearray, at: int, end: int) -> None:
        self.overrun = False
        Chip.drain(self, data, at, end)

    def fetch(self, register: int) -> int:
        self.address = register + 1
        if register == 0x3A:
            return self.level // 2 & 255
        if register == 0x3B:
            return self.level // 2 >> 8 & 7 | self.overrun << 6 | (not self.level) << 4
        return self._offset // 2 if register == 0x3C else self.registers[register]


class Mpu6050(Chip):
    identity = (0x75, 0x68)
    capacity = 1024
    both = 0x78  # FIFO_EN for the accelerometer and the gyroscope
    record_bytes = 12
    outputs = 0x3B
    port: tuple[int, ...] = (0x74,)

    def power_up(self) -> None:
        super().power_up()
        self.registers[0x6B] = 0x40  # asleep

    def store(self, register: int, value: int) -> None:
        if register == 0x6B and value & 0x80:
            self.power_up()
            return
        if register == 0x6A and value & 4:
            self.empty()
        self.registers[register] = value

    def layout(self) -> tuple[int, int]:
        registers = self.registers
        running = registers[0x6A] & 0x40 and not registers[0x6B] & 0x40
        clock_hz = 1000 if 0 < registers[0x1A] & 7 < 7 else 8000
        rate_hz = clock_hz // (1 + registers[0x19])
        return rate_hz if running and registers[0x23] == self.both else 0, self.record_bytes

    def encode(self, frame: "array[int]", record: bytearray, index: int) -> None:
        self._lay_out(frame, record, self.record_bytes)

    def show(self, frame: "array[int]", record: bytearray) -> None:
        self._lay_out(frame, record, 14)

    def _lay_out(self, frame: "array[int]", record: bytearray, size: int) -> None:
        gain = 8 >> (self.registers[0x1C] >> 3 & 3)
        _put(">3h", record, 0, frame[0] * gain, frame[1] * gain, frame[2] * gain)
        record[6] = record[7] = 0x0B  # the temperature, where there is one
        range_mdps = 250_000 << (self.registers[0x1B] >> 3 & 3)
        x = (frame[3] * 70 * 32768 + range_mdps // 2) // range_mdps
        y = (frame[4] * 70 * 32768 + range_mdps // 2) // range_mdps
        z = (frame[5] * 70 * 32768 + range_mdps // 2) // range_mdps
        _put(">3h", record, size - 6, x, y, z)

    def fetch(self, register: int) -> int:
        self.address = register + 1
        if register in (0x72, 0x73):
            return self.level >> 8 if register == 0x72 else self.level & 255
        if register == 0x3A:
            flagged, self.overrun = self.overrun, False
            return self.registers[0x38] & 0x10 if flagged else 0
        return self.registers[register]


class Mpu6886(Mpu6050):
    identity = (0x75, 0x19)
    both = 0x18
    record_bytes = 14


class Bmi270(Mpu6886):
    """Only as far as its identity."""

    identity = (0x00, 0x24)


CHIPS = {kind.__name__.lower(): kind for kind in (Lsm6dsox, Lsm6ds3trc, Mpu6050, Mpu6886, Bmi270)}
