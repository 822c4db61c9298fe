"""A cue trial in words, and as plain rows."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict

from stepcue.core.plurals import counted
from stepcue.outcomes.cohort import arms
from stepcue.outcomes.cohort.arms import CueTrial, Row
from stepcue.outcomes.cohort.progress import BEYOND, HOURS_A_DAY, Progress
from stepcue.outcomes.events.assigned import HORIZON_S
from stepcue.outcomes.output.wording import Table, figure_text, p_text

TABLES = ("arms", "arm_effects", "arm_freezes")

_UNPLANNED = (
    "No size was planned for this trial, so its p holds only if the number of freezes was fixed "
    "beforehand. Do not add freezes and look again: plan a new trial with `stepcue plan`."
)
_FOOT = (
    "The node was on a foot. If the motor is on that foot too, its shaking alone makes walking "
    "seem to resume about half a second sooner, which looks like a benefit of the cue. Use the "
    "shank, or a separate cue device."
)
_DISMISSED = (
    "The wearer dismissed some cues. Only a cue that has started can be dismissed, so a press that "
    "changes the steps or stops the motor falls unevenly on the arms, and can look like an effect."
)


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
    yield table._replace(note="\n".join([table.note, "", *findings(trial), *cautions(trial)]))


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
        "Each time runs from the detection of a freeze until walking resumes, which is at the "
        f"first of two full swings. It is counted up to {HORIZON_S:g} s. "
        "A freeze stays in its arm, whatever the wearer pressed.",
        *(f"Left out: {counted(count, 'freeze')}, as {why}." for why, count in reasons.items()),
    ]
    if trial.running(None):
        notes.append("Times are shown once the planned number is reached.")
    if trial.unassigned:
        episodes = counted(trial.unassigned, "episode")
        notes.append(f"Not assigned: {episodes} that began in a snooze or a beat started by hand.")
    title = f"Cue trial, {trial.timing} timing: time until walking resumes"
    return Table("arms", title, header, rows, 2, " ".join(notes))


def effect_table(trial: CueTrial) -> Table:
    walking = any(row["outcome"] == arms.WALKING for row in trial.effects)
    header = ["Wearer", "Cue", "Compared", *["Ended by the delay, points"] * walking]
    header += ["Mean time, s", "p", "Walking resumes", "Unaided, s"]
    rows = [
        [
            *(_who(row), row["second"], _compared(row)),
            *[_interval(row, "points")] * walking,
            *(_interval(row, "s"), p_text(row["p_holm"]), row["verdict"]),
            figure_text(row["difference_unaided_s"], 1),
        ]
        for row in trial.effects
    ]
    note = (
        "Each figure is a difference from the first arm, with its 95 % interval. They come from a "
        "two-sided randomisation test within blocks. "
    )
    if walking:
        note += (
            "Where the delays differ, p and the verdict come from the percentage of freezes that "
            "have ended when the later cue starts. The mean time is then given only for "
            "information. "
        )
    note += (
        "Each p is corrected for the number of arms, but not for that of wearers. "
        "Unaided is the difference in mean time if each freeze that needed the button is counted "
        f"as {HORIZON_S:g} s."
    )
    if len(trial.freezes) > 1:
        note += (
            " The row for these wearers pools all their freezes. The row for wearers like them is "
            "a t-test with one value for each wearer. Both hold only if the number of wearers was "
            "fixed beforehand."
        )
    return Table("arm_effects", f"Against the cue {trial.arms[0].name}", header, rows, 2, note)


def findings(trial: CueTrial) -> list[str]:
    """Return who is still under way, or else a sentence or two for each arm: of the one wearer,
    or of them all."""
    reasons = {freeze.left_out for own in trial.freezes.values() for freeze in own} - {BEYOND}
    if reasons and all(reasons):
        return [f"No freeze could be judged, as {' and '.join(sorted(reasons))}."]
    if trial.running(None):
        return [f"{name}: {_progress(each)}" for name, each in trial.progress.items()]
    rows = [row for row in trial.effects if row["person"] is None] or trial.effects
    return [f"{_who(row)}, cue {row['second']}: {_finding(row)}" for row in rows]


def cautions(trial: CueTrial) -> list[str]:
    """Say what a reader must know before trusting a finding."""
    found = [_UNPLANNED] * (not trial.planned)
    found += [
        f"{name}: a later log names another size. The first plan, of {each.planned:,} freezes, "
        "stands, since the later one may have been chosen with the results in view."
        for name, each in trial.progress.items()
        if each.replanned
    ]
    if len({arm.delay_s for arm in trial.arms}) > 1 and not trial.running(None):
        found.append(
            "A held-back cue still comes if the freeze lasts. So this is the effect of a delay, "
            "and that of going without the cue may be larger. False detections make the effect "
            "look smaller than it is."
        )
    found += [_FOOT] * trial.on_a_foot
    return found + [_DISMISSED] * any(row["dismissed"] for row in trial.rows)


def _progress(progress: Progress) -> str:
    if not progress.running:
        return f"the {progress.planned:,} planned freezes are complete."
    text = f"{min(progress.assigned, progress.planned):,} of {progress.planned:,} planned freezes."
    if not progress.remaining:
        return f"{text} The log ends in the last one, so pull it again for the verdict."
    if progress.assigned:
        days = math.ceil(progress.remaining * progress.hours / progress.assigned / HOURS_A_DAY)
        text += f" The rest take about {counted(days, 'day')}, at {HOURS_A_DAY} hours a day."
    return f"{text} There is no verdict until they are all in."


def _finding(row: Row) -> str:
    if row["verdict"] == arms.TOO_FEW:
        if row["scope"] == arms.OTHERS:
            return f"it takes at least {arms.LEAST_WEARERS} wearers with enough freezes to say."
        return f"too few freezes to tell. A test takes {arms.LEAST_IN_EACH_ARM} in each arm."
    text = f"{arms.UNCLEAR}."
    if row["verdict"] != arms.UNCLEAR:
        size = f"{abs(row['difference_s']):.1f} s " * (row["outcome"] == arms.TIME)
        text = f"walking resumed {size}{row['verdict']} than with the cue {row['first']}."
    if math.isfinite(row["walking_first_percent"]):
        text += (
            " After {window_s:g} s, {walking_second_percent:.0f} % of these freezes had ended, "
            "against {walking_first_percent:.0f} % with the cue {first}."
        ).format(**row)
    return text


def _who(row: Row) -> str:
    return str(
        row.get("scope", arms.THESE).capitalize() if row["person"] is None else row["person"]
    )


def _compared(row: Row) -> str:
    if row["scope"] == arms.OTHERS:
        return counted(row["n_first"], "wearer")
    return f"{row['n_second']} with {row['n_first']}"


def _interval(row: Row, unit: str) -> str:
    value, low, high = (figure_text(row[f"{k}_{unit}"], 1) for k in ("difference", "low", "high"))
    return f"{value} ({low} to {high})" if math.isfinite(row[f"low_{unit}"]) else value
