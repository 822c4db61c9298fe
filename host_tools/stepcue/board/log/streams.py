"""One run's blocks of detail, or of digest, read into rows. Times are sample counts."""

import json
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stepcue.board.log.logfile import FAULTS, Block, Record
from stepcue_node import pipeline
from stepcue_node.log import records
from stepcue_node.units import FRAME

_WITHIN_SPAN = (pipeline.ON_EPISODE, pipeline.ON_CUE)
STATES = (*_WITHIN_SPAN, records.MANUAL, records.SNOOZE, records.DOZE, records.SPAN)


@dataclass
class Run:
    """Raw frames with none missing. A `whole` run starts where the node's pipeline started."""

    start: int
    whole: bool
    data: bytearray = field(default_factory=bytearray)

    @property
    def frames(self) -> NDArray[np.int16]:
        return np.frombuffer(self.data, "<i2").reshape(-1, FRAME)

    @property
    def stop(self) -> int:
        return self.start + len(self.data) // (2 * FRAME)


class Stream:
    """By kind, `rows` holds a state's start and end, or a record's sample, value and numbers."""

    def __init__(self, blocks: list[Block]) -> None:
        self.about: dict[str, Any] = {}
        self.runs: list[Run] = []
        self.rows: dict[int, list[tuple[int, ...]]] = defaultdict(list)
        self.steps: list[Record] = []
        self.totals: list[tuple[int, int, int]] = []  # a sample, a count so far, and its fault
        self.notes: list[bytes] = []
        self.clocks: list[tuple[Record, Block]] = []
        self.running: list[Block] = []  # those that were not written while the node was paused
        self.covered: list[tuple[int, int]] = []  # the time of which no block is missing
        self._since: dict[int, int] = {}  # when each state that holds now began
        self._fresh = -1  # where the latest pipeline started
        previous = None
        for block in blocks:
            found = list(block.records())
            if block.sequence >= 0:  # the digest's descriptions of the node stand outside its order
                self._follow(previous, block, found)
                previous = block
            for record in found:
                self._take(record, block)
        self._end(STATES, previous.sample if previous else 0)
        numbers = [block.sequence for block in blocks if block.sequence >= 0]
        self.missing_blocks = max(numbers, default=-1) + 1 - len(numbers)

    def _follow(self, previous: Block | None, block: Block, found: list[Record]) -> None:
        start = previous.sample if previous else 0
        if block.sequence != (previous.sequence + 1 if previous else 0):
            # Blocks are missing: nothing is known to hold between the two that are here.
            self._end(STATES, start)
            start = min((record.sample for record in found), default=block.sample)
            edges = [record.value for record in found if record.kind == records.SPAN]
            if edges[0] == 0 if edges else block.live:
                self._since[records.SPAN] = start
        self.covered.append((start, block.sample))
        set_at = [record.sample for record in found if record.kind == records.CLOCK]
        if not (block.sample in set_at if block.digest else set_at):
            self.running.append(block)

    def _end(self, kinds: tuple[int, ...], sample: int) -> None:
        for kind in kinds:
            if kind in self._since:
                self.rows[kind].append((self._since.pop(kind), sample))

    def _take(self, record: Record, block: Block) -> None:
        kind, sample, value, data, numbers = record
        if kind in STATES:
            self._change(kind, sample, value)
        elif kind == records.RAW:
            if not self.runs or self.runs[-1].stop != sample or sample == self._fresh:
                self.runs.append(Run(sample, sample == self._fresh))
            self.runs[-1].data += data
        elif kind == pipeline.ON_STEP:
            self.steps.append(record)
        elif kind == records.ABOUT:
            self.about = json.loads(data)
        elif kind == records.NOTE:
            self.notes.append(data)
        elif kind in (records.CLOCK, records.CHIP):
            self.clocks.append((record, block))
        elif kind == records.TOTALS:
            totals = np.frombuffer(data, "<i4")[: len(FAULTS)].tolist()
            self.totals += [(sample, total, index) for index, total in enumerate(totals) if total]
        elif 0 <= kind - records.BUS < len(FAULTS):
            self.totals.append((sample, value, kind - records.BUS))
        elif kind == records.STRIDES:  # those of the walk before it
            self.rows[records.WALK][-1] += (value, *numbers)
        else:
            self.rows[kind].append((sample, value, *numbers))

    def _change(self, kind: int, sample: int, value: int) -> None:
        if value:
            self._since.setdefault(kind, sample)
            self._fresh = sample if kind == records.SPAN else self._fresh
            return
        if kind in _WITHIN_SPAN:  # its start may lie in a missing block
            self._since.setdefault(kind, self._since.get(records.SPAN, sample))
        self._end((*_WITHIN_SPAN, kind) if kind == records.SPAN else (kind,), sample)
