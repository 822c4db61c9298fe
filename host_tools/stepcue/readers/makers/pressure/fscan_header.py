"""The header of a Tekscan ASCII movie: a key and its value on each line, up to ASCII_DATA."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

from stepcue.core.errors import InputError
from stepcue.readers import limits
from stepcue.readers.journal import Journal, quoted
from stepcue.readers.makers.pressure.centre import NEWTONS_PER_KPA_MM2

_MM = {"mm": 1.0, "millimeters": 1.0, "cm": 10.0, "centimeters": 10.0, "m": 1e3, "meters": 1e3}
_MM |= {"in": 25.4, "inch": 25.4, "inches": 25.4}
_KPA = {"kpa": 1.0, "pa": 1e-3, "mpa": 1e3, "psi": 6.894757, "bar": 100.0, "mmhg": 0.1333224}
_KPA |= {"n/cm2": 10.0, "n/mm2": 1e3, "kg/cm2": 98.0665, "g/cm2": 0.0980665, "atm": 101.325}
_NEWTONS = {"n": 1.0, "newtons": 1.0, "kg": 9.80665, "kgs": 9.80665, "kilograms": 9.80665}
_NEWTONS |= {"lb": 4.448222, "lbs": 4.448222, "pounds": 4.448222}
_MOST_CELLS = 1000  # along one side


@dataclass(frozen=True)
class Header:
    rows: int
    columns: int
    row_mm: float
    column_mm: float
    newtons_per_unit: float  # for one cell
    frame_s: float
    first_frame: int
    frames: int
    movie: str  # the name of the recording, without its extension
    time: str

    @property
    def clock(self) -> tuple[float, int, int, str]:
        """What the two feet of one recording share."""
        return self.frame_s, self.first_frame, self.frames, self.time


def parse_header(lines: Iterator[str], journal: Journal) -> Header:
    fields: dict[str, str] = {}
    for line in islice(lines, limits.HEAD_LINES):
        key, value = re.split(r"[\s,;\"]+|$", line, maxsplit=1)
        if key.upper() == "ASCII_DATA":
            break
        # The comments come before the last keys and after the rest, and may hold anything.
        if key.upper() not in fields or key.upper() in ("START_FRAME", "END_FRAME", "UNITS"):
            fields[key.upper()] = value.strip()
    if fields.get("DATA_TYPE", "").upper() != "MOVIE":
        raise InputError(
            f"it is a Tekscan export of type {quoted(fields.get('DATA_TYPE', ''))}, which has no "
            "frames of pressure. Export the movie as ASCII frame data."
        )
    first = int(_number(fields, "START_FRAME", 0, 1e9))
    return Header(
        rows=int(_number(fields, "ROWS", 1, _MOST_CELLS)),
        columns=int(_number(fields, "COLS", 1, _MOST_CELLS)),
        row_mm=_size(fields, "ROW_SPACING", 1),
        column_mm=_size(fields, "COL_SPACING", 1),
        newtons_per_unit=_newtons_per_unit(fields, journal),
        frame_s=_number(fields, "SECONDS_PER_FRAME", *(1 / hz for hz in limits.RATE_HZ[::-1])),
        first_frame=first,
        frames=int(_number(fields, "END_FRAME", first, 1e9)) - first + 1,
        movie=re.split(r"[\\/]", fields.get("FILENAME", ""))[-1].rpartition(".")[0],
        time=re.sub(r"\W", "", fields.get("TIME", "")),
    )


def _number(fields: Mapping[str, str], key: str, least: float, most: float) -> float:
    found = re.match(r"\d+([.,]\d*)?(e[-+]?\d+)?", fields.get(key, ""), re.I)
    if not found or not least <= (value := float(found[0].replace(",", "."))) <= most:
        have = f"is {quoted(fields[key])}" if key in fields else "is missing"
        raise InputError(
            f"{key} {have}, and a number from {least:g} to {most:g} is needed. "
            "Export the movie again, with its header."
        )
    return value


def _unit(value: str) -> str:
    return re.sub(r"^[-+\d.,e]*\d|[\s^\"]", "", value.lower()).replace("²", "2")


def _size(fields: Mapping[str, str], key: str, power: int) -> float:
    """Return a length in mm, or an area in mm²."""
    value = _number(fields, key, 1e-9, 1e4)
    unit = _unit(fields[key]).removesuffix("2")
    if unit not in _MM:
        raise InputError(f"{key} {quoted(fields[key])} has no known unit. Export it in mm.")
    return value * _MM[unit] ** power


def _newtons_per_unit(fields: Mapping[str, str], journal: Journal) -> float:
    unit = _unit(fields.get("UNITS", ""))
    if unit in _NEWTONS:
        return _NEWTONS[unit]
    if unit.startswith("raw"):
        journal.warn(
            "the insole is not calibrated: its counts are read as kPa, so force is not in N"
        )
    elif unit not in _KPA:
        raise InputError(
            f"UNITS {quoted(fields.get('UNITS', ''))} is no known unit. Export it in kPa."
        )
    return _KPA.get(unit, 1.0) * _size(fields, "SENSEL_AREA", 2) * NEWTONS_PER_KPA_MM2
