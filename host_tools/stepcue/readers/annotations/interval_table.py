"""Tables with a row for each labelled interval."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import polars as pl

from stepcue.core.errors import InputError
from stepcue.core.recording import Recording
from stepcue.readers import limits
from stepcue.readers.annotations.elan import Mark
from stepcue.readers.channels import names
from stepcue.readers.channels.units import SIZES, split_unit
from stepcue.readers.journal import Journal, quoted
from stepcue.readers.tables import cells, text
from stepcue.readers.tables.rows import Row, is_blank
from stepcue.readers.tables.workbook import open_tables
from stepcue.readers.timebase.clock_text import ClockText

_COLUMNS = {
    "start": r"(start|begin|onset|from|init|tmin)",
    "end": r"(end|stop|offset|to|completion|tmax)",
    "duration": r"(duration|length)",
    "rater": r"(rater|annotator|tier|observer|expert)",
    "kind": r"(label|type|kind|event|annotation|value|class|behaviou?r|trialtype|fog)",
    "file": r"(file|filename|recording)",
    "person": r"(person|subject|participant|patient)",
}


@dataclass
class _Table:
    columns: dict[str, int]
    titles: Row
    rows: list[tuple[int, Row]] = field(default_factory=list)

    def cells(self, name: str) -> list[str]:
        index = self.columns.get(name, limits.COLUMNS)
        return [row[index] if index < len(row) else "" for _, row in self.rows]


def _find_columns(row: Row) -> dict[str, int]:
    columns: dict[str, int] = {}
    for index, title in enumerate(row):
        found = names.words(split_unit(title)[0])
        core = [word for word in found if word not in ("fog", "freeze", "freezing", "episode")]
        key = "".join(core or found)
        if core != found and key in ("type", "kind", "class"):
            continue  # each row is a freeze, and this says of what kind
        for name, pattern in _COLUMNS.items():
            timed = name in ("start", "end", "duration")
            tail = r"(time.*|samples?|frames?|idx|index)?" if timed else r"(id|name)?"
            if re.fullmatch(rf"(t|time)?{pattern}{tail}", key):
                columns.setdefault(name, index)
    return columns


def _guess_columns(row: Row) -> dict[str, int]:
    """Without a header: the tier if any, the times, then the text. ELAN gives each time twice."""
    timed = [index for index, cell in enumerate(row) if cells.is_value(cell)]
    if len(timed) < 2:
        return {}
    twice = len(timed) >= 4 and cells.is_clock(row[timed[0]]) != cells.is_clock(row[timed[1]])
    columns = {"start": timed[0], "end": timed[1 + twice]}
    columns |= {"rater": 0} if timed[0] and row[0] else {}
    return columns | ({"kind": len(row) - 1} if len(row) - 1 > timed[-1] else {})


def _open(path: Path) -> _Table:
    for table in open_tables(path):
        rows = [(line, row) for line, row in table.rows() if not is_blank(row)]
        for place, (_, row) in enumerate(rows[: limits.HEAD_LINES]):
            columns = _find_columns(row)
            if "start" in columns and {"end", "duration"} & set(columns):
                return _Table(columns, row, [pair for pair in rows[place + 1 :] if pair[1] != row])
        if rows and (columns := _guess_columns(rows[0][1])):
            return _Table(columns, [""] * len(rows[0][1]), rows)
    raise InputError("it has no columns for each freeze's start and end. Name them start_s, end_s.")


def read_interval_table(
    path: Path, recording: Recording, journal: Journal
) -> dict[str, list[Mark]]:
    table = _open(path)
    tiers: dict[str, list[Mark]] = {rater: [] for rater in table.cells("rater") or [""]}
    if "file" in table.columns:
        own = [recording.name in (cell, text.stem(Path(cell))) for cell in table.cells("file")]
    else:
        people = table.cells("person")
        own = [person == recording.person or len(set(people)) == 1 for person in people]
    if table.rows and not any(own):
        journal.warn(f"{path.name} has no row for this recording, so it has no freezes")
    table = replace(table, rows=[row for row, keep in zip(table.rows, own, strict=True) if keep])
    starts = _seconds(table, "start", recording, journal)
    if "end" in table.columns:
        ends = _seconds(table, "end", recording, journal)
    else:
        ends = starts + _seconds(table, "duration", recording, journal)
    marks = zip(table.rows, table.cells("rater"), table.cells("kind"), starts, ends, strict=True)
    for (line, _), rater, kind, start, end in marks:
        if np.isnan(start) and np.isnan(end):
            continue  # a rater or recording without freezes
        if not end >= start:
            cause = "ends before it starts" if end < start else "lacks its start or end"
            raise InputError(f"the interval on line {line} {cause}. Mend that line.")
        tiers[rater].append(Mark(float(start), float(end), kind))
    return {name: marks for name, marks in tiers.items() if name or marks or len(tiers) == 1}


def _seconds(table: _Table, name: str, recording: Recording, journal: Journal) -> np.ndarray:
    found = table.cells(name)
    title = table.titles[table.columns[name]]
    column = pl.Series(found, dtype=pl.String)
    if any(map(cells.is_clock, found)):
        clock = ClockText(journal)
        parsed, size, shift = clock.seconds(column), 1.0, 0.0
        if clock.started and name != "duration":
            shift = _midnight_s(clock, recording)
    else:
        if "frame" in title.lower():
            raise InputError(f"{quoted(title)} counts a video's frames. Give the times in seconds.")
        every = [cell for _, row in table.rows for cell in row]
        parsed = cells.numbers(column, cells.decimal_mark(found, cells.decimal_mark(every)))
        unit = None if "ss.msec" in title.lower() else split_unit(title)[1]
        size, shift = SIZES["time"].get(unit or "s", 1.0), 0.0
        if re.search("(?i)sample|idx|index", title):
            size = 1 / recording.rate_hz
        elif unit is None and found:
            journal.guess("the label times are read as seconds from the first sample")
    for row in cells.unreadable(column, parsed).arg_true()[:1]:
        raise InputError(
            f"line {table.rows[row][0]} has {quoted(found[row])} where a time belongs. Mend it."
        )
    seconds = parsed.to_numpy() * size + shift
    return np.where(np.isfinite(seconds), seconds, np.nan)


def _midnight_s(clock: ClockText, recording: Recording) -> float:
    """Return the first label's midnight, in seconds from the recording's first sample."""
    if recording.started is None or clock.started is None:
        raise InputError("its times have dates, and the recording has none. Give --started.")
    midnight, first = (
        clock.started.replace(hour=0, minute=0, second=0, microsecond=0),
        recording.started,
    )
    if midnight.tzinfo is None or first.tzinfo is None:
        midnight, first = midnight.replace(tzinfo=None), first.replace(tzinfo=None)
    return (midnight - first).total_seconds()
