"""One person's daily-life recordings, laid on the calendar in half hours, days and weeks."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import groupby

import numpy as np

from stepcue.core.intervals import Spans, intersect, merge, spans, total, without
from stepcue.outcomes.events.observation import Cell, Figures, Observation, Part
from stepcue.outcomes.figures import WINDOW_S, Window, daily_figures

DAY_S = 86400
WINDOWS_A_DAY = DAY_S // WINDOW_S
_EPOCH = datetime(2000, 1, 1)


@dataclass(frozen=True)
class Day:
    """A recording without a clock is a day of its own, whose hours count from its first sample."""

    number: int  # days since the diary's first
    label: str
    date: date | None
    windows: dict[int, Window]  # by half hour of the day; only those that were worn
    figures: Figures


@dataclass(frozen=True)
class Week:
    number: int  # the diary's first seven days are week 1
    days: Sequence[Day]
    figures: Figures


@dataclass(frozen=True)
class Diary:
    cell: Cell
    observations: Sequence[Observation]
    days: Sequence[Day]
    weeks: Sequence[Week]
    figures: Figures  # of all its days
    warnings: Sequence[str]


def keep_diary(observations: Sequence[Observation]) -> Diary:
    """Time that two recordings share, such as that of two nodes' logs, is counted once."""
    windows: dict[int, list[Part]] = defaultdict(list)
    labels: dict[int, str] = {}
    taken, warnings = spans([]), []
    timed = sorted((seen for seen in observations if seen.started), key=_clock_s)
    for seen in [*timed, *(seen for seen in observations if not seen.started)]:
        if seen.started:
            offset_s = _clock_s(seen)
        else:
            first = max(windows, default=-1) // WINDOWS_A_DAY + 1
            count = math.ceil(seen.duration_s / DAY_S)
            for day in range(count):
                labels[first + day] = seen.name + (f", day {day + 1}" if count > 1 else "")
            offset_s = first * DAY_S
        own = without(seen.worn + offset_s, taken)
        if (shared_s := total(seen.worn) - total(own)) >= 1:
            warnings.append(
                f"{seen.name} shares {shared_s / 60:.1f} min with an earlier recording of "
                f"{seen.cell.person}; that time is taken from the earlier one alone."
            )
        taken = merge(np.vstack([taken, own]), 0)
        for index, within in _half_hours(own):
            windows[index].append(Part(seen, within - offset_s))
    days = _days(windows, labels)
    weeks = [
        Week(number + 1, week := list(members), _figures(week))
        for number, members in groupby(days, lambda day: day.number // 7)
    ]
    overall = weeks[0].figures if len(weeks) == 1 else _figures(days)
    return Diary(observations[0].cell, observations, days, weeks, overall, warnings)


def clock_text(window: int) -> str:
    return f"{window // 2:02}:{window % 2 * 30:02}"


def _clock_s(seen: Observation) -> float:
    """The wearer's own clock, as the file gives it: no time zone is converted."""
    assert seen.started
    return (seen.started.replace(tzinfo=None) - _EPOCH).total_seconds()


def _half_hours(times: Spans) -> list[tuple[int, Spans]]:
    indices = {
        index
        for start, end in times / WINDOW_S
        for index in range(math.floor(start), math.ceil(end))
    }
    cut = [(i, intersect(times, spans([i, i + 1]) * WINDOW_S)) for i in sorted(indices)]
    return [(index, within) for index, within in cut if total(within) > 1e-3]


def _days(windows: dict[int, list[Part]], labels: dict[int, str]) -> list[Day]:
    days = []
    first = min(windows, default=0) // WINDOWS_A_DAY
    for number, indices in groupby(sorted(windows), lambda index: index // WINDOWS_A_DAY):
        own: dict[int, Window] = {index % WINDOWS_A_DAY: windows[index] for index in indices}
        when = None if number in labels else (_EPOCH + timedelta(number)).date()
        label = when.isoformat() if when else labels[number]
        days.append(Day(number - first, label, when, own, daily_figures(list(own.values()))))
    return days


def _figures(days: Sequence[Day]) -> Figures:
    return daily_figures([window for day in days for window in day.windows.values()])
