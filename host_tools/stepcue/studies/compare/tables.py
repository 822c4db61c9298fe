"""A comparison as tables of text, for the terminal, the page and the manual."""

from collections.abc import Mapping, Sequence
from typing import Any

from stepcue.core.plurals import counted
from stepcue.evaluation.text import CUEING, LABELS, figure

Row = Mapping[str, Any]  # one method's figures on one data set
Table = tuple[list[str], list[list[str]]]

RANKINGS = ("per_person_auroc", "pooled_auroc", "average_precision")
AGREEMENT = ("latency_p90_s", "icc_percent_frozen", "icc_episode_count")


READ_OFF = (
    "Each method has one threshold for everyone, which is set to catch the most freezes "
    "within both limits. That is read off the curve of these same people, with hindsight, so it "
    "compares the methods and does not predict a new wearer's figures."
)
BEFOREHAND = "Each person's threshold was chosen without that person, so the methods' costs differ."
AUROC = (
    "AUROC is the mean over the people with at least 5 s frozen and 5 s not frozen. "
    "Its 95 % interval is in brackets."
)
BOTH_LEGS = "Where both legs were recorded, each is scored, and the figures average the two."


def label(row: Row, rows: Sequence[Row]) -> str:
    """Name a method, with its placement where the rows have several."""
    mixed = len({other["placement"] for other in rows}) > 1
    return f"{row['name']} ({row['placement']})" if mixed else str(row["name"])


def describe(dataset: Row) -> str:
    widest = max(dataset["methods"], key=lambda row: row["recordings"])
    return (
        f"{counted(widest['people'], 'person', 'people')}, "
        f"{counted(widest['recordings'], 'recording')}, {widest['minutes']:.0f} min, "
        f"{counted(widest['counts']['freezes'], 'labelled freeze')} of 1 s or more"
    )


def equal_cost_tables(rows: Sequence[Row]) -> list[tuple[str, Table]]:
    """Return a title and a table for each limit on the false cues and the needless share."""
    header = ["Method", "People", "Freezes", LABELS[CUEING[0]], "Recall by person"]
    header += [LABELS[name] for name in CUEING[1:]]
    bodies: dict[str, list[list[str]]] = {}
    for row in rows:
        for point in row["equal_cost"]:
            limit = point["limit"]
            title = (
                f"Within {limit['false_cues_per_hour']:g} false cues an hour and a needless share "
                f"of {100 * limit['needless_share']:g} %"
            )
            recall, *costs = (figure(point, name) for name in CUEING)
            spread = _spread(point["recall_by_person"])
            cells = [label(row, rows), *_size(row), recall, spread, *costs]
            bodies.setdefault(title, []).append(cells)
    return [(title, (header, body)) for title, body in bodies.items()]


def _spread(recalls: Mapping[str, float | None]) -> str:
    known = [100 * recall for recall in recalls.values() if recall is not None and recall >= 0]
    return f"{min(known):.0f} to {max(known):.0f} %"


def main_table(rows: Sequence[Row], intervals: bool = False) -> Table:
    """Return the cueing figures at the thresholds that were chosen beforehand."""
    body = [
        [label(row, rows), *_size(row), *(figure(row["cueing"], n, intervals) for n in CUEING)]
        for row in rows
    ]
    return ["Method", "People", "Freezes", *(LABELS[name] for name in CUEING)], body


def _size(row: Row) -> list[str]:
    return [str(row["people"]), str(row["counts"]["freezes"])]


def auroc_table(rows: Sequence[Row]) -> Table:
    header = ["Method", "Decides per", "People", "AUROC, own decisions", "AUROC, time grid"]
    body = [
        [
            label(row, rows),
            row["decides_per"],
            str(row["people_with_both_classes"]),
            figure(row["own"], "per_person_auroc"),
            figure(row["grid"], "per_person_auroc", interval=True),
        ]
        for row in rows
    ]
    return header, body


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
        if row["equal_cost"] and not row["equal_cost"][0]["caught"]:
            notes.append(
                f"{label(row, rows)} has no threshold that catches a freeze within the limits."
            )
        if row["trained_on_this"]:
            notes.append(f"{label(row, rows)} was trained on this data set, which flatters it.")
    if fixed := [label(row, rows) for row in rows if row["own_threshold"]]:
        notes.append(
            f"These come with a threshold of their own, which was not chosen for the budget: "
            f"{', '.join(fixed)}. It is moved only in the comparison at equal cost."
        )
    return notes


def training(rows: Sequence[Row]) -> list[str]:
    """Say which data sets each method learned from. The person who is scored is left out."""
    alike: dict[str, list[str]] = {}
    for row in rows:
        sets = row["training_people"].items()
        listed = ", ".join(f"{name} ({counted(n, 'person', 'people')})" for name, n in sets)
        alike.setdefault(listed, []).append(label(row, rows))
    alike.pop("", None)
    return [
        f"{', '.join(names)}: trained on {listed}, without the person who is scored."
        for listed, names in alike.items()
    ]


def reasons(report: Row) -> list[str]:
    return [
        f"{item['name']} ({item['placement']}): {item['reason']}" for item in report["left_out"]
    ]
