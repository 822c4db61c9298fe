"""A ring in which a board with FAT keeps its log, read from the PC a few bytes at a time.

`stepcue_node.log.ring` writes it, and docs/reference/node-log.md gives the layout.
"""

from typing import NamedTuple

from stepcue.board.disk import Disk

PATHS = ("/digest.ring", "/log.ring")
_SECTOR = 4096
_FIRST = 14  # bytes of a page's head
_STRIDE = 32  # a node looks for its newest page in such steps too

_HEADS = """
from struct import unpack
with open(PATH, "rb") as f:
 for n in range(*SPAN):
  f.seek(n % SECTORS * 4096)
  a = unpack("<4siiH", f.read(14))
  f.seek(4078, 1)
  if a[0] == b"SCR\\1" and unpack("<i", f.read(4))[0] == a[1]: print(*a[1:] + (n % SECTORS,))
"""
_CLEAR = """
from struct import pack_into
b = bytearray(4096)
pack_into("<4siiH", b, 0, b"SCR\\1", PAGE, PAGE, 14)
pack_into("<i", b, 4092, PAGE)
with open(PATH, "r+b") as f:
 f.seek(PAGE % SECTORS * 4096)
 f.write(b)
"""


class _Head(NamedTuple):
    page: int
    oldest: int
    used: int
    sector: int


class Ring:
    def __init__(self, disk: Disk, path: str, size: int) -> None:
        self._disk = disk
        self._path = path
        self._sectors = size // _SECTOR
        none = _Head(-1, 0, 0, 0)
        newest = max(self._heads(0, self._sectors, _STRIDE), default=none)
        while self._sectors and (later := self._newest_after(newest)) > newest:
            newest = later
        self._newest = newest

    def _newest_after(self, head: _Head) -> _Head:
        return max(self._heads(head.page + 1, head.page + 2 + _STRIDE), default=head)

    def _heads(self, *span: int) -> list[_Head]:
        """Return the heads of the whole pages in a range of sectors, which may wrap."""
        printed = self._disk.call(_HEADS, PATH=self._path, SPAN=span, SECTORS=self._sectors)
        return [_Head(*map(int, line.split())) for line in printed.splitlines()]

    def size(self) -> int:
        """Return the bytes of flash that the pages take."""
        return max(0, self._newest.page + 1 - self._newest.oldest) * _SECTOR

    def read(self) -> bytes:
        """Return the blocks of each page's longer copy, oldest first."""
        first, last = self._newest.oldest, self._newest.page
        heads = self._heads(first, last + 2) if self.size() else []
        heads.sort(key=lambda head: (head.page, head.used))
        pages = {head.page: head for head in heads if first <= head.page <= last}
        ranges = [(h.sector * _SECTOR + _FIRST, h.used - _FIRST) for h in pages.values()]
        return self._disk.read(self._path, ranges)

    def clear(self) -> None:
        """Declare every page so far to be gone. Not for a ring that a node has open."""
        self._disk.call(_CLEAR, PATH=self._path, PAGE=self._newest.page + 4, SECTORS=self._sectors)
