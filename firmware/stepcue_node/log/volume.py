"""A littlefs inside one file, where the first release kept the log of a board with FAT.

`pull` sends this module to such a board, to read what is still there.
"""

import vfs

_SECTOR = 4096
GEOMETRY = {"progsize": _SECTOR, "lookahead": 128}


class Volume:
    """The block device. The file is never flushed: that would rewrite its directory entry."""

    def __init__(self, path: str) -> None:
        self._file = open(path, "r+b")
        self._sectors = self._file.seek(0, 2) // _SECTOR

    def readblocks(self, sector: int, data: bytearray, offset: int) -> None:
        self._file.seek(sector * _SECTOR + offset)
        self._file.readinto(data)

    def writeblocks(self, sector: int, data: bytearray, offset: int) -> None:
        self._file.seek(sector * _SECTOR + offset)
        self._file.write(data)

    def ioctl(self, request: int, _argument: int) -> int:
        return self._sectors if request == 4 else _SECTOR if request == 5 else 0


def mount() -> None:
    try:
        vfs.mount(vfs.VfsLfs2(Volume("/log.img"), **GEOMETRY), "/log")  # type: ignore
    except OSError:
        pass  # mounted already; or missing, and then the log counts what it drops
