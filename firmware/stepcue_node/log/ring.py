"""The log's store on FAT: a ring of sectors inside one file.

Appending to a FAT file rewrites its directory, and a power cut at that moment loses every file
in it. Whole sectors written in place leave the directory alone, and need no search for room.

Page n lives in sector n of the ring. While it fills, its versions alternate between that sector
and the next, so a cut never harms the last one. docs/reference/node-log.md gives the layout.
"""

from struct import pack_into, unpack_from

import micropython
from micropython import const

from stepcue_node.log.blocks import copy

_TYPING = const(False)
if _TYPING:
    from collections.abc import Iterator
    from typing import Any

_SECTOR = const(4096)
_HEAD = "<4siiH"  # the mark, the page's number, the oldest page's, and where its blocks end
_MARK = b"SCR\x01"
_FIRST = const(14)
_TAIL = const(4092)  # the page's number again, which shows that the write was finished
_PARTS = const(8)
_STRIDE = const(32)


class Ring:
    """Offers what `files.Files` does. An eighth of its room stands for a file."""

    largest = _TAIL - _FIRST
    at_once = True  # a write is lasting, and needs no preparing
    behind = False

    def __init__(self, path: str, most_kb: int) -> None:
        self.rotated = 0
        self.open = False
        self._page = bytearray(_SECTOR)
        self._file: Any = None
        self._sectors = 0
        self._number = -2
        self._oldest = 0
        try:
            self._file = open(path, "r+b")  # never flushed: that would rewrite the directory
            self._sectors = self._file.seek(0, 2) // _SECTOR
            self._find_newest()
        except OSError:
            pass  # the log counts what it drops
        self._part = max(2, min(most_kb // 4, self._sectors) // _PARTS)
        self._number += 2  # past both sectors that may hold the newest page
        self._used = _FIRST
        self._away = False  # the page's last version is in the next sector

    def _read(self, sector: int) -> tuple[int, int, int]:
        """Return a sector's page, the oldest page then, and its end; or page -2 for none."""
        self._file.seek(sector % self._sectors * _SECTOR)
        self._file.readinto(self._page)
        mark, number, oldest, used = unpack_from(_HEAD, self._page)
        whole = mark == _MARK and unpack_from("<i", self._page, _TAIL)[0] == number
        return (number, oldest, used) if whole else (-2, 0, 0)

    def _find_newest(self) -> None:
        newest = (-2, 0, 0)
        for sector in range(0, self._sectors, _STRIDE):
            newest = max(newest, self._read(sector))
        sector = newest[0]
        while self._sectors and sector < newest[0] + _STRIDE:
            sector += 1
            newest = max(newest, self._read(sector))
        self._number, self._oldest, _ = newest

    def write(self, block: bytearray, used: int) -> None:
        if not self._sectors:
            raise OSError(2)
        if self._used > _FIRST and (not self.open or self._used + used > _TAIL):
            if self._away:
                self._store(False)
            self._number += 1
            self._used = _FIRST
        while self._number + 2 - self._oldest > _PARTS * self._part:
            self._oldest += self._part - self._oldest % self._part
            self.rotated += 1
        away = self._used > _FIRST and not self._away
        self._used = copy(self._page, self._used, block, used)
        self._store(away)
        self.open = (self._number + 1) % self._part > 0

    def _store(self, away: bool) -> None:
        pack_into(_HEAD, self._page, 0, _MARK, self._number, self._oldest, self._used)
        pack_into("<i", self._page, _TAIL, self._number)
        micropython.kbd_intr(-1)  # a Ctrl-C inside a read of the FAT would leave its cache stale
        try:
            self._file.seek((self._number + away) % self._sectors * _SECTOR)
            self._file.write(self._page)
        finally:
            micropython.kbd_intr(3)
        self._away = away

    def sync(self, _room_ms: int = 0) -> None:
        pass

    step = sync

    def tail(self, most: int) -> bytes:
        for page in self.pages(self._number - 2):
            return bytes(page[-most:])
        return b""

    def failed(self, _error: Exception) -> None:
        self.close()

    def close(self) -> None:
        self.open = False

    def clear(self) -> None:
        """Declare every page so far to be gone."""
        self._oldest = self._number = self._number + 2
        self._used = _FIRST
        self._store(False)
        self._number += 1
        self.open = False

    def size(self) -> int:
        """Return the bytes of flash that the pages take."""
        return max(0, self._number - 1 - self._oldest) * _SECTOR

    def pages(self, first: int = 0) -> "Iterator[bytearray]":
        """Yield the blocks of each page, oldest first. Not for a ring that is being written."""
        for number in range(max(first, self._oldest), self._number - 1):
            data = bytearray()
            for sector in (number, number + 1):
                found, _, used = self._read(sector)
                if found == number and used - _FIRST > len(data):
                    data = self._page[_FIRST:used]
            yield data
