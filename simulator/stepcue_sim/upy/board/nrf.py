"""`nrf`, after `ports/nrf/modules/nrf`: block devices over the chip's own flash.

The image holds the filesystem, and behind it the flash that lies below the filesystem on the
chip. The port checks no address, so a write outside that is noted as corrupting MicroPython.
"""

from stepcue_sim.upy.board.flash import SECTOR
from stepcue_sim.upy.board.powered import world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FS_START, _FS_BYTES = 0xB4000, 0x40000
_SPARE_START = _FS_START - 1024 * world.job["spare_kb"]
chip: "Any" = None  # set at power-up


def unused_flash_start() -> int:
    return int(_SPARE_START)


class Flash:
    def __init__(self, *, start: int = -1, len: int = -1) -> None:
        if start == len == -1:
            start, len = _FS_START, _FS_BYTES
        if start % SECTOR or len % SECTOR:
            raise ValueError
        self._start, self._bytes = start, len

    def __repr__(self) -> str:
        return "Flash(start=0x%08x, len=%u)" % (self._start, self._bytes)

    def _place(self, sector: int, offset: int, size: int) -> int:
        address = self._start + sector * SECTOR + offset
        if not _SPARE_START <= address <= _FS_START - size:
            world.note("corrupted", address)
            world.reset(0)
        return int(address - _SPARE_START + _FS_BYTES)

    def readblocks(self, sector: int, data: bytearray, offset: int = 0) -> None:
        chip.readblocks(0, data, self._place(sector, offset, len(data)))

    def writeblocks(self, sector: int, data: bytearray, offset: int = -1) -> None:
        if offset < 0:
            self.ioctl(6, sector)
        at = self._place(sector, max(0, offset), len(data))
        if not chip.blank(at, len(data)):  # the chip could only clear bits
            world.note("corrupted", at)
        chip.writeblocks(0, data, at)

    def ioctl(self, request: int, argument: int) -> int:
        if request == 6:
            chip.ioctl(6, self._place(argument, 0, SECTOR) // SECTOR)
        return self._bytes // SECTOR if request == 4 else SECTOR if request == 5 else 0
