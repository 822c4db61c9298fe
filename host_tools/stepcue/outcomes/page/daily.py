"""The page's part on one person's daily life: what a physiotherapist asks first, then the rest."""

from collections.abc import Sequence

from stepcue.core.intervals import Spans
from stepcue.core.plurals import counted
from stepcue.outcomes.diary import Day, Diary
from stepcue.outcomes.events.observation import Figures, Missing
from stepcue.outcomes.figures import all_freezes
from stepcue.outcomes.measures import (
    ALL_FREEZING,
    CUEING,
    DAILY_MEASURES,
    FREEZING,
    RATED,
    TIME,
    TURNING,
    WALKING,
)
from stepcue.outcomes.missing import day_names
from stepcue.outcomes.output.terminal import IN_BOUTS, day_table, outcome_table
from stepcue.outcomes.output.wording import duration_text, label
from stepcue.outcomes.page import blocks
from stepcue.outcomes.page.blocks import said, tile
from stepcue.outcomes.page.hours import (  # noqa: F401  The first release had them here.
    LEAST_HOURS,
    LEGEND,
    LEVELS_PERCENT,
    RESTING,
    SHADES,
    hour_maps,
)
from stepcue.report import page
from stepcue.report.page import Html, Tile

_KINDS = {
    "The day": TIME,
    "Freezing in bouts of 10 s or more": FREEZING,
    "All freezing": ALL_FREEZING,
    "Cueing": CUEING,
    "By raters": RATED,
    "Walking": WALKING,
    "Turning": TURNING,
}


def diary_sections(diary: Diary, alone: bool, *notices: Html) -> list[Html]:
    """`notices` follow the headline numbers."""
    figures, days = diary.figures, diary.days
    title = (
        Html() if alone else page.element("h2", f"Daily life: {label(*diary.cell)}", class_="who")
    )
    parts = [title, page.tiles(_headline(diary)), *notices]
    if days:
        parts.append(blocks.whole(page.section("Day by day", *_day_by_day(diary))))
    if not isinstance(figures["episodes_all"], Missing):
        parts.append(blocks.whole(page.section("Freezing by day and hour", *hour_maps(diary))))
    if (detected := _episodes(days, False)) is not None or _episodes(days, True) is not None:
        lengths = blocks.episode_lengths(detected, _episodes(days, True))
        parts.append(blocks.whole(page.section("How long the freezes lasted", lengths)))
    names = dict(zip(map(id, days), day_names(diary), strict=True))
    for week in diary.weeks:
        periods = [(names[id(day)], day.figures) for day in week.days]
        name = f"Week {week.number}"
        periods += [(name, week.figures)] * (len(week.days) > 1)
        listing = page.element("div", _details(periods), class_="days")
        heading = "In detail" + f", {name.lower()}" * (len(diary.weeks) > 1)
        parts.append(blocks.whole(page.section(heading, listing, page.caption(IN_BOUTS))))
    parts.append(blocks.not_available([figures, *(day.figures for day in days)], DAILY_MEASURES))
    return [page.element("div", *parts, class_="diary" if alone else "diary apart")]


def _headline(diary: Diary) -> list[Tile]:
    figures = diary.figures

    def time(key: str, name: str, unit_s: float, note: str) -> Tile | None:
        value = figures[key]
        return (
            None if isinstance(value, Missing) else Tile(name, duration_text(unit_s * value), note)
        )

    dated = sum(bool(day.date and day.windows) for day in diary.days)
    undated = len({id(day.source) for day in diary.days if day.source and day.windows})
    days = [f"on {counted(dated, 'day')}"] * bool(dated)
    days += [f"in {counted(undated, 'undated recording')}"] * bool(undated)
    frozen = time("frozen_all_s", "", 1, "")
    rated = said(figures, "rated_episodes_all", "; raters: {}")
    tiles = [
        time("worn_h", "Time worn", 3600, " and ".join(days)),
        time("walking_min", "Walking", 60, said(figures, "bouts", "bouts: {}")),
        tile(figures, "episodes_all", f"{frozen and frozen.value} in all{rated}"),
        tile(
            figures,
            "walking_frozen_percent",
            said(figures, "rated_walking_frozen_percent", "raters: {}")
            or "in bouts of 10 s or more",
        ),
        tile(figures, "cues_automatic", "by the node itself", "Cues given"),
        tile(
            figures,
            "button_freezes",
            said(figures, "button_freezes_missed", "{} with no freeze detected"),
            "Button needed",
        ),
        tile(figures, "cues_dismissed", "by the wearer"),
        tile(figures, "gait_speed_m_s", said(figures, "contact_pitch_deg", "foot pitch {}")),
        tile(figures, "turns_per_30_min", said(figures, "turn_angle_deg", "of {} on average")),
    ]
    return list(filter(None, tiles))


def _day_by_day(diary: Diary) -> list[Html]:
    content = day_table(diary, day_names(diary))
    listing = page.table(content.header, content.rows, labelled=True)
    kind = "lead summed" if len(diary.days) > 1 else "lead"
    return [page.element("div", listing, class_=kind), page.caption(content.note)]


def _details(periods: Sequence[tuple[str, Figures]]) -> Html:
    content = outcome_table("", periods, DAILY_MEASURES)
    kinds = {DAILY_MEASURES[key].title: kind for kind, keys in _KINDS.items() for key in keys}
    rows = [[kinds[row[0]], *row] for row in content.rows]
    headed = content._replace(header=["", "", *content.header[1:]], rows=rows, left=2, headed=True)
    return blocks.table(headed, labelled=False)


def _episodes(days: Sequence[Day], rated: bool) -> Spans | None:
    parts = [part for day in days for window in day.windows.values() for part in window]
    found = all_freezes(parts, rated)
    return None if isinstance(found, Missing) else found
