"""The study's results as tables of text."""

import math
from typing import NamedTuple

from stepcue.studies.dvorani.figures import MEASURES, Figures

_HEADS = ["Specificity", "Sensitivity", "Accuracy", "AUROC"]


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def tables(study: Figures) -> list[Table]:
    """Return the tables that have rows. The first classifier is the one shown person by person."""
    classifiers = study["classifiers"]
    made = [
        Table(
            "Feature ranking on {people} people, {motion_phases} motion phases, {frozen_phases} "
            "frozen; above 1.3 is p < 0.05".format(**study),
            ["Feature", "-log10 p"],
            [[name, _text(score, 1)] for name, score in study["importance"].items()],
        ),
        _overview(classifiers),
        _feet(classifiers),
        _people(*next(iter(classifiers.items()))),
        Table(
            "Transitions: the first phase of a freeze and the first after it, all people together",
            ["Classifier", "Phases", *_HEADS],
            [[name, *_counted(c["transitions"])] for name, c in classifiers.items()],
        ),
        _tests(classifiers, study["paired_tests"]),
        _board(classifiers),
        Table(
            "Raters: motion phases that all marked as frozen, over those that any did",
            ["Person", "All", "Any", "Agreement"],
            [
                [person, str(row["all"]), str(row["any"]), _text(row["agreement"])]
                for person, row in study["rater_agreement"].items()
            ],
        ),
    ]
    return [table for table in made if table.rows]


def _overview(classifiers: Figures) -> Table:
    rows = [
        [name, *(f"{_spread(c['both_feet'], m)} ({c['published'][m]:.2f})" for m in MEASURES)]
        for name, c in classifiers.items()
    ]
    title = "Leave-one-person-out: mean ± SD over people (in brackets, the paper's own patients)"
    return Table(title, ["Classifier", *_HEADS], rows)


def _feet(classifiers: Figures) -> Table:
    feet = sorted({foot for c in classifiers.values() for foot in c["by_foot"]})
    rows = []
    for name, c in classifiers.items():
        groups = [*(c["by_foot"].get(foot) for foot in feet), c["best_foot_after_the_fact"]]
        rows.append(
            [name, *(f"{_spread(g, 'auroc')}, n={g['people']}" if g else "-" for g in groups)]
        )
    title = "AUROC by foot. The best foot is chosen after the fact, which flatters it"
    return Table(title, ["Classifier", *feet, "Best foot"], rows)


def _people(name: str, classifier: Figures) -> Table:
    rows = [
        [person, foot, *_counted(figures)]
        for person, row in classifier["by_person"].items()
        for foot, figures in row["feet"].items()
    ]
    return Table(f"Each person and foot, with {name}", ["Person", "Foot", "Phases", *_HEADS], rows)


def _tests(classifiers: Figures, tests: list[Figures]) -> Table:
    first = next(iter(classifiers))
    rows = [
        [test["second"], *(_text(test[key], 3) for key in ("auroc_difference", "p", "p_holm"))]
        for test in tests
        if test["first"] == first
    ]
    title = f"Paired t-tests of {first} against the others; Holm's p covers all {len(tests)} pairs"
    return Table(title, ["Against", "AUROC difference", "p", "Holm's p"], rows)


def _board(classifiers: Figures) -> Table:
    rows = []
    for name, c in classifiers.items():
        model = c["model"]
        sizes = (str(model.get(key, "-")) for key in ("features", "support_vectors", "kernels"))
        aurocs = (_text(c[key]["auroc"], 3) for key in ("both_feet", "on_board"))
        rows.append([name, *sizes, *aurocs, str(model["mpy_bytes"])])
    header = ["Classifier", "Features", "Support vectors", "Kept", "AUROC", "Reduced", ".mpy bytes"]
    return Table("On a board: what reducing the SVM costs", header, rows)


def _counted(figures: Figures) -> list[str]:
    counts = "{frozen} frozen, {normal} not".format(**figures)
    return [counts, *(_text(figures[name]) for name in MEASURES)]


def _spread(figures: Figures, name: str) -> str:
    deviation = figures[f"{name}_sd"]
    return _text(figures[name]) + ("" if math.isnan(deviation) else f" ± {deviation:.2f}")


def _text(value: float, digits: int = 2) -> str:
    return "-" if math.isnan(value) else f"{value:.{digits}f}"
