"""When a run began, and how its sample count relates to true time."""

import dataclasses
import struct
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta, timezone
from itertools import pairwise
from typing import Any

import numpy as np

from stepcue.board.clock import TICKS_PERIOD, chip_time
from stepcue.board.events import EventLog
from stepcue.board.log.logfile import Block, Record
from stepcue_node.log import records

_CLOCK_EVERY_S = 60
_RESTART_S = 5.0  # about what a restart takes, up to the first sample


def time_of(
    blocks: Sequence[Block], clocks: Sequence[tuple[Record, Block]], about: Mapping[str, Any]
) -> dict[str, Any]:
    """Return an event log's `started`, `dated_by` and `clock`. The PC's time beats a chip's."""
    rate, first = about["rate_hz"], min(blocks, key=lambda block: block.sample)

    def since_first_ms(ticks: int, sample: int) -> int:
        """Ticks wrap every 12 days, and the samples tell how often."""
        about_ms = (sample - first.sample) * 1000 // rate
        half = TICKS_PERIOD // 2
        return int(about_ms + (ticks - first.ticks_ms - about_ms + half) % TICKS_PERIOD - half)

    pairs = sorted((block.sample, since_first_ms(block.ticks_ms, block.sample)) for block in blocks)
    clock = np.array(pairs, np.float64) / (rate, 1000)
    _, kept = np.unique(clock[:, 0] // _CLOCK_EVERY_S, return_index=True)
    zero_s = clock[0, 1] - clock[0, 0]
    found: dict[str, Any] = {"clock": clock[np.union1d(kept, [len(clock) - 1])] - (0, zero_s)}
    for record, block in sorted(clocks, key=lambda pair: (pair[0].kind, pair[0].sample)):
        if record.kind == records.CLOCK:
            minutes, milliseconds = struct.unpack("<hH", record.data)
            unix_s = record.value % (1 << 32) + milliseconds / 1000
            moment = datetime.fromtimestamp(unix_s, timezone(timedelta(minutes=minutes)))
            ticks, source = (*record.numbers, block.ticks_ms)[0], "pc"
        elif local := chip_time(record.data):
            moment = local.replace(tzinfo=timezone(timedelta(minutes=about["zone_min"])))
            ticks, source = record.value, "clock chip"
        else:
            continue
        earlier_s = since_first_ms(ticks, record.sample) / 1000 - round(zero_s, 3)
        return found | {"started": moment - timedelta(seconds=earlier_s), "dated_by": source}
    return found


def across_restarts(logs: Sequence[EventLog]) -> list[EventLog]:
    """Date a run from the one before or after it, if only a restart lies between them.

    A node that hangs loses up to five minutes of rest from its log, so the date is no better.
    """
    dated = list(logs)
    joints = [(i, i + 1) for i, pair in enumerate(pairwise(logs)) if _restarted(*pair)]
    for known, other in joints + [joint[::-1] for joint in reversed(joints)]:
        started = dated[known].started
        if started and not dated[other].started:
            apart_s = (other - known) * (_length_s(logs[min(known, other)]) + _RESTART_S)
            moment = started + timedelta(seconds=round(apart_s, 3))
            dated[other] = dataclasses.replace(dated[other], started=moment, dated_by="restart")
    return dated


def _restarted(before: EventLog, after: EventLog) -> bool:
    follows = before.device == after.device and 0 < before.run == after.run - 1
    return follows and "watchdog_resets" in after.fault_counts


def _length_s(log: EventLog) -> float:
    return float(log.ended_s + log.clock[-1, 1] - log.clock[-1, 0])
