"""One person's daily-life recordings, laid on the calendar in half hours, days and weeks."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from stepcue.core.intervals import Spans, intersect, merge, spans, total
from stepcue.outcomes.causes import LOST, Cause
from stepcue.outcomes.events.observation import Cell, Figures, Missing, Observation, Part
from stepcue.outcomes.figures import NOTHING, WINDOW_S, Window, daily_figures
from stepcue.outcomes.measures import CUEING
from stepcue.outcomes.placing import DAY_S, EPOCH, Ledger, neighbours, place, presses, unworn

WINDOWS_A_DAY = DAY_S // WINDOW_S
NOTABLE_S = 30.0  # of lost time
_UNDATED = Missing("an undated run may lie between the dated ones")


@dataclass(frozen=True)
class Day:
    """A recording without a clock is a day of its own, whose hours count from its first sample."""

    number: int  # days since the diary's first
    label: str
    date: date | None
    windows: dict[int, Window]  # by half hour of the day; only those that were worn
    figures: Figures
    # In seconds of the day: the time that was not worn or not recorded, and the presses.
    gaps: Mapping[Cause, Spans] = field(default_factory=dict)
    presses: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    source: Observation | None = None  # of a day without a date

    def lost(self) -> Spans:
        lost = [times for cause, times in self.gaps.items() if cause in LOST]
        return merge(np.vstack([spans([]), *lost]), 0)

    def half_hour(self, index: int) -> Figures:
        edges = [index * WINDOW_S, (index + 1) * WINDOW_S]
        counts = {key: int(np.ptp(np.searchsorted(at, edges))) for key, at in self.presses.items()}
        return daily_figures([self.windows[index]], dict(counts))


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
    placed, ledger, warnings = place(observations), Ledger(), []
    windows: dict[int, list[Part]] = defaultdict(list)
    undated: dict[int, tuple[str, Observation]] = {}
    for each in placed:
        seen = each.seen
        own = ledger.claim(each, seen.worn)
        if (shared_s := total(seen.worn) - total(own)) >= 1:
            pooled = ", except that presses on either node count" * bool(seen.run)
            warnings.append(
                f"{seen.name} shares {shared_s / 60:.1f} min with an earlier recording of "
                f"{seen.cell.person}; that time is taken from the earlier one alone{pooled}."
            )
        for index, within in _cut(own, WINDOW_S, each.local_s):
            windows[index].append(Part(seen, within))
        count = 0 if seen.started else math.ceil(seen.duration_s / DAY_S)
        for day in range(count):
            name = seen.name + f", day {day + 1}" * (count > 1)
            undated[round(each.local_s / DAY_S) + day] = name, seen
    gaps: dict[int, dict[Cause, Spans]] = defaultdict(dict)
    for cause, times in unworn(placed, ledger):
        for number, within in _cut(times, DAY_S):
            earlier = gaps[number].get(cause, spans([]))
            gaps[number][cause] = merge(np.vstack([earlier, within - number * DAY_S]), 0)
    days = _in_order(_days(windows, gaps, presses(placed), undated), observations)
    days = [replace(day, figures=_figures([day], observations)) for day in days]
    weeks = [
        Week(number + 1, week := list(members), _figures(week, observations))
        for number, members in groupby(days, lambda day: day.number // 7)
    ]
    overall = weeks[0].figures if len(weeks) == 1 else _figures(days, observations)
    return Diary(observations[0].cell, observations, days, weeks, overall, warnings)


def clock_text(window: int) -> str:
    return f"{window // 2:02}:{window % 2 * 30:02}"


def _cut(times: Spans, size_s: int, offset_s: float = 0.0) -> list[tuple[int, Spans]]:
    """Cut times at each half hour or midnight of a clock on which they begin at `offset_s`."""
    indices = {
        index
        for start, end in (times + offset_s) / size_s
        for index in range(math.floor(start), math.ceil(end))
    }
    cut = [(i, intersect(times, spans([i, i + 1]) * size_s - offset_s)) for i in sorted(indices)]
    return [(index, within) for index, within in cut if total(within) > 1e-3]


def _days(
    windows: Mapping[int, Window],
    gaps: Mapping[int, Mapping[Cause, Spans]],
    pressed: Mapping[str, NDArray[np.float64]],
    undated: Mapping[int, tuple[str, Observation]],
) -> list[Day]:
    """A day has some time worn, some time lost or a press, or lies still between two such."""
    worn: dict[int, dict[int, Window]] = defaultdict(dict)
    for index in sorted(windows):
        worn[index // WINDOWS_A_DAY][index % WINDOWS_A_DAY] = windows[index]
    days = []
    for number in sorted({*worn, *gaps}):
        when = None if number in undated else (EPOCH + timedelta(number)).date()
        label, source = (when.isoformat(), None) if when else undated[number]
        own = {key: at[at // DAY_S == number] % DAY_S for key, at in pressed.items()}
        days.append(Day(number, label, when, worn[number], {}, gaps.get(number, {}), own, source))
    used = {
        day.number
        for day in days
        if day.windows or total(day.lost()) >= NOTABLE_S or any(map(len, day.presses.values()))
    }
    dated = used - set(undated)
    between = range(min(dated, default=0), max(dated, default=0))
    return [
        day
        for day in days
        if day.number in used or (day.number in between and Cause.NOT_WORN in day.gaps)
    ]


def _in_order(days: Sequence[Day], observations: Sequence[Observation]) -> list[Day]:
    """Number the days. An undated run stands beside the dated one that it is known to follow or
    precede, or else at the end."""
    dated = [day.number for day in days if day.date]
    first, last = min(dated, default=0), max(dated, default=-1)
    spare = last
    ordered = []
    for day in days:
        before, after = neighbours(day.source, observations) if day.source else (None, None)
        if day.date:
            number, rank = day.number, 0
        elif dated and before and before.started:
            ended = before.started + timedelta(seconds=before.duration_s)
            number, rank = max(first, min(last, (ended.date() - EPOCH.date()).days)), 1
        elif dated and after:
            number, rank = first, -1
        else:
            spare += 1
            number, rank = spare, 0
        ordered.append((number, rank, replace(day, number=number - first)))
    return [day for _, _, day in sorted(ordered, key=lambda item: item[:2])]


def _figures(days: Sequence[Day], observations: Sequence[Observation]) -> Figures:
    def seconds(*causes: Cause) -> float:
        return sum(total(day.gaps[cause]) for day in days for cause in causes if cause in day.gaps)

    windows = [window for day in days for window in day.windows.values()]
    logged = any(seen.run for seen in observations)
    tallies: Figures = {
        key: sum(len(day.presses[key]) for day in days)
        for seen in observations
        for key in seen.verdicts
    }
    if logged or any(seen.gaps for seen in observations):
        tallies["lost_min"] = seconds(*LOST) / 60
    if logged:
        tallies["not_worn_h"] = seconds(Cause.NOT_WORN) / 3600
        tallies["switched_off_h"] = (
            _UNDATED if seconds(Cause.OFF_OR_UNDATED) else seconds(Cause.SWITCHED_OFF) / 3600
        )
        if not windows:  # the zero of a lost day would be false
            tallies |= {key: NOTHING for key in CUEING if not tallies.get(key)}
    return daily_figures(windows, tallies)
