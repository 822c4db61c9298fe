"""A comparison as tables of text, for the terminal, the page and the manual."""

from collections.abc import Mapping, Sequence
from typing import Any

from stepcue.core.plurals import counted
from stepcue.evaluation.text import LABELS, figure

Row = Mapping[str, Any]  # one method's figures on one data set
Table = tuple[list[str], list[list[str]]]

RANKINGS = ("per_person_auroc", "pooled_auroc", "average_precision")
CUEING = ("episode_recall", "latency_median_s", "false_cues_per_hour", "needless_share")
AGREEMENT = ("latency_p90_s", "icc_percent_frozen", "icc_episode_count")


def label(row: Row, rows: Sequence[Row]) -> str:
    """Name a method, with its placement where the rows have several."""
    mixed = len({other["placement"] for other in rows}) > 1
    return f"{row['name']} ({row['placement']})" if mixed else str(row["name"])


def describe(dataset: Row) -> str:
    widest = max(dataset["methods"], key=lambda row: row["recordings"])
    return (
        f"{counted(widest['people'], 'person', 'people')} "
        f"({widest['people_with_both_classes']} with an AUROC), "
        f"{counted(widest['recordings'], 'recording')}, {widest['minutes']:.0f} min, "
        f"{counted(widest['episodes'], 'labelled freeze')}"
    )


def main_table(rows: Sequence[Row]) -> Table:
    header = ["Method", "Decides per", "AUROC, own decisions", "AUROC, time grid"]
    body = [
        [
            label(row, rows),
            row["decides_per"],
            figure(row["own"], "per_person_auroc"),
            figure(row["grid"], "per_person_auroc", interval=True),
            *(figure(row["cueing"], name) for name in CUEING),
        ]
        for row in rows
    ]
    return [*header, *(LABELS[name] for name in CUEING)], body


def detail_table(rows: Sequence[Row], part: str, names: Sequence[str]) -> Table:
    """Return figures of the part `own`, `grid` or `cueing`, each with its interval."""
    body = [[label(row, rows), *(figure(row[part], n, True) for n in names)] for row in rows]
    return ["Method", *(LABELS[name] for name in names)], body


def own_table(rows: Sequence[Row], intervals: bool = True) -> Table:
    """Return the figures that papers report: each step or window is one case."""
    header = ["Method", "Decisions", *(LABELS[n] for n in RANKINGS), "Sensitivity", "Specificity"]
    body = [
        [
            label(row, rows),
            f"{row['own']['decisions']:,} {row['decides_per']}s",
            *(figure(row["own"], name, intervals) for name in RANKINGS),
            *(figure(row["own"], name) for name in ("sensitivity", "specificity")),
        ]
        for row in rows
    ]
    return header, body


def person_table(rows: Sequence[Row], name: str) -> Table:
    """Return one figure, with a row for each person and a column for each method."""
    frozen_s = {p: v["frozen_s"] for row in rows[::-1] for p, v in row["by_person"].items()}
    body = [
        [
            person,
            f"{seconds:.0f}",
            *(figure(row["by_person"].get(person, {name: None}), name) for row in rows),
        ]
        for person, seconds in sorted(frozen_s.items())
    ]
    return ["Person", "Frozen, s", *(label(row, rows) for row in rows)], body


def cautions(dataset: Row) -> list[str]:
    """Say which rows cannot be set beside the others as they stand."""
    rows, total, notes = dataset["methods"], dataset["recordings"], []
    for row in rows:
        if row["recordings"] < total:
            notes.append(
                f"{label(row, rows)} could use only {row['recordings']} of the {total} recordings "
                f"(people: {row['people']}), so its figures come from other data than the rest."
            )
        if row["trained_on_this"]:
            notes.append(f"{label(row, rows)} was trained on this data set, which flatters it.")
    if fixed := [label(row, rows) for row in rows if row["own_threshold"]]:
        notes.append(f"Cueing at a fixed threshold, not to the budget: {', '.join(fixed)}.")
    return notes


def reasons(report: Row) -> list[str]:
    return [
        f"{item['name']} ({item['placement']}): {item['reason']}" for item in report["left_out"]
    ]
