"""The map of freezing by day and hour. It is a table, so its numbers survive a grey printer."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import pairwise

from stepcue.core.intervals import overlap, spans
from stepcue.core.plurals import counted
from stepcue.outcomes.diary import Day, Diary
from stepcue.outcomes.events.observation import Figures, Missing
from stepcue.outcomes.figures import NO_WALKING, daily_figures
from stepcue.outcomes.missing import day_names
from stepcue.outcomes.page import blocks
from stepcue.report import page
from stepcue.report.page import Html

# The lower edges of the map's shades. They are fixed, so that two people's maps compare.
LEVELS_PERCENT = (0, 1, 5, 10, 20, 40)
SHADES = ("#e8f1f8", "#fee6ce", "#fdbe85", "#fd8d3c", "#d94801", "#7f2704")
LEGEND = ("0", "1 to 4", "5 to 9", "10 to 19", "20 to 39", "40 % or more")
RESTING = "#eceef1"
LEAST_HOURS = 8  # columns of the map
_LOST = "repeating-linear-gradient(135deg,#fff 0 3px,#aab2bd 3px 5px)"
_LOST_FROM_S = 300.0  # in an hour
_NARROW_ROWS = 8  # that fit side by side on a phone

Row = tuple[str, list[Html]]  # a day's name, and a cell for each hour and for the whole day


def hour_maps(diary: Diary) -> list[Html]:
    """Days without a date get a map of their own, which has no hours of the clock."""
    named = list(zip(day_names(diary), diary.days, strict=True))
    dated, undated = ([n for n in named if bool(n[1].date) == kind] for kind in (True, False))
    absence = "without a dated record" if undated else "not recorded"
    parts = [_map(dated, None if undated else diary.figures, absence)] if dated else []
    if undated:
        parts.append(page.heading("Without a date: hours since the start, not times of day"))
        parts.append(_map(undated, None, absence))
    key = dict(zip(LEGEND, SHADES, strict=True)) | {"· no walking": RESTING}
    key["not worn, or switched off"] = "white"
    if any(_lost_s([day], hour) >= _LOST_FROM_S for day in diary.days for hour in range(24)):
        key["× lost, * partly lost"] = _LOST
    return [
        *parts,
        blocks.key_to(key),
        page.caption(
            "The share of walking time spent frozen, in percent. A pale figure in brackets rests "
            "on under a minute of walking."
        ),
    ]


def _map(named: Sequence[tuple[str, Day]], overall: Figures | None, absence: str) -> Html:
    days = [day for _, day in named]
    clock = bool(days[0].date)
    used = [index // 2 for day in days for index in day.windows]
    used += [h for day in days for h in range(24) if _lost_s([day], h) >= _LOST_FROM_S]
    first = min(min(used, default=0), 24 - LEAST_HOURS) if clock else 0
    hours = range(first, max(max(used, default=0) + 1, first + LEAST_HOURS))
    titles = [f"{hour:02}" if clock else f"+{hour}" for hour in hours]
    rows = [(name, [*(_hour([d], h) for h in hours), _cell(d.figures)]) for name, d in named]
    if len(days) > 1 and overall:
        rows.append(("All days", [*(_hour(days, h, mark=False) for h in hours), _cell(overall)]))
    skipped = [b.number - a.number - 1 for a, b in pairwise(days)] * clock
    absent = {i + 1: f"{counted(n, 'day')} {absence}" for i, n in enumerate(skipped) if n > 0}
    narrow = (rows[i : i + _NARROW_ROWS] for i in range(0, len(rows), _NARROW_ROWS))
    return page.escape(
        page.element("div", _wide(titles, rows, absent), class_="map wide"),
        *(page.element("div", _narrow(titles, some), class_="map narrow") for some in narrow),
    )


def _wide(titles: Sequence[str], rows: Sequence[Row], absent: Mapping[int, str]) -> Html:
    lines = []
    for index, (name, cells) in enumerate(rows):
        if index in absent:
            note = page.element("td", absent[index], colspan=len(titles))
            lines.append(page.element("tr", page.element("th"), note, class_="absent"))
        cells = [page.element("th", name), *cells[:-1], page.element("td"), cells[-1]]
        lines.append(page.element("tr", *cells, class_="all" * (name == "All days")))
    kinds = ["name", *["hour"] * len(titles), "space", "total"]
    head = zip(["Hour", *titles, "", "Day"], kinds, strict=True)
    return _table([page.element("th", name, class_=kind) for name, kind in head], lines)


def _narrow(titles: Sequence[str], rows: Sequence[Row]) -> Html:
    """On a phone the hours run down the page."""
    lines = [
        page.element("tr", page.element("th", title), *(cells[i] for _, cells in rows))
        for i, title in enumerate([*titles, "Day"])
    ]
    return _table([page.element("th", name) for name in ("Hour", *(n for n, _ in rows))], lines)


def _table(head: Sequence[Html], lines: Sequence[Html]) -> Html:
    top = page.element("thead", page.element("tr", *head))
    return page.element("table", top, page.element("tbody", *lines))


def _lost_s(days: Sequence[Day], hour: int) -> float:
    return sum(float(overlap(spans([hour, hour + 1]) * 3600, day.lost())[0]) for day in days)


def _hour(days: Sequence[Day], hour: int, mark: bool = True) -> Html:
    halves = (2 * hour, 2 * hour + 1)
    windows = [day.windows[i] for day in days for i in halves if i in day.windows]
    lost_s = _lost_s(days, hour)
    if windows:
        return _cell(daily_figures(windows), "*" * (mark and lost_s >= _LOST_FROM_S))
    if lost_s >= _LOST_FROM_S:
        return page.element("td", "×", style=f"background:{_LOST}", title="lost")
    return page.element("td", class_="unworn")


def _cell(figures: Figures, mark: str = "") -> Html:
    percent, minutes = figures["walking_frozen_percent"], figures["walking_min"]
    if isinstance(percent, Missing):
        text = "·" if percent == NO_WALKING else "n/a"
        return page.element("td", text + mark, style=f"background:{RESTING}", title=percent.reason)
    assert not isinstance(minutes, Missing)
    shown = round(percent)
    level = bisect_right(LEVELS_PERCENT, shown) - 1
    return page.element(
        "td",
        (f"({shown})" if minutes < 1 else str(shown)) + mark,
        style=f"background:{SHADES[level]}40;color:{page.MUTED}"
        if minutes < 1
        else f"background:{SHADES[level]}" + ";color:white" * (level > 3),
        title=f"{percent:.1f} % of {minutes:.1f} min of walking",
    )
