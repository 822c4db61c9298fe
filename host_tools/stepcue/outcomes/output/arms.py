"""A cue trial in words, and as plain rows."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict

from stepcue.core.plurals import counted
from stepcue.outcomes.cohort import arms
from stepcue.outcomes.cohort.arms import CueTrial, Row
from stepcue.outcomes.events.assigned import HORIZON_S
from stepcue.outcomes.output.wording import Table, figure_text, p_text

TABLES = ("arms", "arm_effects", "arm_freezes")


def plain(trials: Sequence[CueTrial]) -> dict[str, list[Row]]:
    """Return TABLES. `design` tells apart the trials whose arms differ."""
    tables: dict[str, list[Row]] = {name: [] for name in TABLES}
    for design, trial in enumerate(trials, 1):
        freezes = [
            {"person": person, **asdict(freeze), "arm": trial.arms[freeze.arm].name}
            for person, own in trial.freezes.items()
            for freeze in own
        ]
        for name, rows in zip(TABLES, (trial.rows, trial.effects, freezes), strict=True):
            tables[name] += [{"design": design, **row} for row in rows]
    return tables


def tables(trial: CueTrial) -> Iterator[Table]:
    yield arm_table(trial)
    table = effect_table(trial)
    yield table._replace(note="\n".join([table.note, "", *findings(trial)]))


def arm_table(trial: CueTrial) -> Table:
    header = ["Wearer", "Cue", "Freezes", "Mean, s", "Median, s", f"Over {HORIZON_S:g} s"]
    header += ["Cut short", "Button", "Dismissed"]
    rows = [
        [
            *(_who(row), row["arm"], str(row["freezes"])),
            *(figure_text(row[key], 1) for key in ("mean_s", "median_s")),
            *(str(row[key]) for key in ("not_resumed", "cut_short", "button", "dismissed")),
        ]
        for row in trial.rows
    ]
    reasons = Counter(f.left_out for own in trial.freezes.values() for f in own if f.left_out)
    notes = [
        f"From a freeze's detection to the first of two full swings, counted up to {HORIZON_S:g} s."
        " A freeze stays in its arm, whatever the wearer pressed.",
        *(f"Left out: {counted(count, 'freeze')}, as {why}." for why, count in reasons.items()),
    ]
    if trial.unassigned:
        episodes = counted(trial.unassigned, "episode")
        notes.append(f"Not assigned: {episodes} in a snooze or the button's beat.")
    title = f"Cue trial, {trial.timing} timing: time until walking resumes"
    return Table("arms", title, header, rows, 2, " ".join(notes))


def effect_table(trial: CueTrial) -> Table:
    header = ["Wearer", "Cue", "Compared", "Difference, s (95 % CI)", "p", "Walking resumes"]
    header += ["More needed", "Unaided, s"]
    rows = [
        [
            *(_who(row), row["second"], _compared(row), _interval(row)),
            *(p_text(row["p_holm"]), row["verdict"]),
            _about(row["more_needed"]) if _needs_more(row) else "–",
            figure_text(row["difference_unaided_s"], 1),
        ]
        for row in trial.effects
    ]
    note = (
        "A two-sided randomisation test within the node's blocks. Each p is corrected for the "
        "number of arms, but not for that of wearers, nor for looking again as freezes come in. "
        f"More needed: freezes, to show a difference of {arms.WORTH_FINDING_S:g} s. "
        f"Unaided: the difference if a freeze that needed the button counts as {HORIZON_S:g} s."
    )
    if len(trial.freezes) > 1:
        note += (
            " Among these wearers each freeze counts once; for wearers like them each wearer does, "
            "in a t-test."
        )
    return Table("arm_effects", f"Against the cue {trial.arms[0].name}", header, rows, 2, note)


def findings(trial: CueTrial) -> list[str]:
    """Return a sentence or two for each arm: of the one wearer, or else of them all."""
    reasons = {freeze.left_out for own in trial.freezes.values() for freeze in own}
    if reasons and all(reasons):
        return [f"No freeze could be judged, as {' and '.join(sorted(reasons))}."]
    rows = [row for row in trial.effects if row["person"] is None] or trial.effects
    return [f"{_who(row)}, cue {row['second']}: {_finding(row)}" for row in rows]


def _finding(row: Row) -> str:
    if row["verdict"] in (arms.SOONER, arms.LATER):
        size = f"{abs(row['difference_s']):.1f} s {row['verdict']}"
        text = f"walking resumed {size} than with the cue {row['first']}."
    elif row["scope"] == arms.OTHERS and row["verdict"] == arms.TOO_FEW:
        text = f"it takes at least {arms.LEAST_WEARERS} wearers with enough freezes to say."
    else:
        text = "too few freezes to tell." if row["verdict"] == arms.TOO_FEW else f"{arms.UNCLEAR}."
        if _needs_more(row):
            text += (
                f" About {_about(row['more_needed'])} more freezes, in all, would show a "
                f"difference of {arms.WORTH_FINDING_S:g} s four times in five, if freezes vary "
                f"with an SD of {row['sd_s']:.1f} s."
            )
    return text


def _needs_more(row: Row) -> bool:
    return row["verdict"] in (arms.TOO_FEW, arms.UNCLEAR) and row["more_needed"] > 0


def _about(count: int) -> str:
    """Round up to two digits."""
    step = 10 ** max(0, len(str(count)) - 2)
    return f"{-(-count // step) * step:,}"


def _who(row: Row) -> str:
    return str(
        row.get("scope", arms.THESE).capitalize() if row["person"] is None else row["person"]
    )


def _compared(row: Row) -> str:
    if row["scope"] == arms.OTHERS:
        return counted(row["n_first"], "wearer")
    return f"{row['n_second']} with {row['n_first']}"


def _interval(row: Row) -> str:
    value, low, high = (figure_text(row[f"{key}_s"], 1) for key in ("difference", "low", "high"))
    return f"{value} ({low} to {high})" if math.isfinite(row["low_s"]) else value
