"""The study's tables in words, for the terminal and the page alike."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from stepcue.evaluation.text import figure
from stepcue.outcomes.cohort.analysis import Row, Study
from stepcue.outcomes.cohort.design import distinct
from stepcue.outcomes.events.observation import Cell, Figures, Missing
from stepcue.outcomes.measures import MEASURES

# The outcomes that are shown for a study. The CSV tables hold the others too.
MAIN = {
    "trial": (
        "frozen_percent",
        "rated_frozen_percent",
        "episodes",
        "arrhythmicity_percent",
        "asymmetry_percent",
        "stride_time_s",
        "peak_rate_deg_s",
    ),
    "daily": (
        "walking_frozen_percent",
        "walking_frozen_cv",
        "gait_speed_m_s",
        "contact_pitch_deg",
        "turn_angle_deg",
        "turns_per_30_min",
    ),
}
_UNDEFINED = "–"


class Table(NamedTuple):
    name: str
    title: str
    header: list[str]
    rows: list[list[str]]
    left: int  # the number of columns that hold text
    note: str
    headed: bool = False  # the first column heads runs of rows


def label(*names: str) -> str:
    return ", ".join(filter(None, names))


def duration_text(seconds: float) -> str:
    if seconds < 600:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 3600 else f"{seconds / 3600:.1f} h"


def unavailable(rows: Sequence[Figures]) -> dict[str, list[str]]:
    """Return, by reason, the labels of the outcomes that some row lacks."""
    reasons = defaultdict(list)
    for figures in rows:
        for key, value in figures.items():
            if isinstance(value, Missing):
                rated = key.startswith("rated_") and isinstance(figures["rated_frozen_s"], Missing)
                reasons[value.reason].append("Raters' figures" if rated else MEASURES[key].label)
    return {reason: distinct(labels) for reason, labels in reasons.items()}


def study_tables(study: Study) -> Iterator[Table]:
    makers = (_side_by_side, _agreement, _paired, _between, _correlations, _discrimination)
    return (table for make in makers if (table := make(study)).rows)


def _side_by_side(study: Study) -> Table:
    rows = study.tables["descriptives"]
    people = Counter(_stratum(study, unit.cell._asdict()) for unit in study.units)
    cells: dict[str, dict[str, str]] = defaultdict(dict)
    for row in rows:
        digits, name = MEASURES[row["outcome"]].decimals or 1, _stratum(study, row)
        spread = f" ± {figure_text(row['sd'], digits)}" if row["n"] > 1 else ""
        fewer = f" ({row['n']})" if row["n"] < people[name] else ""
        cells[_outcome(study, row)][name] = f"{figure_text(row['mean'], digits)}{spread}{fewer}"
    listed = [
        [title, *(texts.get(name, "n/a") for name in people)] for title, texts in cells.items()
    ]
    return Table(
        "descriptives",
        "Side by side" if len(people) > 1 else "All people",
        ["Outcome", *(name or "All" for name in people)],
        [["People", *map(str, people.values())], *listed] if listed else [],
        1,
        "Mean ± SD, with the number of people in brackets where some lack the outcome. "
        "A person's repeated trials are averaged first.",
    )


def _paired(study: Study) -> Table:
    return _tests(study, "paired", "Within people", "Wilcoxon p", lambda row: str(row["n"]))


def _between(study: Study) -> Table:
    people = "{n_second}, {n_first}".format_map
    return _tests(study, "between", "Between groups", "Mann-Whitney p", people)


def _tests(study: Study, name: str, title: str, ranked: str, people: Callable[[Row], str]) -> Table:
    found = list(_main(study.tables[name]))
    covariate = study.questions.covariate
    if name == "paired" and not any(row.get("covariate_changes") for row in found):
        covariate = None  # each person is their own control
    header = ["Outcome", "In", "Comparison", "People", "Difference (95 % CI)", "t-test p", ranked]
    rows = []
    for row in found:
        digits = MEASURES[row["outcome"]].decimals or 1
        cells = [_outcome(study, row), _stratum(study, row), f"{row['second']} − {row['first']}"]
        cells += [people(row), _interval(row, "difference", digits)]
        cells += [p_text(row["p_holm"]), p_text(row["rank_p_holm"])]
        if covariate:
            cells += [
                figure_text(row["adjusted_difference"], digits),
                p_text(row["adjusted_p_holm"]),
            ]
        rows.append(cells)
    test = "Paired tests" if name == "paired" else "Welch's and Mann and Whitney's tests"
    note = (
        f"{test}, two-sided. Each p is corrected by Holm's method for the number of comparisons "
        "of its outcome within one group, task or condition. It is not corrected for the number "
        "of outcomes. The intervals are not corrected."
    )
    if covariate:
        header += [f"Adjusted for {covariate}", "Adjusted p"]
    return _tidied(Table(name, title, header, rows, 3, note))


def _correlations(study: Study) -> Table:
    header = ["Outcome", "In", "Score", "People", "Spearman ρ", "p", "Pearson r (95 % CI)", "p"]
    rows = [
        [
            *(_outcome(study, row), _stratum(study, row), row["score"], str(row["n"])),
            *(figure_text(row["spearman_rho"], 2), p_text(row["spearman_p"])),
            *(_interval(row, "pearson_r", 2), p_text(row["pearson_p"])),
        ]
        for row in _main(study.tables["correlations"])
    ]
    note = "Each person is one point, and all groups are taken together. No p is corrected."
    return _tidied(Table("correlations", "Against clinical scores", header, rows, 3, note))


def _agreement(study: Study) -> Table:
    rows = [
        [
            *(MEASURES[row["outcome"]].title, f"{row['first']} and {row['second']}"),
            f"{row['trials']} ({row['people']})",
            f"{row['mean_first']:.1f} and {row['mean_second']:.1f}",
            _interval(row, "icc", 2),
            f"{row['lower_limit']:+z.1f} to {row['upper_limit']:+z.1f}",
            figure(row, "positive_agreement") if row["outcome"] == "frozen_percent" else "",
            f"{row['false_episodes']} ({figure(row, 'false_episodes_per_hour')} an hour)"
            if row["outcome"] == "episodes"
            else "",
        ]
        for row in study.tables["agreement"]
    ]
    header = ["Outcome", "Between", "Trials (people)", "Means", "ICC(2,1) (95 % CI)"]
    header += ["Limits of agreement", "Positive agreement", "False episodes"]
    note = (
        "The ICC measures absolute agreement, over the time that both sides judged. A few people "
        "who freeze a lot can make it look better than it is. "
        "Where people have several trials, its interval comes from resampling people, and with "
        "under ten people it is still too narrow. The limits (Bland and Altman) say how wrong one "
        "trial's figure can be: the first minus the second lies between them in about 95 % of "
        "trials. Positive agreement is the time that both call frozen, divided by the mean of the "
        "times that each calls frozen. A false episode is one that the first found, more than 2 s "
        "away from every episode of the second."
    )
    if any(row["people"] == 1 for row in study.tables["agreement"]):
        note += " With one person, the interval and the limits speak of that person's trials only."
    return Table("agreement", "Agreement with the raters", header, rows, 2, note)


def _discrimination(study: Study) -> Table:
    found = list(_main(study.tables["discrimination"]))
    rows = [
        [
            *(_outcome(study, row), _stratum(study, row)),
            *(str(row["n_freezers"]), str(row["n_non_freezers"]), _interval(row, "auroc", 2)),
        ]
        for row in found
    ]
    header = ["Outcome", "In", "Freezers", "Others", "AUROC (95 % CI)"]
    note = (
        f"Compared: {found[0]['basis'] if found else ''}. AUROC is the chance that a freezer has "
        "the higher value, so under 0.5 the outcome is lower in freezers."
    )
    title = "Freezers against non-freezers"
    return _tidied(Table("discrimination", title, header, rows, 2, note))


def _main(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if row["outcome"] in MAIN[row["setting"]])


def _outcome(study: Study, row: Row) -> str:
    mixed = len({unit.setting for unit in study.units}) > 1
    return MEASURES[row["outcome"]].title + (", daily life" * (mixed and row["setting"] == "daily"))


def _stratum(study: Study, row: Row) -> str:
    """Name a row by the factors that vary in this study."""
    varied = (
        key for key in Cell._fields[1:] if len({getattr(u.cell, key) for u in study.units}) > 1
    )
    return label(*(row.get(key, "") for key in varied))


def _tidied(table: Table) -> Table:
    """Drop the column of strata if the study has none, and let repeated outcomes be headings."""
    if not any(row[1] for row in table.rows):
        header, *rows = ([row[0], *row[2:]] for row in (table.header, *table.rows))
        table = table._replace(header=header, rows=rows, left=table.left - 1)
    return table._replace(headed=len({row[0] for row in table.rows}) < len(table.rows))


def figure_text(value: float, digits: int) -> str:
    return f"{value:z.{digits}f}" if math.isfinite(value) else _UNDEFINED


def _interval(row: Row, key: str, digits: int) -> str:
    value, low, high = (figure_text(row[name], digits) for name in (key, "low", "high"))
    return value if low == _UNDEFINED else f"{value} ({low} to {high})"


def p_text(value: float) -> str:
    return "<0.001" if value < 0.001 else figure_text(value, 3)
