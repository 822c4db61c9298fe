"""The digest: what must last for weeks, packed into a few bytes a record.

A record is its kind, the samples since the record before, its value, and for some kinds more
numbers or bytes. Numbers are signed LEB128.
"""

from time import ticks_ms

from stepcue_node.compat import Ints, Options, const, filled, micropython, ptr8
from stepcue_node.log import records
from stepcue_node.log.blocks import HEADER_BYTES, copy
from stepcue_node.log.walks import Walks

_TYPING = const(False)
if _TYPING:
    from typing import Any

MOST_BYTES = const(640)
_RIPE_BYTES = const(256)  # the open block is written again with each block of detail
_URGENT_BYTES = const(400)
_RECORD_BYTES = const(26)  # at most, without data
_NOTE_BYTES = const(80)
_OLDEST_S = const(3600)  # each header ties the sample count to the crystal
_WORTH_S = const(60)  # so a node that keeps restarting does not crowd out the days before
_WORTH_WALKING_S = const(20)
_BRIEF_SPAN_S = const(10)  # so a loose contact does not either

_SENSOR_FAULTS = const(4)  # the first kinds
_STEP = const(2)
_EPISODE = const(4)


@micropython.viper
def pack(block: ptr8, at: int, number: int) -> int:
    while number > 63 or number + 64 < 0:
        block[at] = number & 127 | 128  # type: ignore[index]
        number >>= 7
        at += 1
    block[at] = number & 127  # type: ignore[index]
    return at + 1


class Digest:
    """Holds the open block. `counts` are the log's faults; a record without room is DROPPED."""

    def __init__(self, about: Options, counts: Ints, raw: bool) -> None:
        self.block = bytearray(MOST_BYTES)
        self.sequence = -1
        self._counts = counts
        self._told: Ints = filled(len(counts))
        self._rate_hz: int = about["rate_hz"]
        self._walks = Walks(self, about)
        self._span_from = self._span_sample = self._span_began = 0
        self.begin(0)
        self._due = 0 if raw else _WORTH_S * self._rate_hz  # raw samples soon overwrite all else

    def begin(self, sample: int) -> None:
        """Start the next block, which goes on from where `finish` left this one."""
        self.sequence += 1
        self.used: int = HEADER_BYTES
        self._sample = 0  # of the last record
        self._timed = 0  # a bit for each kind of fault that this block has the time of
        self._span_to = self._fault_to = 0  # where the last records of those kinds end
        self._due = sample + _OLDEST_S * self._rate_hz
        self._walks.cut()
        copy(self._told, 0, self._counts, 4 * len(self._told))  # type: ignore[arg-type]

    def ripe(self, sample: int) -> bool:
        """Say whether the block should go to the archive."""
        return self.used >= _RIPE_BYTES or sample >= self._due

    def urgent(self) -> bool:
        return self.used >= _URGENT_BYTES

    def add(self, kind: int, sample: int, value: int, data: "Any") -> None:
        if kind == _STEP:
            self._walks.step(sample, data)
            if not self.sequence:
                self._due = min(self._due, _WORTH_WALKING_S * self._rate_hz)
        elif kind == records.SPAN:
            self._span(sample, value)
        elif records.BUS <= kind < records.BUTTON:
            self._fault(kind - records.BUS, sample)
        elif kind == records.NOTE and self.used != self._fault_to:
            pass  # its fault has no record of its own
        elif len(data):
            size = min(len(data), _NOTE_BYTES)
            if self.put(kind, sample, value, size):
                self.more(ticks_ms())  # type: ignore[arg-type]
                self.more(size)
                self.used = copy(self.block, self.used, data, size)
        else:
            if kind == _EPISODE or kind == records.ARM:
                self._walks.note(kind, sample, value)
            if not self.sequence and (kind == _EPISODE or kind == records.MANUAL):
                self._due = 0
            self.put(kind, sample, value)

    def put(self, kind: int, sample: int, value: int, spare: int = 0) -> bool:
        """Start a record, if there is room for it and `spare` bytes of data."""
        if self.used + _RECORD_BYTES + spare > MOST_BYTES:
            self._counts[records.DROPPED - records.BUS] += 1
            return False
        self.block[self.used] = kind
        self.used = pack(self.block, self.used + 1, sample - self._sample)
        self._sample = sample
        self.more(value)
        return True

    def more(self, number: int) -> None:
        self.used = pack(self.block, self.used, number)

    def _span(self, sample: int, begins: int) -> None:
        if begins:
            self._span_from = self.used
            self._span_sample = self._sample
            self._span_began = sample
            self._span_to = self.used if self.put(records.SPAN, sample, 1) else 0
            return
        self._walks.end(sample)
        if self._span_to == self.used and sample - self._span_began < _BRIEF_SPAN_S * self._rate_hz:
            self.used = self._span_from
            self._sample = self._span_sample
        else:
            for index in range(_SENSOR_FAULTS):  # they tell why the span ends
                self._tell(index, sample)
                self._told[index] = self._counts[index]
            self.put(records.SPAN, sample, 0)
        self._span_to = 0

    def _fault(self, index: int, sample: int) -> None:
        """Faults can come in floods, so only a block's first of each kind gets a record at once."""
        if not self._timed >> index & 1:
            self._timed |= 1 << index
            self._told[index] = self._counts[index]
            self.put(records.BUS + index, sample, self._counts[index])
            self._fault_to = self.used

    def _tell(self, index: int, sample: int) -> None:
        if self._counts[index] != self._told[index]:
            self.put(records.BUS + index, sample, self._counts[index])

    def finish(self, sample: int) -> int:
        """Return the block's size with the walk under way and the faults' totals. It stays open."""
        used, last = self.used, self._sample
        self._walks.tell()
        for index in range(len(self._told)):
            if index != records.ROTATED - records.BUS:
                self._tell(index, sample)
        size, self.used, self._sample = self.used, used, last
        return size
