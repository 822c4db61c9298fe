"""The node's log as bytes: checksummed blocks of records.

docs/reference/node-log.md gives the format.
"""

import binascii
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from stepcue.core.errors import InputError
from stepcue_node.log import records as kinds

VERSION = 3
SUFFIX = ".sclog"
# The names of the record kinds from 16 on.
FAULTS = (
    "i2c_errors", "fifo_overruns", "sensor_silent", "sensor_stuck", "samples_lost", "stalls",
    "log_records_dropped", "log_files_rotated", "config_broken", "slot_damaged", "watchdog_resets",
    "crashes", "pulses_refused", "radio_frames_refused", "radio_frames_missed", "peer_lost",
    "pulses_overdue", "i2c_jams", "log_days_overwritten",
)  # fmt: skip

_MAGIC = b"SCL"
_HEADER = struct.Struct("<3sBHHiiiii")
_RECORD = struct.Struct("<Hii")
_LIVE, _DIGEST, _RUN = 1, 2, 4  # in the header's last word, as in `stepcue_node.log.blocks`
# How many more numbers a record of the digest has. Those with data give the ticks and its size.
_WITH_DATA = (kinds.ABOUT, kinds.CLOCK, kinds.NOTE, kinds.CHIP)
_MORE = {kinds.WALK: 1, kinds.STRIDES: 3, kinds.SWING: 1, kinds.USUAL: 1}
_MORE |= dict.fromkeys(_WITH_DATA, 2)


class Record(NamedTuple):
    kind: int
    sample: int
    value: int
    data: bytes
    numbers: tuple[int, ...] = ()


@dataclass(frozen=True)
class Block:
    """The fields hold the node's state at the moment when the block was written."""

    session: int  # chosen at random at each start
    sequence: int
    ticks_ms: int
    sample: int
    live: bool
    data: bytes  # the whole block
    digest: bool = False  # else it is detail; each counts its own sequence
    run: int = 0

    def records(self) -> Iterator[Record]:
        return self._packed() if self.digest else self._plain()

    def _packed(self) -> Iterator[Record]:
        rest, sample = iter(self.data[_HEADER.size :]), 0
        for kind in rest:
            later, value, *numbers = (_number(rest) for _ in range(2 + _MORE.get(kind, 0)))
            data = bytes(islice(rest, numbers.pop())) if kind in _WITH_DATA else b""
            sample += later
            yield Record(kind, sample, value, data, tuple(numbers))

    def _plain(self) -> Iterator[Record]:
        at = _HEADER.size
        while at + _RECORD.size <= len(self.data):
            head, sample, value = _RECORD.unpack_from(self.data, at)
            start = at + _RECORD.size
            at = start + (head >> 5)
            kind, data = head & 31, self.data[start:at]
            if not kind and data:  # kinds past 31 stand in the first byte
                kind, data = data[0], data[1:]
            yield Record(kind, sample, value, data)


def _number(data: Iterator[int]) -> int:
    """Read one number of signed LEB128."""
    number = bits = 0
    for byte in data:
        number |= (byte & 127) << bits
        bits += 7
        if byte < 128:
            return number - ((byte & 64) << bits - 6)
    raise InputError("a block of the log ends inside a record. Upgrade stepcue.")


def read_blocks(data: bytes) -> tuple[list[Block], int]:
    """Return the intact blocks, and the number of bytes that belong to none."""
    blocks = []
    at = data.find(_MAGIC)
    while 0 <= at <= len(data) - _HEADER.size:
        _, version, crc, size, session, sequence, ticks, sample, state = _HEADER.unpack_from(
            data, at
        )
        body = data[at : at + size]
        intact = (
            _HEADER.size <= size == len(body) and binascii.crc_hqx(body[3:4] + body[6:], 0) == crc
        )
        if intact and version > VERSION:
            raise InputError(
                f"the log has version {version}, and this stepcue reads up to {VERSION}. "
                "Upgrade stepcue."
            )
        if intact:
            live, digest = bool(state & _LIVE), bool(state & _DIGEST)
            blocks.append(
                Block(session, sequence, ticks, sample, live, body, digest, state // _RUN)
            )
        at = data.find(_MAGIC, at + (size if intact else 1))
    return blocks, len(data) - sum(len(block.data) for block in blocks)


def by_session(blocks: list[Block]) -> dict[int, list[Block]]:
    """Group blocks and order them, the digest first. Of a block's versions, the last holds."""
    sessions: dict[int, dict[tuple[bool, int], Block]] = {}
    for block in blocks:
        found, place = sessions.setdefault(block.session, {}), (not block.digest, block.sequence)
        found[place] = max(block, found.get(place, block), key=lambda b: (b.sample, len(b.data)))
    return {key: [found[n] for n in sorted(found)] for key, found in sessions.items()}
