"""Time stamps that are written as a time of day, with or without a date."""

import re
from datetime import date, datetime, time, timedelta, timezone
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
from numpy.typing import NDArray

from stepcue.readers.journal import Journal, quoted

_STAMP = (
    r"(?i)^(?:(?<date>.*?[^\sT_,]),?[\sT_]+)??(?:(?<hour>\d{1,3}):)?(?<minute>\d{1,2}):"
    r"(?<second>\d\d)(?:[.,](?<fraction>\d+)|:(?<milli>\d{1,3}))?\s*(?<half>[ap]\.?m\.?)?\s*"
    r"(?<zone>(?:Z|UTC|GMT)?(?:[-+]\d\d?(?::?\d\d)?)?)\s*"
    r"(?<place>[\[(][\w/+ -]+[\])]|[a-z]+/[\w/+-]+|[a-z]{3,5})?$"
)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
DAY_S = 86400.0
# Hours east of UTC, for the abbreviations that have one meaning. Others are taken as local time.
_ZONES = {"WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "JST": 9}
_ZONES |= {"EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AEST": 10, "AEDT": 11}


class ClockText:
    """Turns stamps into seconds since the first one's midnight, a block at a time."""

    def __init__(self, journal: Journal, day: str = "", near: datetime | None = None) -> None:
        self._near = near  # a start that is known from elsewhere
        self._journal = journal
        self._day = day  # where the date has a column of its own
        self._readings: list[date] = []  # of the last date, which may be 1 February or 2 January
        self._days: dict[str, float] = {}
        self._first_zone_s: float | None = None
        self.started: datetime | None = None

    def seconds(self, column: pl.Series) -> pl.Series:
        """Return null for a cell that is no stamp."""
        parts = column.str.strip_chars().str.extract_groups(_STAMP).struct.unnest()
        hour, minute, second, milli = (
            pl.col(name).cast(pl.Float64) for name in ("hour", "minute", "second", "milli")
        )
        noon = pl.col("half").str.to_lowercase().str.starts_with("p").cast(pl.Float64) * 12
        hours = (hour % 12 + noon).fill_null(hour).fill_null(0)
        fraction = ("0." + pl.col("fraction")).cast(pl.Float64).fill_null(milli / 1000).fill_null(0)
        of_day = parts.select(hours * 3600 + minute * 60 + second + fraction).to_series().to_numpy()
        if parts["place"].count():
            parts = _with_offsets(parts)
        zones = _each(parts["zone"], _zone_s)
        stamps = of_day + _each(parts["date"], self._days_since_first) * DAY_S
        valid = np.flatnonzero(~np.isnan(stamps))
        if self._first_zone_s is None and len(valid):
            first = int(valid[0])
            self._first_zone_s = float(zones[first])
            self._start(parts["date"][first] or self._day, of_day[first], parts["zone"][first])
        return pl.Series(stamps - zones + (self._first_zone_s or 0)).fill_nan(None)

    def _start(self, day: str, of_day_s: float, zone: str) -> None:
        readings = _read_date(day)
        if near := self._near:
            readings = sorted(readings, key=lambda own: abs(own - near.date()))[:1]
        if readings and readings[0].year > 1904:  # earlier is a spreadsheet's way to say no date
            offset = timezone(timedelta(seconds=_zone_s(zone))) if zone else None
            midnight = datetime.combine(readings[0], time(), offset)
            self.started = midnight + timedelta(seconds=float(of_day_s))
            if len(readings) > 1:
                self._journal.guess(
                    f"the date {quoted(day)} is read as {readings[0]} (--started sets another)"
                )

    def _days_since_first(self, day: str) -> float:
        if not day:
            return 0.0
        if elapsed := re.fullmatch(r"(\d+) days?", day):
            return float(elapsed[1])
        if day not in self._days:
            readings = _read_date(day)
            if not readings:
                return np.nan
            steps = [(new - old).days for new in readings for old in self._readings] or [0]
            last = next(reversed(self._days.values()), 0.0)
            self._days[day] = last + min(steps, key=lambda step: (step < 0, abs(step)))
            self._readings = readings
        return self._days[day]


def _with_offsets(parts: pl.DataFrame) -> pl.DataFrame:
    """Fill in the offset where a stamp has only the name of its zone."""
    told = pl.concat_str("place", "date", "hour", separator="|", ignore_nulls=False).fill_null("")
    keys = parts.select(told).to_series()
    offsets = keys.replace_strict({key: _offset(*key.split("|")[:3]) for key in keys.unique()})
    unknown = pl.col("zone").fill_null("") == ""
    return parts.with_columns(zone=pl.when(unknown).then(offsets).otherwise("zone"))


def _offset(place: str, day: str = "", hour: str = "0") -> str:
    place = place.strip("[]()")
    if place in _ZONES:
        return f"{_ZONES[place]:+03d}00"
    try:
        moment = datetime.combine(_read_date(day)[0], time(int(hour)), ZoneInfo(place))
    except (IndexError, KeyError, ValueError, OSError):
        return ""
    return moment.strftime("%z")


def _each(column: pl.Series, value: Any) -> NDArray[np.float64]:
    """Apply a function to a column of few distinct texts, in their order."""
    column = column.fill_null("")
    table = {text: float(value(text)) for text in column.unique(maintain_order=True)}
    return column.replace_strict(table, return_dtype=pl.Float64).to_numpy()


def _zone_s(zone: str) -> float:
    match = re.search(r"([-+])(\d\d?):?(\d\d)?$", zone)
    size = int(match[2]) % 24 * 3600 + int(match[3] or 0) % 60 * 60 if match else 0
    return -size if match and match[1] == "-" else size


def _read_date(text: str) -> list[date]:
    """Return the dates that a text may mean, day before month first."""
    numbers = [int(part) for part in re.findall(r"\d+", text[:40])]
    named = [i + 1 for i, month in enumerate(_MONTHS) if month in text.lower()]
    if len(numbers) == 1 and numbers[0] > 10**7:
        orders = [(numbers[0] // 10000, numbers[0] // 100 % 100, numbers[0] % 100)]
    elif named and len(numbers) == 2:
        year, day = numbers if numbers[0] > 31 else numbers[::-1]
        orders = [(year, named[0], day)]
    elif len(numbers) >= 3:
        a, b, c = numbers[:3]
        orders = [(a, b, c)] if a > 31 else [(c, b, a)] if "." in text else [(c, b, a), (c, a, b)]
    else:
        return []
    found = []
    for year, month, day in dict.fromkeys(orders):
        try:
            found.append(date(year + 2000 * (year < 100), month, day))
        except (ValueError, OverflowError):
            continue
    return found
