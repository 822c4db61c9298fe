"""Where the time of a node's run went: worn, lying still, or not recorded, and why."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from stepcue.board.events import EventLog
from stepcue.core.intervals import Spans, intersect, merge, overlap, spans, without
from stepcue.gait.wear import BLOCK_S, LEAST_BLOCKS
from stepcue.outcomes.causes import Cause
from stepcue_node.board import health

_NUDGE_S = 60.0  # a movement shorter than this does not show that the node is worn
_LEAST_STILL_S = 600.0  # as in a log's `stills_s`
_BLAME_S = 3.0  # a fault or a signal this near a gap explains it
_STALLED_S = 5.0
_SENSOR_FAULTS = ("i2c_errors", "i2c_jams", "sensor_silent", "sensor_stuck")


@dataclass(frozen=True)
class RunTime:
    """All times that this returns are true seconds since the node started."""

    log: EventLog

    def true(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """The IMU's own rate can be off by a percent, which is a quarter of an hour a day."""
        clock = self._clock
        if not len(clock):
            return times_s
        drift = clock[:, 1] - clock[:, 0]
        corrected: Spans = times_s + np.interp(times_s, clock[:, 0], drift - drift[0])
        return corrected

    def spans(self, times_s: Spans) -> Spans:
        return merge(self.true(times_s), 0)

    @cached_property
    def recorded(self) -> Spans:
        return without(self.spans(self.log.spans_s), self.spans(self.log.lost_s))

    @cached_property
    def duration_s(self) -> float:
        log = self.log
        ends = self.true(np.r_[log.ended_s, log.spans_s[:, 1], log.lost_s[:, 1]])
        if len(self._clock) < len(log.clock):
            ends = np.r_[ends, log.clock[-1, 1] - log.clock[0, 1] + log.clock[0, 0]]
        return float(ends.max())

    def worn(self, active: Spans) -> Spans:
        """Leave out the long stillnesses. `active` is when the wearer walked or froze."""
        log = self.log
        if log.walk_values or len(log.stills_s):
            stills = self.spans(log.stills_s)
        else:
            stills = _at_least(self.spans(log.dozes_s), _LEAST_STILL_S)
        breaks = spans(stills.ravel()[1:-1])
        nudges = breaks[(np.diff(breaks)[:, 0] < _NUDGE_S) & (overlap(breaks, active) <= 0)]
        joined = merge(np.vstack([stills, nudges]), 0)
        return without(self.recorded, _at_least(joined, LEAST_BLOCKS * BLOCK_S))

    def gaps(self) -> dict[Cause, Spans]:
        """Return all of the run that was not recorded, by cause."""
        missing = without(spans([0, self.duration_s]), self.recorded)
        lost = self.spans(self.log.lost_s)
        rest = without(missing, lost)
        faults_s = [fault.time_s for fault in self.log.faults if fault.kind in _SENSOR_FAULTS]
        flat = _near(rest, self._signalled(health.FLAT))
        sensor = _near(rest, np.r_[self._signalled(health.SENSOR), self.true(np.array(faults_s))])
        found = {
            Cause.OVERWRITTEN: intersect(missing, lost),
            Cause.FLAT_BATTERY: rest[flat],
            Cause.SENSOR: rest[sensor & ~flat],
            Cause.PAUSED: rest[~sensor & ~flat],
        }
        return {cause: times for cause, times in found.items() if len(times)}

    def ended_flat(self) -> bool:
        last_s = self.recorded.max(initial=0)
        return bool((self._signalled(health.FLAT) >= last_s - _BLAME_S).any())

    def unlinked(self) -> Spans:
        """Return the time from each signal of a lost link to the next signal."""
        times_s = np.r_[self.true(self.log.signals[:, 0]), self.duration_s]
        between = np.column_stack([times_s[:-1], np.maximum(times_s[:-1], times_s[1:])])
        return merge(between[self.log.signals[:, 1].astype(int) & health.LINK > 0], 0)

    def _signalled(self, bit: int) -> NDArray[np.float64]:
        times_s, bits = self.log.signals.T
        return self.true(times_s[bits.astype(int) & bit > 0])

    @cached_property
    def _clock(self) -> Spans:
        """In a run that ends without its sensor, the count of samples has stopped. That is a gap
        at its end, and no drift."""
        clock = self.log.clock
        for counted_s, true_s in np.diff(clock[-2:], axis=0):
            if true_s > 1.1 * counted_s + _STALLED_S:
                return clock[:-1]
        return clock


def _at_least(times: Spans, length_s: float) -> Spans:
    return times[np.diff(times)[:, 0] >= length_s]


def _near(gaps: Spans, times_s: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Say of each gap whether one of the times lies in it, or just beside it."""
    first, last = np.searchsorted(np.sort(times_s), gaps + np.array([-_BLAME_S, _BLAME_S])).T
    found: NDArray[np.bool_] = last > first
    return found
