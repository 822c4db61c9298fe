"""The page's part on one person's daily life: headline numbers, the map, and the days."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stepcue.core.intervals import Spans
from stepcue.core.plurals import counted
from stepcue.outcomes.diary import Day, Diary
from stepcue.outcomes.events.observation import Figures, Missing
from stepcue.outcomes.figures import NO_WALKING, Window, daily_figures, walking_freezes
from stepcue.outcomes.measures import CUEING, FREEZING, RATED, TURNING, WALKING
from stepcue.outcomes.output.terminal import outcome_table
from stepcue.outcomes.output.wording import duration_text, label
from stepcue.outcomes.page import blocks
from stepcue.outcomes.page.blocks import said, tile
from stepcue.report import page
from stepcue.report.page import Html

# The lower edges of the map's shades. They are fixed, so that two people's maps compare.
LEVELS_PERCENT = (0, 1, 5, 10, 20, 40)
SHADES = ("#e8f1f8", "#fee6ce", "#fdbe85", "#fd8d3c", "#d94801", "#7f2704")
LEGEND = ("0", "1 to 4", "5 to 9", "10 to 19", "20 to 39", "40 % or more")
RESTING = "#eceef1"
_KINDS = {
    "Freezing": FREEZING,
    "Cueing": CUEING,
    "By raters": RATED,
    "Walking": WALKING,
    "Turning": TURNING,
}
LEAST_HOURS = 8  # columns of the map


def diary_sections(diary: Diary, alone: bool) -> list[Html]:
    figures, days = diary.figures, diary.days
    title = (
        Html() if alone else page.element("h2", f"Daily life: {label(*diary.cell)}", class_="who")
    )
    parts = [title, page.tiles(_headline(diary))]
    if days:
        lengths = blocks.episode_lengths(_episodes(days, False), _episodes(days, True), 1)
        hint = page.caption("During walking. Very short episodes, up to 1 s, are left out.")
        parts += [
            blocks.whole(page.section("Freezing by day and hour", *_map(diary))),
            blocks.whole(page.section("Episode lengths", lengths, hint)),
        ]
    for week in diary.weeks:
        periods = [(_day_name(day), day.figures) for day in week.days]
        name = f"Week {week.number}"
        periods += [(name, week.figures)] * (len(week.days) > 1)
        listing = _days_table(periods)
        heading = "Day by day" + f", {name.lower()}" * (len(diary.weeks) > 1)
        parts.append(
            blocks.whole(page.section(heading, page.element("div", listing, class_="days")))
        )
    parts.append(blocks.not_available([figures, *(day.figures for day in days)]))
    return [page.element("div", *parts, class_="diary" if alone else "diary apart")]


def _headline(diary: Diary) -> list[page.Tile]:
    figures, minutes = diary.figures, diary.figures["walking_min"]
    spread = said(figures, "walking_frozen_cv", "CV {}")
    rated = said(figures, "rated_walking_frozen_percent", "raters: {}")
    walking = tile(figures, "walking_min", said(figures, "bouts", "bouts: {}"))
    if not isinstance(minutes, Missing):
        walking = replace(walking, value=duration_text(60 * minutes))
    return [
        tile(figures, "walking_frozen_percent", rated or spread),
        tile(figures, "episodes", said(figures, "longest_episode_s", "the longest {}")),
        walking,
        tile(figures, "turns_per_30_min", said(figures, "turn_angle_deg", "of {} on average")),
        tile(figures, "gait_speed_m_s", said(figures, "contact_pitch_deg", "foot pitch {}")),
        tile(figures, "worn_h", f"on {counted(len(diary.days), 'day')}"),
    ]


def _days_table(periods: Sequence[tuple[str, Figures]]) -> Html:
    content = outcome_table("", periods)
    kinds = {m.title: kind for kind, measures in _KINDS.items() for m in measures.values()}
    rows = [[kinds.get(row[0], "The sensors"), *row] for row in content.rows]
    rows.sort(key=lambda row: row[0] == "The sensors")
    headed = content._replace(header=["", "", *content.header[1:]], rows=rows, left=2, headed=True)
    return blocks.table(headed)


def _episodes(days: Sequence[Day], rated: bool) -> Spans | None:
    parts = (part for day in days for window in day.windows.values() for part in window)
    found = [
        part.starting(freezes[1])
        for part in parts
        if not isinstance(freezes := walking_freezes(part.observation, rated), Missing)
    ]
    return np.vstack(found) if found else None


def _day_name(day: Day) -> str:
    return f"{day.date:%a} {day.date.day} {day.date:%b}" if day.date else day.label


def _map(diary: Diary) -> list[Html]:
    """A table, and not a plot: each cell carries its number, so it survives a grey printer."""
    days = diary.days
    if all(isinstance(seen.episodes, Missing) for seen in diary.observations):
        return [page.paragraph(tile(diary.figures, "walking_frozen_percent").note.capitalize())]
    worn = [index // 2 for day in days for index in day.windows]
    first = min(min(worn), 24 - LEAST_HOURS)
    hours = range(first, max(max(worn) + 1, first + LEAST_HOURS))

    def row(name: str, members: Sequence[Day], whole: Figures | None, kind: str = "") -> Html:
        windows = [
            [day.windows[i] for day in members for i in (2 * h, 2 * h + 1) if i in day.windows]
            for h in hours
        ]
        cells = [*map(_hour, windows), page.element("td", class_="space"), _cell(whole)]
        return page.element("tr", page.element("th", name), *cells, class_=kind)

    rows = []
    for before, day in zip([days[0], *days], days, strict=False):
        if (absent := day.number - before.number - 1) > 0:
            note = page.element("td", f"{counted(absent, 'day')} not recorded", colspan=len(hours))
            rows.append(page.element("tr", page.element("th"), note, class_="absent"))
        rows.append(row(_day_name(day), [day], day.figures))
    timed = [day for day in days if day.date]
    if len(days) > 1 and len(timed) in (0, len(days)):
        rows.append(row("All days", days, diary.figures, "all"))
    names = ["Hour", *(f"{hour:02}" for hour in hours), "", "Day"]
    kinds = ["name", *["hour"] * len(hours), "space", "total"]
    head = page.element(
        "tr", *(page.element("th", n, class_=k) for n, k in zip(names, kinds, strict=True))
    )
    grid = page.element("table", page.element("thead", head), page.element("tbody", *rows))
    clockless = (
        " A recording without a clock is named by its file, and its hours count from its start."
    ) * (len(timed) < len(days))
    return [
        page.element("div", grid, class_="map"),
        blocks.key_to(
            {**dict(zip(LEGEND, SHADES, strict=True)), "· no walking": RESTING, "not worn": "white"}
        ),
        page.caption(
            "The share of walking time spent frozen, in percent. A pale figure in brackets rests "
            f"on under a minute of walking.{clockless}"
        ),
    ]


def _hour(windows: Sequence[Window]) -> Html:
    return _cell(daily_figures(windows) if windows else None)


def _cell(figures: Figures | None) -> Html:
    if figures is None:
        return page.element("td", class_="unworn")
    percent, minutes = figures["walking_frozen_percent"], figures["walking_min"]
    if isinstance(percent, Missing):
        mark = "·" if percent == NO_WALKING else "n/a"
        return page.element("td", mark, style=f"background:{RESTING}", title=percent.reason)
    assert not isinstance(minutes, Missing)
    shown = round(percent)
    level = bisect_right(LEVELS_PERCENT, shown) - 1
    return page.element(
        "td",
        f"({shown})" if minutes < 1 else shown,
        style=f"background:{SHADES[level]}40;color:{page.MUTED}"
        if minutes < 1
        else f"background:{SHADES[level]}" + ";color:white" * (level > 3),
        title=f"{percent:.1f} % of {minutes:.1f} min of walking; {figures['episodes']} episodes",
    )
