"""The bare sectors in which an nRF keeps its log, read from the PC.

`stepcue_node.log.sectors` writes them, and docs/reference/node-log.md gives the layout.
"""

import struct
from collections.abc import Iterator

from stepcue.board.disk import Disk

NAME = "spare flash"
_SECTOR = 4096
_SLICE = 16
_MOST_BYTES = 256 * 1024

# As `stepcue_node.log.sectors.spare_flash` finds it.
_OPEN = f"""
import nrf
a = int(repr(nrf.Flash())[12:22], 16)
n = min({_MOST_BYTES}, a - nrf.unused_flash_start())
f = nrf.Flash(start=a - n, len=n)
"""
_HEADS = """
from struct import unpack
b = bytearray(12)
for n in range(n // 4096):
 f.readblocks(n, b, 0)
 a = unpack("<4sii", b)
 if a[0] == b"SCS\\1" and a[1] == ~a[2]: print(a[1], n)
"""
_READ = """
import binascii, hashlib, sys
h = hashlib.sha256()
b = bytearray(256)
for n in SECTORS:
 for a in range(0, 4096, 256):
  f.readblocks(n, b, a)
  h.update(b)
  sys.stdout.write(binascii.b2a_base64(b))
print(h.digest().hex())
"""
_AT_ONCE = 16


def spare_kb(disk: Disk) -> int:
    return int(disk.call(_OPEN + "print(n // 1024)"))


class Sectors:
    def __init__(self, disk: Disk) -> None:
        self._disk = disk
        heads = (tuple(map(int, line.split())) for line in disk.call(_OPEN + _HEADS).splitlines())
        self._used = [sector for _, sector in sorted(heads)]

    def size(self) -> int:
        return len(self._used) * _SECTOR

    def read(self) -> bytes:
        """Return the whole frames, oldest sector first."""
        data = b"".join(
            self._disk.fetch(_OPEN + _READ, "the log", SECTORS=self._used[at : at + _AT_ONCE])
            for at in range(0, len(self._used), _AT_ONCE)
        )
        sectors = (data[at : at + _SECTOR] for at in range(0, len(data), _SECTOR))
        return b"".join(frame for sector in sectors for frame in frames(sector))

    def clear(self) -> None:
        self._disk.call(_OPEN + "for n in SECTORS: f.ioctl(6, n)", SECTORS=self._used)


def frames(sector: bytes) -> Iterator[bytes]:
    """A frame that a power cut broke off lacks its last word, and is passed over."""
    at = _SLICE
    while at < _SECTOR:
        size, check = struct.unpack_from("<HH", sector, at)
        start, at = at + 4, at + (size + 8 + _SLICE - 1 & -_SLICE)
        if size ^ check != 0xFFFF or at > _SECTOR:
            return
        if not any(sector[at - 4 : at]):
            yield sector[start : start + size]
