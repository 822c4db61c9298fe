"""Whether a left and a right node's runs were worn together, and how their times relate.

Linked nodes note each other's time, but not which run it belongs to, and a full log gives up
those notes after some hours. So the freezes and walks that both logs hold are evidence too.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stepcue.core.intervals import Spans, contains, spans, widen, without
from stepcue.outcomes.events.log_time import RunTime
from stepcue.outcomes.events.observation import Missing, Observation

Times = NDArray[np.float64]

_SAME_NOTE_S = 0.15  # two nodes' notes of one link differ by a few samples
_NOTES_APART_S = 15.0  # each node notes about every 10 s
_SAME_OFFSET_S = 2.0
_SAME_EDGE_S = 1.5  # the legs start and end a walk about a step apart
_LEAST_SHARED = 6  # events that must coincide, where nothing else links two runs
_LEAST_WITH_A_NOTE = 2
_MOST_VOTERS = 60
_DRIFT_FROM_S = 1800.0  # less than this does not show how two crystals differ
_MOST_DRIFT = 3e-4
_REFITS = 4


class Line(NamedTuple):
    """Takes the seconds of one clock to those of another."""

    offset_s: float = 0.0
    rate: float = 1.0

    def __call__(self, times_s: Times) -> Times:
        return self.offset_s + self.rate * times_s

    def after(self, first: "Line") -> "Line":
        return Line(self.offset_s + self.rate * first.offset_s, self.rate * first.rate)

    def inverse(self) -> "Line":
        return Line(-self.offset_s / self.rate, 1 / self.rate)


class Half:
    """One run of one node of a pair. Times are true seconds since it started."""

    def __init__(self, seen: Observation) -> None:
        assert seen.run and seen.run.pair_log
        self.seen, self.run, self.log = seen, seen.run, seen.run.pair_log
        self.time = RunTime(self.log)

    @cached_property
    def awake(self) -> Spans:
        """At any other time, its count of samples may stand still."""
        return without(self.seen.recorded, widen(self.time.spans(self.log.dozes_s), 1))

    @cached_property
    def events(self) -> list[Spans]:
        found = (self.seen.episodes, self.seen.bouts)
        return [spans([]) if isinstance(each, Missing) else each for each in found]


class Match(NamedTuple):
    """The better of two matches is the greater."""

    mutual: bool  # each log notes the other's time
    shared: int  # the freezes and walks that coincide
    notes: int
    line: Line  # from the right node's time to the left one's


def match(left: Half, right: Half) -> Match | None:
    """Return None unless the logs themselves show that the runs were worn together."""
    by_left, by_right = _notes(left, right), _notes(right, left)[:, ::-1]
    found = []
    for offset_s in _offsets(np.vstack([by_left, by_right])):
        own, other = (
            n[np.abs(_offset(n) - offset_s) < _SAME_OFFSET_S] for n in (by_left, by_right)
        )
        line, shared, possible = _refined(left, right, Line(offset_s), np.vstack([own, other]))
        mutual = _mutual(own, other) and (possible < _LEAST_SHARED or 6 * shared >= possible)
        if mutual or (shared >= _LEAST_WITH_A_NOTE and 2 * shared >= possible):
            found.append(Match(mutual, shared, len(own) + len(other), line))
    if not any(each.mutual for each in found) and (voted := _voted(left, right)):
        line, shared, possible = _refined(left, right, voted, spans([]))
        if shared >= _LEAST_SHARED and 3 * shared >= possible:
            found.append(Match(False, shared, 0, line))
    return max(found, default=None)


def _notes(own: Half, other: Half) -> Times:
    """Return rows of both runs' times, supposing that `own` noted that very run."""
    noted = own.log.peer_clock
    rows = np.column_stack([own.time.true(noted[:, 0]), other.time.true(noted[:, 1])])
    usable: Times = rows[contains(own.awake, rows[:, 0]) & contains(other.awake, rows[:, 1])]
    return usable


def _offset(rows: Times) -> Times:
    return rows[:, 0] - rows[:, 1]


def _offsets(rows: Times) -> Iterator[float]:
    """The offset jumps whenever the other node has started again."""
    ordered = np.sort(_offset(rows))
    for some in np.split(ordered, 1 + np.flatnonzero(np.diff(ordered) > _SAME_OFFSET_S)):
        if len(some):
            yield float(np.median(some))


def _nearest(ordered: Times, times_s: Times) -> NDArray[np.intp]:
    return np.searchsorted((ordered[1:] + ordered[:-1]) / 2, times_s)


def _mutual(own: Times, other: Times) -> bool:
    if not len(other):
        return False
    near = other[_nearest(other[:, 0], own[:, 0])]
    errors_s = np.abs(_offset(own) - _offset(near))[np.abs(own - near)[:, 0] < _NOTES_APART_S]
    return bool(len(errors_s) and np.median(errors_s) < _SAME_NOTE_S)


def _voted(left: Half, right: Half) -> Line | None:
    """Return the offset at which most events of equal length would start together."""
    sign = 1 if left.seen.duration_s > right.seen.duration_s else -1
    longer, shorter = (left, right)[::sign]
    votes = []
    for many, few in zip(longer.events, shorter.events, strict=True):
        few = few[np.argsort(-np.diff(few)[:, 0])[:_MOST_VOTERS]]
        alike = np.abs(np.diff(many) - np.diff(few).T) < _SAME_EDGE_S
        votes.append(sign * (many[:, :1] - few[:, 0])[alike])
    ordered = np.sort(np.concatenate(votes))
    if not len(ordered):
        return None
    ends = np.searchsorted(ordered, ordered + _SAME_OFFSET_S)
    best = int(np.argmax(ends - np.arange(len(ordered))))
    return Line(float(np.median(ordered[best : ends[best]])))


def _refined(left: Half, right: Half, line: Line, notes: Times) -> tuple[Line, int, int]:
    """Fit the line to the notes and to the events that coincide, which each fit finds more of.

    Also return the number of those events, and of those that could have coincided.
    """
    for _ in range(_REFITS):
        rows = np.vstack([notes, _coinciding(left, right, line)])
        if not len(rows):
            break
        drift = 0.0
        if np.ptp(rows[:, 1]) > _DRIFT_FROM_S:
            slope = np.polyfit(rows[:, 1], _offset(rows), 1)[0]
            drift = float(np.clip(slope, -_MOST_DRIFT, _MOST_DRIFT))
        line = Line(float(np.median(_offset(rows) - drift * rows[:, 1])), 1 + drift)
    possible = sum(
        min(
            int(contains(line(right.seen.recorded), own[:, 0]).sum()),
            int(contains(left.seen.recorded, line(other[:, 0])).sum()),
        )
        for own, other in zip(left.events, right.events, strict=True)
    )
    return line, len(_coinciding(left, right, line)), possible


def _coinciding(left: Half, right: Half, line: Line) -> Times:
    """Return both runs' times for the middle of each event that starts and ends alike in both."""
    rows = [spans([])]
    for own, other in zip(left.events, right.events, strict=True):
        if len(own):
            near = own[_nearest(own[:, 0], line(other[:, 0]))]
            alike = (np.abs(near - line(other)) < _SAME_EDGE_S).all(axis=1)
            rows.append(np.column_stack([near.mean(axis=1), other.mean(axis=1)])[alike])
    return np.vstack(rows)
