"""A summary as text: the tables to print, each with the lines that go under it."""

from collections.abc import Iterator, Sequence

from stepcue.outcomes.cohort.design import distinct
from stepcue.outcomes.events.observation import Figures, Missing
from stepcue.outcomes.measures import MEASURES
from stepcue.outcomes.output import arms
from stepcue.outcomes.output.wording import MAIN, Table, label, study_tables, unavailable
from stepcue.outcomes.summary import Summary, Trial

ABSENT = Missing("")
MOST_COLUMNS = 4  # of trials; more are listed a row each


def tables(summary: Summary) -> Iterator[Table]:
    trials = summary.trials
    if len(trials) > MOST_COLUMNS:
        yield trial_list(trials)
    elif trials:
        yield outcome_table("Trials", [(t.observation.name, t.figures) for t in trials])
    for diary in summary.diaries:
        for week in diary.weeks:
            periods = [(day.label, day.figures) for day in week.days]
            periods += [(f"Week {week.number}", week.figures)] * (len(week.days) > 1)
            yield outcome_table(f"Daily life: {label(*diary.cell)}", periods)
    yield from study_tables(summary.study)
    for cue_trial in summary.cue_trials:
        yield from arms.tables(cue_trial)


def outcome_table(title: str, periods: Sequence[tuple[str, Figures]]) -> Table:
    """Return a row for each outcome that some period has, and a column for each period."""
    columns = [figures for _, figures in periods]
    rows = [
        [
            MEASURES[key].title,
            *(MEASURES[key].number(figures.get(key, ABSENT)) for figures in columns),
        ]
        for key in available(columns)
    ]
    return Table("", title, ["Outcome", *(name for name, _ in periods)], rows, 1, _why(columns))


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


def _why(columns: Sequence[Figures]) -> str:
    return "\n".join(
        f"Not available ({reason}): {'; '.join(labels)}."
        for reason, labels in unavailable(columns).items()
    )
