"""A summary as text: the tables to print, each with the lines that go under it."""

from collections.abc import Iterator, Mapping, Sequence

from stepcue.outcomes.cohort.design import distinct
from stepcue.outcomes.diary import Diary
from stepcue.outcomes.events.observation import Figures, Missing
from stepcue.outcomes.figures import NOTHING
from stepcue.outcomes.measures import DAILY_MEASURES, MEASURES, Measure
from stepcue.outcomes.missing import day_names
from stepcue.outcomes.output import arms
from stepcue.outcomes.output.wording import MAIN, Table, label, study_tables, unavailable
from stepcue.outcomes.summary import Summary, Trial

ABSENT = Missing("")
MOST_COLUMNS = 4  # of trials; more are listed a row each
IN_BOUTS = (
    "The figures on freezing in bouts follow Mancini's study. They leave out freezes of up to 1 s, "
    "and those outside a walking bout of 10 s or more, so they count fewer than all freezes."
)
# What a physiotherapist asks of each day: its heading, and what a reader needs to know of it.
_ASKED = {
    "worn_h": ("Worn (h)", ""),
    "lost_min": ("Lost (min)", "Nothing is known of lost time, so a day's counts may be too low."),
    "walking_min": ("Walking (min)", ""),
    "episodes_all": ("Freezes", "Every freeze that was found is counted, however short."),
    "frozen_all_s": ("Frozen (s)", ""),
    "cues_automatic": (
        "Cues given",
        "Cues given are those that the node started by itself. It starts none during a snooze.",
    ),
    "button_freezes": (
        "Button needed",
        "Button needed is how often the wearer asked for the beat, including any press to test it.",
    ),
    "cues_dismissed": ("Cues dismissed", ""),
}


def tables(summary: Summary) -> Iterator[Table]:
    trials = summary.trials
    if len(trials) > MOST_COLUMNS:
        yield trial_list(trials)
    elif trials:
        yield outcome_table("Trials", [(t.observation.name, t.figures) for t in trials])
    for diary in summary.diaries:
        names = {
            id(d): d.label if d.date else n
            for d, n in zip(diary.days, day_names(diary), strict=True)
        }
        if diary.days:
            yield day_table(diary, [*names.values()])
        for week in diary.weeks:
            periods = [(names[id(day)], day.figures) for day in week.days]
            periods += [(f"Week {week.number}", week.figures)] * (len(week.days) > 1)
            table = outcome_table(f"In detail: {label(*diary.cell)}", periods, DAILY_MEASURES)
            yield table._replace(note=f"{IN_BOUTS}\n{table.note}".strip())
    yield from study_tables(summary.study)
    for cue_trial in summary.cue_trials:
        yield from arms.tables(cue_trial)


def day_table(diary: Diary, names: Sequence[str]) -> Table:
    """Return a row for each day, with the few outcomes that are asked for first."""
    periods = list(zip(names, (day.figures for day in diary.days), strict=True))
    periods += [("All days", diary.figures)] * (len(periods) > 1)
    known = available([diary.figures])
    keys = [key for key in _ASKED if key in known]
    if MEASURES["lost_min"].number(diary.figures.get("lost_min", 0)) == "0":
        keys = [key for key in keys if key != "lost_min"]
    rows = [
        [name, *(MEASURES[key].number(figures.get(key, ABSENT)) for key in keys)]
        for name, figures in periods
    ]
    header = ["Day", *(_ASKED[key][0] for key in keys)]
    note = " ".join(filter(None, (_ASKED[key][1] for key in keys)))
    return Table("", f"Daily life: {label(*diary.cell)}", header, rows, 1, note)


def outcome_table(
    title: str, periods: Sequence[tuple[str, Figures]], measures: Mapping[str, Measure] = MEASURES
) -> Table:
    """Return a row for each outcome that some period has, and a column for each period."""
    columns = [figures for _, figures in periods]
    rows = [
        [
            measures[key].title,
            *(measures[key].number(figures.get(key, ABSENT)) for figures in columns),
        ]
        for key in available(columns)
    ]
    header = ["Outcome", *(name for name, _ in periods)]
    return Table("", title, header, rows, 1, _why(columns, measures))


def trial_list(trials: Sequence[Trial]) -> Table:
    columns = [trial.figures for trial in trials]
    keys = [key for key in ("duration_s", *MAIN["trial"], "turns") if key in available(columns)]
    rows = [
        [t.observation.name, label(*t.observation.cell)]
        + [MEASURES[key].number(t.figures[key]) for key in keys]
        for t in trials
    ]
    header = ["Recording", "Person", *(MEASURES[key].title for key in keys)]
    return Table("", "Trials", header, rows, 2, _why(columns))


def available(columns: Sequence[Figures]) -> list[str]:
    known = distinct(k for row in columns for k, v in row.items() if not isinstance(v, Missing))
    return [key for key in MEASURES if key in known]


def reasons(columns: Sequence[Figures], measures: Mapping[str, Measure]) -> dict[str, list[str]]:
    """Return, by reason, the outcomes that some column lacks, under the names in `measures`."""
    names = {MEASURES[key].label: measure.label for key, measure in measures.items()}
    found = unavailable([figures for figures in columns if figures.get("worn_h") != 0])
    lacking = {why: [names.get(name, name) for name in own] for why, own in found.items()}
    if any(figures.get("worn_h") == 0 for figures in columns):
        lacking[NOTHING.reason] = ["The outcomes of a day without wear"]
    return lacking


def _why(columns: Sequence[Figures], measures: Mapping[str, Measure] = MEASURES) -> str:
    return "\n".join(
        f"Not available ({reason}): {'; '.join(labels)}."
        for reason, labels in reasons(columns, measures).items()
    )
