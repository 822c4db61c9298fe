"""The paper's figures, from motion phases that were scored by a model that never saw the person."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats
from statsmodels.stats.multitest import multipletests

from stepcue.evaluation.cases import case_figures
from stepcue.methods.dvorani.phases import Floats, Labels

MEASURES = ("specificity", "sensitivity", "accuracy", "auroc")

Figures = dict[str, Any]


@dataclass(frozen=True)
class Phases:
    """One person's labelled motion phases."""

    labels: Labels
    margins: Floats
    board_margins: Floats  # of the model as it is exported
    feet: NDArray[np.str_]
    transitions: NDArray[np.bool_]  # the label differs from that of the phase before


def measure(labels: Labels, margins: Floats) -> Figures:
    """Return the figures of these phases, and how many there are of each class."""
    frozen = int(np.sum(labels == 1))
    return {**case_figures(labels, margins), "frozen": frozen, "normal": len(labels) - frozen}


def average(rows: Sequence[Figures]) -> Figures:
    """Return the mean and standard deviation over the people who have both classes."""
    rows = [row for row in rows if not np.isnan(row["auroc"])]
    result: Figures = {"people": len(rows)}
    for name in MEASURES:
        values = np.array([row[name] for row in rows])
        result[name] = _mean(values)
        result[f"{name}_sd"] = float(values.std(ddof=1)) if len(rows) > 1 else np.nan
    return result


def summarise(people: Mapping[str, Phases]) -> Figures:
    """Return one classifier's figures: by person, by foot, at transitions and on a board."""
    by_person: dict[str, Figures] = {}
    for person, p in people.items():
        feet = {
            str(foot): measure(p.labels[p.feet == foot], p.margins[p.feet == foot])
            for foot in np.unique(p.feet)
        }
        judged = [foot for foot in feet if not np.isnan(feet[foot]["auroc"])]
        best = max(judged, key=lambda foot: feet[foot]["auroc"], default=None)
        by_person[person] = measure(p.labels, p.margins) | {"feet": feet, "best_foot": best}
    rows = list(by_person.values())
    return {
        "both_feet": average(rows),
        "by_foot": {
            foot: average([row["feet"][foot] for row in rows if foot in row["feet"]])
            for foot in sorted({foot for row in rows for foot in row["feet"]})
        },
        "best_foot_after_the_fact": average(
            [row["feet"][row["best_foot"]] for row in rows if row["best_foot"]]
        ),
        "transitions": measure(
            np.concatenate([p.labels[p.transitions] for p in people.values()]),
            np.concatenate([p.margins[p.transitions] for p in people.values()]),
        ),
        "on_board": average([measure(p.labels, p.board_margins) for p in people.values()]),
        "by_person": by_person,
    }


def paired_tests(classifiers: Mapping[str, Figures]) -> list[Figures]:
    """Compare each pair's AUROC by a paired t-test over people, with Holm's correction beside."""
    tests: list[Figures] = []
    for first, second in combinations(classifiers, 2):
        a, b = (classifiers[name]["by_person"] for name in (first, second))
        differences = np.array([a[person]["auroc"] - b[person]["auroc"] for person in a])
        differences = differences[~np.isnan(differences)]
        testable = len(differences) > 1 and np.ptp(differences) > 1e-12
        tests.append(
            {
                "first": first,
                "second": second,
                "people": len(differences),
                "auroc_difference": _mean(differences),
                "p": float(stats.ttest_1samp(differences, 0).pvalue) if testable else np.nan,
                "p_holm": np.nan,
            }
        )
    made = [test for test in tests if not np.isnan(test["p"])]
    if made:
        corrected = multipletests([test["p"] for test in made], method="holm")[1]
        for test, p in zip(made, corrected, strict=True):
            test["p_holm"] = float(p)
    return tests


def _mean(values: NDArray[Any]) -> float:
    return float(values.mean()) if len(values) else np.nan
