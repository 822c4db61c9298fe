"""A block's header and checksum. docs/reference/node-log.md gives the format."""

from struct import pack_into, unpack_from
from time import ticks_ms

from stepcue_node.compat import const, micropython, ptr8

HEADER_BYTES = const(28)
# The header's last word holds the run's number times RUN, DIGEST, and 1 while a pipeline runs.
DIGEST = const(2)
RUN = const(4)

_MARK = b"SCL\x03"
_CHECKED_FROM = const(6)  # the checksum covers the version, and all that follows itself
_CRC_OF_VERSION = const(0x3063)


@micropython.viper
def copy(target: ptr8, at: int, source: ptr8, size: int) -> int:
    for i in range(size):
        target[at + i] = source[i]  # type: ignore[index]
    return at + size


@micropython.viper
def _crc16(data: ptr8, size: int) -> int:
    """CRC-16/XMODEM. `binascii.crc32` would allocate its result on a 32-bit board."""
    crc = _CRC_OF_VERSION
    for i in range(_CHECKED_FROM, size):
        top = crc >> 8 ^ data[i]
        top ^= top >> 4
        crc = (crc << 8 ^ top << 12 ^ top << 5 ^ top) & 0xFFFF
    return crc


def seal(block: bytearray, size: int, session: int, sequence: int, sample: int, state: int) -> None:
    pack_into("<4sHHiiiii", block, 0, _MARK, 0, size, session, sequence, ticks_ms(), sample, state)
    pack_into("<H", block, 4, _crc16(block, size))


def last_digest(data: bytes) -> tuple[bytes, int, int]:
    """Return the last whole block of a digest in these bytes, its sequence number and its run."""
    at = len(data)
    while (at := data.rfind(_MARK, 0, at)) >= 0:
        if at + HEADER_BYTES <= len(data):
            crc, size, _, sequence, _, _, state = unpack_from("<HHiiiii", data, at + 4)
            block = data[at : at + size]
            if state & DIGEST and _crc16(block, len(block)) == crc:
                return block, sequence, state // RUN
    return b"", 0, 0
