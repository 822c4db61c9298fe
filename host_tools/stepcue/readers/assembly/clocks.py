"""Which clock each of a table's channels runs on, where it has several time columns or rates."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from stepcue.readers.assembly.columns import Columns
from stepcue.readers.channels import names
from stepcue.readers.channels.units import split_unit
from stepcue.readers.journal import Journal, quoted
from stepcue.readers.layouts import Layout
from stepcue.readers.tables import cells
from stepcue.readers.tables.header import Header
from stepcue.readers.timebase.clock_text import ClockText

_OTHER_DEVICES = {"emg", "eeg", "ecg", "gps", "location", "video", "mag", "force", "baro"}
_Clock = tuple[int | None, float | None]  # a time column, or else a rate; neither for the usual


def split_by_clock(
    header: Header, layout: Layout, columns: Columns, journal: Journal
) -> list[tuple[Layout, Columns]]:
    """Return the channels in groups, each with only its own time column or rate left to it."""
    if layout.stacks and len(columns.channels) == 1:
        ((channel, indices),) = columns.channels
        return [
            (
                replace(layout, stacks={kind: rows}),
                Columns(columns.roles, [(replace(channel, kind=kind), indices)], columns.raters),
            )
            for kind, rows in layout.stacks.items()
        ]
    timed = columns.having("time", header)
    if len(timed) < 2 and not layout.rates:
        return [(layout, columns)]
    clocks = _Clocks(header, layout, columns, journal)
    groups: dict[_Clock, Columns] = {}
    for channel, indices in columns.channels:
        group = groups.setdefault(clocks.of(indices[0]), Columns(columns.roles, [], {}))
        group.channels.append((channel, indices))
    for rater, index in columns.raters.items():
        clock = clocks.of(index)
        alike = [own for own in groups if clock[0] is None or clocks.same_pace(own[0], clock[0])]
        group = groups.setdefault(
            clock if clock in groups or not alike else alike[0], Columns(columns.roles, [], {})
        )
        group.raters[rater] = index
    if len(groups) == 1 and clocks.same_pace(next(iter(groups))[0], timed[0] if timed else None):
        return [(layout, columns)]
    parts = []
    for (time, rate_hz), group in groups.items():
        roles = list(columns.roles)
        for index, role in enumerate(roles):
            if role.kind in ("time", "date", "count") and (rate_hz or time not in (None, index)):
                roles[index] = names.Role("ignored")
        if time is not None and group.channels:
            title = quoted((layout.columns or header.names)[time])
            journal.guess(f"the {group.channels[0][0]} is timed by column {time + 1}, {title}")
        stated = layout.rates.get(group.channels[0][1][0]) if group.channels else None
        own = replace(layout, rate_hz=stated or layout.rate_hz, ragged=True)
        parts.append((own, replace(group, roles=roles)))
    return parts


class _Clocks:
    def __init__(self, header: Header, layout: Layout, columns: Columns, journal: Journal) -> None:
        self._header, self._layout, self._journal = header, layout, journal
        self._timed = columns.having("time", header)
        self._steps = {index: self._step(index) for index in self._timed}
        self._words = [_words(title) for title in layout.columns or header.names]
        self._roles = columns.roles
        self._data_words = {
            word
            for own, role in zip(self._words, self._roles, strict=True)
            if role.kind != "time"
            for word in own
        }

    def of(self, index: int) -> _Clock:
        time = self._layout.clocks.get(index)
        if time not in self._timed:
            running = [own for own in self._timed if self._steps[own]]
            time = max(running, key=lambda own: self._fit(own, index), default=None)
        rate_hz = self._layout.rates.get(index)
        step = None if time is None else self._steps[time]
        if rate_hz and step and not _same_pace(step, 1 / rate_hz):
            self._journal.warn(
                f"the time column is another channel's, so the stated {rate_hz:g} Hz is used"
            )
            time = None
        return time, rate_hz if time is None else None

    def same_pace(self, one: int | None, other: int | None) -> bool:
        if one is None or other is None:
            return False
        step, other_step = self._steps[one], self._steps[other]
        return one == other or bool(step and other_step and _same_pace(step, other_step))

    def _fit(self, time: int, index: int) -> tuple[float, bool]:
        """Words in common count most. Else a channel's time is the nearest to its left."""
        own, told = self._words[index], self._words[time]
        foreign = (told - own) & (self._data_words | _OTHER_DEVICES) - {"imu"}
        imu = "imu" in told and self._roles[index].kind in ("acc", "gyr")
        between = [role.kind == "time" for role in self._roles[time:index]]
        nearest = time < index and between == sorted(between, reverse=True)
        return len(told & own) - len(foreign) + imu / 2, nearest

    def _step(self, index: int) -> float | None:
        """Return the usual step of a column, in its own unit, if it moves on with most rows."""
        found = self._header.column(index)
        column = pl.Series(found, dtype=pl.String)
        if cells.is_clock(found[0]):
            times = ClockText(Journal()).seconds(column)
        else:
            times = cells.numbers(column, cells.decimal_mark(found[:40]))
        values = times.drop_nulls().to_numpy()
        values = np.trim_zeros(values, "b")  # padding
        steps = np.diff(values)
        if len(values) < 2 or np.mean(steps > 0) < 0.5 or np.count_nonzero(steps < 0) > 2:
            return None
        if np.count_nonzero(steps < -0.5 * np.ptp(values)) and _is_fraction(values):
            return None  # the fraction of a second, in a column of its own
        span = max(1, len(values) // 10)
        return float(np.median(values[span:] - values[:-span])) / span or None


def _is_fraction(values: NDArray[Any]) -> bool:
    return any(0.9 * whole < values.max() < whole for whole in (1, 1e3, 1e6, 1e9))


def _same_pace(step: float, other: float) -> bool:
    """The units of time lie a thousandfold apart."""
    if not 0 < step / other < math.inf:
        return False
    thousands = math.log(step / other, 1000)
    return abs(thousands - round(thousands)) < math.log(1.02, 1000)


def _words(title: str) -> set[str]:
    title = re.sub(r"(\.|_duplicated_)\d+$", "", title)  # as pandas and Polars tell twins apart
    role = names.role(title)
    text = re.sub(r"(?<=\D)(?=\d)", " ", split_unit(title)[0])
    found = {names.stem_of(word) for word in names.words(f"{text} {role.owner}")}
    return found - {"x", "y", "z"} | ({role.kind} & {"acc", "gyr"})
