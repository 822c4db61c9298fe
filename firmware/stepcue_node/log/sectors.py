"""The log's stores on an nRF: bare sectors, in the flash between MicroPython and its filesystem.

That flash lasts 10,000 erases, and littlefs spends one on each addition to a file. Here a sector
is erased once and then filled. It is also slow, so a block is written in slices between samples.
docs/reference/node-log.md gives the layout.
"""

from struct import pack_into, unpack_from

from stepcue_node.compat import Ints, const, filled, micropython, ptr8

_TYPING = const(False)
if _TYPING:
    from typing import Any

DETAIL = const(0)
ARCHIVE = const(1)

_MOST_BYTES = const(256 * 1024)
_SECTOR = const(4096)
_SLICE = const(16)  # a sector's head is one slice, and a frame a whole number of them
_FRAMING = const(8)  # a frame's first word holds its size, and its last is 0 once it is whole
_MARK = b"SCS\x01"
_UNUSED = const(-1)
_ERASE = const(6)
# The nRF52840 at its worst.
_SLICE_MS = const(2)
_ERASE_MS = const(85)
_NO_LIMIT_MS = const(1 << 20)


def spare_flash() -> "Any":
    """The port tells where its filesystem starts only as `Flash(start=0x000b4000, len=...)`."""
    nrf = __import__("nrf")
    end = int(repr(nrf.Flash())[12:22], 16)
    start = max(end - _MOST_BYTES, nrf.unused_flash_start())
    return nrf.Flash(start=start, len=end - start)


@micropython.viper
def _cut(piece: ptr8, block: ptr8, start: int, size: int) -> int:
    """Fill a slice from the block, with zeros past its end."""
    for i in range(_SLICE):
        piece[i] = block[start + i] if 0 <= start + i < size else 0  # type: ignore[index]
    return 0


class Pool:
    """Both stores draw on it, oldest sector first. The archive's newest are passed over.

    So a full archive takes a sector of the detail's and gives up its oldest, which evens the wear.
    A sector's label is twice its place in the order of use, plus its store.
    """

    def __init__(self, flash: "Any") -> None:
        self.flash = flash
        self.piece = bytearray(_SLICE)
        self.labels: Ints = filled(flash.ioctl(4, 0))
        self.overwritten: Ints = filled(2)
        self._kept = 7 * len(self.labels) // 8
        self.scan()

    def scan(self) -> None:
        for sector in range(len(self.labels)):
            self.flash.readblocks(sector, self.piece, 0)
            mark, label, check = unpack_from("<4sii", self.piece)
            self.labels[sector] = label if mark == _MARK and label == ~check else _UNUSED

    def renew(self, store: int) -> int:
        """Erase a sector for this store, and return it."""
        labels = self.labels
        archived = 0
        for label in labels:
            archived += label > 0 and label & ARCHIVE
        oldest = -1
        for sector in range(len(labels)):
            label = labels[sector]
            kept = label > 0 and label & ARCHIVE and archived <= self._kept
            if not kept and (oldest < 0 or label < labels[oldest]):
                oldest = sector
        if labels[oldest] != _UNUSED:
            self.overwritten[labels[oldest] & 1] += 1
        labels[oldest] = label = (max(labels) | 1) + 1 + store
        self.flash.ioctl(_ERASE, oldest)
        pack_into("<4sii", self.piece, 0, _MARK, label, ~label)
        self.flash.writeblocks(oldest, self.piece, 0)
        return oldest


class Sectors:
    """Offers what `files.Files` does, but `write` only takes a block, which must not change.

    While `behind`, `step` does some of the writing.
    """

    largest = _SECTOR - _SLICE - _FRAMING
    at_once = False

    def __init__(self, pool: Pool, store: int) -> None:
        self._pool = pool
        self._store = store
        self.behind = self.open = False
        self.rotated = self._size = self._done = 0
        self._block = pool.piece
        self._find_end()

    def _find_end(self) -> None:
        """Go on behind the newest sector's last frame, whole or not."""
        self._sector = self._last_at = self._last_size = 0
        self._at = _SECTOR
        labels = list(self._pool.labels)
        own = sorted(label for label in labels if label >= 0 and label & 1 == self._store)
        for label in own[::-1]:
            end = self._walk(labels.index(label))
            if label == own[-1]:
                self._sector, self._at = labels.index(label), end
            if self._last_size:
                break

    def _walk(self, sector: int) -> int:
        """Note where a sector's last whole frame is, and return where its free room begins."""
        flash, piece = self._pool.flash, self._pool.piece
        at = _SLICE
        while at < _SECTOR:
            flash.readblocks(sector, piece, at)
            size, check = unpack_from("<HH", piece)
            if min(piece) == 255:
                break
            start, at = at, at + (size + _FRAMING + _SLICE - 1 & -_SLICE)
            if size ^ check != 0xFFFF or at > _SECTOR:
                return _SECTOR
            flash.readblocks(sector, piece, at - _SLICE)
            if not any(piece[-4:]):
                self._last_at, self._last_size = sector * _SECTOR + start + 4, size
        return at

    def tail(self, most: int) -> bytes:
        data = bytearray(min(most, self._last_size))
        self._pool.flash.readblocks(0, data, self._last_at + self._last_size - len(data))
        return bytes(data)

    def write(self, block: bytearray, used: int) -> None:
        self.sync()
        self._block = block
        self._size = used
        self._done = 0
        self.behind = self.open = True

    def step(self, room_ms: int) -> None:
        """Do as much as fits in this time."""
        pool = self._pool
        framed = self._size + _FRAMING
        if not self._done and self._at + framed > _SECTOR:
            room_ms -= _ERASE_MS + _SLICE_MS
            if room_ms < 0:
                return
            self._sector = pool.renew(self._store)
            self._at = _SLICE
        self.rotated = pool.overwritten[self._store]
        while self._done < framed and room_ms >= _SLICE_MS:
            room_ms -= _SLICE_MS
            self._write_slice()
        self.behind = self._done < framed

    def _write_slice(self) -> None:
        piece = self._pool.piece
        _cut(piece, self._block, self._done - 4, self._size)
        if not self._done:
            pack_into("<HH", piece, 0, self._size, self._size ^ 0xFFFF)
        at = self._at
        self._at += _SLICE
        self._done += _SLICE
        self._pool.flash.writeblocks(self._sector, piece, at)

    def sync(self) -> None:
        if self.behind:
            self.step(_NO_LIMIT_MS)

    def failed(self, _error: Exception) -> None:
        self.behind = False
        self._at = _SECTOR

    def close(self) -> None:
        self.sync()
        self.open = False

    def clear(self) -> None:
        """The PC has erased the sectors."""
        self._pool.scan()
        self._find_end()
