"""PhysioNet's gait in Parkinson's disease (doi:10.13026/C24H3N): eight force sensors a foot.

No header. The columns are the time, the left sensors, the right sensors, and the two totals.
"""

import re
from pathlib import Path

import numpy as np

from stepcue.core.errors import InputError
from stepcue.core.recording import Recording
from stepcue.readers.journal import Journal
from stepcue.readers.makers.pressure.centre import Floats, foot_extras, moments
from stepcue.readers.tables import cells, text
from stepcue.readers.tables.rows import TextTable

RATE_HZ = 100.0

_COLUMNS = 19
_FEET = {"l": slice(1, 9), "r": slice(9, 17)}
# The source gives the sensors' places on an arbitrary scale: here heel to toe is 200 mm.
_PLACES_MM = np.array(
    [(45, 25), (70, 75), (20, 75), (70, 125), (20, 125), (70, 175), (20, 175), (45, 225)], float
)
_LONGEST_S = 6 * 3600


def is_gaitpdb(head: str) -> bool:
    """Return whether the first rows have 19 numbers, the last two being the sums of eight each."""
    lines = [line.replace('"', "").strip(" \t,;|") for line in head.splitlines()[:-1]]
    rows = [re.split(r"[\s;|]+", x) if re.search(r"\d[\s;|]", x) else x.split(",") for x in lines]
    numbers = [[cells.number(c.strip(",").replace(",", ".")) for c in row] for row in rows]
    values = np.array([row for row in numbers if len(row) == _COLUMNS and None not in row], float)
    if len(values) < 2 or len(values) < sum(map(bool, lines)) - 3:
        return False
    sums = np.column_stack([values[:, columns].sum(axis=1) for columns in _FEET.values()])
    return bool(np.allclose(sums, values[:, 17:], rtol=1e-3, atol=0.5) and sums.any())


def read_gaitpdb(path: Path, journal: Journal) -> Recording:
    journal.format = "PhysioNet gaitpdb insoles"
    journal.guess("the sensors' places have no scale, so heel to toe is taken as 200 mm")
    lines, values = _read_rows(path)
    steps = np.rint(np.diff(values[:, 0]) * RATE_HZ)  # the stamps drift a little
    wrong = np.flatnonzero((steps < 1) | (np.cumsum(steps) > _LONGEST_S * RATE_HZ))
    if len(wrong) or np.median(steps) != 1:
        line = lines[wrong[0] + 1] if len(wrong) else lines[1]
        raise InputError(f"at line {line} the time does not advance at 100 Hz. Mend that line.")
    at = np.r_[0, np.cumsum(steps)].astype(np.int64)
    gaps = tuple((int(at[i]) + 1, int(at[i + 1])) for i in np.flatnonzero(steps > 1))
    if gaps:
        journal.warn(f"rows are missing in {len(gaps):,} places, which are left as gaps")
    even = values[np.searchsorted(at, np.arange(at[-1] + 1), side="right") - 1]
    extras: dict[str, Floats] = {}
    for side, columns in _FEET.items():
        extras |= foot_extras(side, moments(even[:, columns], _PLACES_MM))
    name = text.stem(path)
    return Recording(
        name,
        RATE_HZ,
        len(even),
        {},
        extras=extras,
        gaps=gaps,
        person=name.split("_")[0],
        dataset="insole-force",
        path=path,
    )


def _read_rows(path: Path) -> tuple[list[int], Floats]:
    lines, rows = [], []
    for line, row in TextTable(path).rows():
        row = [cell.replace(",", ".") for cell in row if cell]
        if not any(map(cells.is_number, row[:2])):
            continue  # a blank line, or words
        numbers = [cells.number(cell) for cell in row]
        if len(row) != _COLUMNS or None in numbers or not np.isfinite(np.array(numbers)).all():
            raise InputError(
                f"line {line} is not a row of {_COLUMNS} numbers. Mend or delete that line."
            )
        lines.append(line)
        rows.append(numbers)
    if len(rows) < 2:
        raise InputError("its columns cannot be told apart. Separate them all by tabs.")
    return lines, np.array(rows, np.float64)
