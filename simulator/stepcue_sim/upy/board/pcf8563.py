"""A PCF8563 clock chip with its coin cell, by its registers 0 to 8.

The file `clock.txt` holds how far it is from the world's time. Without that file it has never
been set, and its seconds say that its voltage was low.
"""

from time import gmtime

from stepcue_sim.upy.board.world import World

ADDRESS = 0x51

_SECONDS = 2
_VOLTAGE_LOW = 0x80
_UNUSED_BITS = b"\x00\x80\xc0\xc0\xf8\x60\x00"  # of each register of time; they may read as 1


class Pcf8563:
    def __init__(self, world: World) -> None:
        self._world = world
        self._path = world.job["folder"] + "/clock.txt"

    def _now_s(self) -> int:
        return int(self._world.job["powered_s"] + self._world.now // 1_000_000)

    def read(self, register: int, data: bytearray) -> None:
        try:
            with self._world.host.open(self._path, "r") as file:
                ahead_s, flag = int(file.read()), 0
        except OSError:
            ahead_s, flag = 0, _VOLTAGE_LOW
        year, month, day, hour, minute, second, weekday = gmtime(self._now_s() + ahead_s)[:7]
        values = second, minute, hour, day, weekday, month, year % 100
        registers = [0, 0] + [n // 10 << 4 | n % 10 | _UNUSED_BITS[i] for i, n in enumerate(values)]
        registers[_SECONDS] |= flag
        data[:] = bytes(registers[register : register + len(data)])

    def write(self, register: int, data: bytes) -> None:
        if register != _SECONDS:
            assert register == 0 and data == b"\x00", "only the running clock is simulated"
            return
        second, minute, hour, day, _, month, year = ((n >> 4) * 10 + (n & 15) for n in data)
        year, month = divmod((2000 + year) * 12 + month - 3, 12)  # years that begin in March
        days = year * 365 + year // 4 - year // 100 + year // 400 + (153 * month + 2) // 5 + day
        set_s = (((days - 719469) * 24 + hour) * 60 + minute) * 60 + second
        with self._world.host.open(self._path, "w") as file:
            file.write(str(set_s - self._now_s()))
