"""Collects records in RAM, and hands them to a store as checksummed blocks.

Every record goes into the detail, which is soon overwritten. Those that must last go into the
digest too. Its open block is written behind each block of detail, so it outlasts a power cut, and
the next run archives it.
"""

import json
import os
from struct import pack_into

from stepcue_node.compat import Options, const, filled, micropython
from stepcue_node.log import records
from stepcue_node.log.archive import Archive
from stepcue_node.log.blocks import DIGEST, HEADER_BYTES, RUN, copy, last_digest, seal
from stepcue_node.log.digest import MOST_BYTES, Digest

_TYPING = const(False)
if _TYPING:
    from typing import Any

BLOCK_BYTES = const(3584)  # holds 30 s of steps, the records that open a file, and the digest
_RECORD_BYTES = const(10)
_NEARLY_FULL_BYTES = const(1100)
_RAW_BYTES_A_SAMPLE = const(17)  # with their records' heads, and the decisions

# Writing stalls the loop, so it is done early at a moment when no pulse can be near.
CALM = const(1)  # after a decision that is far from one
AFTER_PULSE = const(2)

# How many samples a record may wait in RAM. Each write wears the flash by an erase.
_EVENT_WAIT = const(410)
_STEP_WAIT = const(2850)
_IDLE_WAIT = const(30000)  # with nothing to tell, a block still shows that the node ran
_SOON = const(5)  # eighths of a wait: over two of the slowest beats
_QUIET_MS = const(140)  # with this much room, no pulse is near

_STEP = const(2)  # as in `pipeline` and `records`; repeated, they cost no look-up
_FIRST_FAULT = const(16)
_DROPPED = const(6)  # as indices of `counts`
_ROTATED = const(7)
_OVERWRITTEN = const(18)
_BATTERY = const(43)
_DOZE = const(44)
_STILL = const(46)
# By kind, 1 if the digest takes it.
_LASTING = b"\0\0\1\0\1\1\0\0\1\0\0\0\1\1\1\0" + b"\1" * 27 + b"\0\0\1\1\1"


class Log:
    """No failure of the disk reaches the caller: what cannot be kept is counted as DROPPED.

    The caller calls `tend` at every turn in which no pulse is on. The stores of the detail and
    of the archive offer what `files.Files` does.
    """

    def __init__(self, about: Options, raw: bool, store: "Any", archive: "Any") -> None:
        self.sample = 0  # the node's next
        self.live = 0  # 1 while a pipeline runs
        self.counts = filled(records.FAULT_KINDS)
        self.troubles = 0  # faults reported, of whatever size
        self.session = int.from_bytes(os.urandom(4), "little") >> 2
        self.store = store
        self._about = json.dumps(about).encode()
        self._digest = Digest(about, self.counts, raw)
        self.archive = Archive(archive, self._about)
        self._run = RUN * self._recover()
        self._block = bytearray(store.largest if raw else BLOCK_BYTES)
        self._limit = len(self._block) - _NEARLY_FULL_BYTES
        self.wait = min(_EVENT_WAIT, self._limit // _RAW_BYTES_A_SAMPLE) if raw else _EVENT_WAIT
        self._sequence = self._told = self._written_at = 0
        self._unsynced = 0  # after a write, one more than the records that a cut would lose
        self.written = True  # whether the last block was
        self.begin()

    def _recover(self) -> int:
        """Archive what the last run left open, and return this run's number."""
        block, sequence, run = last_digest(self.store.tail(2 * MOST_BYTES))
        archived, _, archived_run = last_digest(self.archive.store.tail(MOST_BYTES))
        if sequence and block != archived:  # without a first block, nothing there describes it
            self.archive.take(block, len(block))
        return max(run, archived_run) + 1

    def forget(self) -> None:
        """The PC has removed the log: go on with an empty one."""
        self.store.clear()
        self.archive.store.clear()
        self.archive.forget()
        self._digest.begin(self.sample)
        self.begin()

    def begin(self) -> None:
        """Start an empty block. Any file can be read alone, and the log's own losses are told."""
        self._used: int = HEADER_BYTES
        self.due: int = 0
        self._records = 0
        losses = self.counts[_DROPPED] + self.counts[_ROTATED]
        if not self.store.open:
            self.add(records.ABOUT, self.sample, 0, self._about, len(self._about))
        if not self.store.open or losses != self._told:
            self.add(records.TOTALS, self.sample, 0, self.counts, 4 * len(self.counts))
        self._told = losses
        self._records = 0
        self.due = self.sample + _IDLE_WAIT

    @micropython.native  # for its frame, which as bytecode would come from the heap
    def add(self, kind: int, sample: int, value: int, data: "Any" = b"", size: int = 0) -> None:
        """Add a record, followed by the first `size` bytes of `data`."""
        if _LASTING[kind]:
            self._digest.add(kind, sample, value, data)
            if self._digest.urgent() and self.written:
                self.due = 0
        block = self._block
        at = self._used
        if at + _RECORD_BYTES + size >= len(block):
            self.counts[_DROPPED] += 1
            return
        extra = int(kind > 31)  # such a kind is written as 0, and then as the first byte of data
        pack_into("<HiiB", block, at, size + extra << 5 | kind * (1 - extra), sample, value, kind)
        self._used = copy(block, at + _RECORD_BYTES + extra, data, size)
        self._records += 1
        if self._used > self._limit:
            self.due = 0
        elif kind != _BATTERY and kind != _DOZE and kind != _STILL:
            self.due = min(self.due, self.sample + (_STEP_WAIT if kind == _STEP else self.wait))

    def fault(self, kind: int, count: int = 1, note: str = "") -> None:
        self.counts[kind - _FIRST_FAULT] += count
        self.troubles += 1
        self.add(kind, self.sample, self.counts[kind - _FIRST_FAULT])
        if note:
            print("stepcue:", note)
            text = note.encode()[-300:]
            self.add(records.NOTE, self.sample, 0, text, len(text))

    def commit(self) -> None:
        """Write the block for good. That stalls the board for an erase or more."""
        self._write()
        self._sync()
        if self.store.at_once:
            self._archive(0)

    def tend(self, moment: int, room_ms: int) -> None:
        """Write if it is time. `moment` is CALM, AFTER_PULSE or 0."""
        if moment == AFTER_PULSE:
            self._do_part()
        elif self.sample + (moment * self.wait >> 2) >= self.due:
            self.commit()
        elif self.archive.waiting and (moment or room_ms >= _QUIET_MS) and self.written:
            self._archive(room_ms)

    def _do_part(self) -> None:
        """Do a part of a commit, if one is near. A part fits between two beats."""
        soon = self.sample + (_SOON * self.wait >> 3) >= self.due
        if self._unsynced:
            self._sync()
            self.due = self._written_at + self.wait
        elif self.archive.waiting and self.written:
            self._archive(0)
        elif self.store.at_once:
            if soon:
                self.commit()
        elif soon:
            due = max(self.due, self.sample + (self.wait >> 2))
            self._write()
            self.due = due
        elif not self.store.open:
            self._prepare()

    def _archive(self, room_ms: int, whole: bool = False) -> None:
        """Do a part of the archive's write, or the `whole` of it."""
        try:
            if whole:
                self.archive.finish()
            elif self.archive.waiting:
                self.archive.step(room_ms)
        except (OSError, MemoryError) as error:
            self._fail(error)  # so that, on a full disk, the oldest detail makes way

    def _prepare(self) -> None:
        try:
            if self.written:
                self.store.prepare(len(self._block))
        except (OSError, MemoryError):
            self.written = False  # the write tries again

    def _sync(self) -> None:
        try:
            self.store.sync()
        except (OSError, MemoryError) as error:
            self._give_up(error)
        self._unsynced = 0

    def _give_up(self, error: Exception) -> None:
        self._fail(error)
        self.counts[_DROPPED] += self._records  # they would open the next file undescribed
        self.begin()

    def _fail(self, error: Exception) -> None:
        self.counts[_DROPPED] += max(0, self._unsynced - 1)
        self._unsynced = 0
        self.store.failed(error)
        self.written = False

    def _write(self) -> None:
        self._archive(0, True)  # until then, the last block of detail holds the only copy
        used, digest = self._used, self._digest
        state = self._run | self.live
        seal(self._block, used, self.session, self._sequence, self.sample, state)
        size = digest.finish(self.sample)
        seal(digest.block, size, self.session, digest.sequence, self.sample, state | DIGEST)
        if used + size <= len(self._block):
            used = copy(self._block, used, digest.block, size)
        if digest.ripe(self.sample) and not self.archive.waiting:
            self.archive.describe(self.session, self.sample, state | DIGEST)
            self.archive.take(digest.block, size)
            digest.begin(self.sample)
        self._unsynced = (self._unsynced or 1) + self._records
        self._written_at = self.sample
        try:
            self._hand_over(used)
            self.written = True
        except (OSError, MemoryError) as error:
            self._fail(error)
        self.counts[_ROTATED] = self.store.rotated
        self.counts[_OVERWRITTEN] = self.archive.store.rotated
        self._sequence += 1
        self.begin()

    def _hand_over(self, used: int) -> None:
        self.store.write(self._block, used)

    def close(self) -> None:
        self._archive(0, True)
        self.archive.store.close()
        self.store.close()
