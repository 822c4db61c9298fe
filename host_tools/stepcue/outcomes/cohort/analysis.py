"""A study's tables. Every row of a test holds each person once."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from stepcue.outcomes.cohort import statistics
from stepcue.outcomes.cohort.agreement import agreement
from stepcue.outcomes.cohort.design import Questions, Unit, distinct, non_freezer_groups, settle
from stepcue.outcomes.events.observation import Observation
from stepcue.outcomes.measures import MEASURES

Row = dict[str, Any]
TABLES = ("descriptives", "paired", "between", "correlations", "agreement", "discrimination")


@dataclass(frozen=True)
class Study:
    units: Sequence[Unit]
    questions: Questions
    tables: dict[str, list[Row]]  # by the names in TABLES; a table that does not apply is empty


def analyse(units: Sequence[Unit], trials: Sequence[Observation], asked: Questions) -> Study:
    columns = distinct(name for unit in units for name in unit.columns)
    questions = settle(asked, columns, distinct(u.cell.group for u in units if u.cell.group))
    tables = (
        _descriptives(units),
        (row for factor in ("condition", "task") for row in _paired(units, factor, questions)),
        _between(units, questions),
        _correlations(units, questions),
        agreement(trials),
        _discrimination(units, questions),
    )
    return Study(units, questions, dict(zip(TABLES, map(list, tables), strict=True)))


def _strata(units: Sequence[Unit], *fixed: str) -> Iterator[tuple[Row, list[Unit]]]:
    """Yield the units that have an outcome, for each combination of the `fixed` factors."""
    for key, measure in MEASURES.items():
        strata = defaultdict(list)
        for unit in units:
            if key in unit.figures and unit.setting in measure.compared_in:
                strata[unit.setting, *(getattr(unit.cell, name) for name in fixed)].append(unit)
        for levels, members in strata.items():
            yield {"outcome": key, **dict(zip(("setting", *fixed), levels, strict=True))}, members


def _values(units: Sequence[Unit], head: Row) -> statistics.Floats:
    return np.array([unit.figures[head["outcome"]] for unit in units])


def _column(units: Sequence[Unit], name: str) -> statistics.Floats:
    return np.array([unit.columns.get(name, math.nan) for unit in units])


def _descriptives(units: Sequence[Unit]) -> Iterator[Row]:
    for head, members in _strata(units, "task", "group", "condition") if len(units) > 1 else ():
        values = _values(members, head)
        low, median, high = np.percentile(values, [25, 50, 75]).tolist()
        sd = float(values.std(ddof=1)) if len(values) > 1 else math.nan
        spread = {"sd": sd, "median": median, "lower_quartile": low, "upper_quartile": high}
        yield {**head, "n": len(values), "mean": float(values.mean()), **spread}


def _paired(units: Sequence[Unit], factor: str, questions: Questions) -> Iterator[Row]:
    """Compare the levels of a factor within people, group by group, with the other one fixed."""
    other = "task" if factor == "condition" else "condition"
    levels = distinct(filter(None, (getattr(unit.cell, factor) for unit in units)))
    for head, members in _strata(units, "group", other):
        by_level = {
            level: {u.cell.person: u for u in members if getattr(u.cell, factor) == level}
            for level in levels
        }
        rows = []
        for a, b in combinations(levels, 2):
            people = [person for person in by_level[a] if person in by_level[b]]
            if len(people) < 2:
                continue
            first, second = ([by_level[level][person] for person in people] for level in (a, b))
            name = questions.covariate
            change = _column(second, name) - _column(first, name) if name else None
            test = statistics.paired(_values(first, head), _values(second, head), change)
            rows.append({**head, factor: "", "factor": factor, "first": a, "second": b, **test})
        yield from _corrected(rows)


def _between(units: Sequence[Unit], questions: Questions) -> Iterator[Row]:
    groups = distinct(unit.cell.group for unit in units if unit.cell.group)
    for head, members in _strata(units, "task", "condition"):
        rows = []
        for a, b in combinations(groups, 2):
            first, second = ([u for u in members if u.cell.group == name] for name in (a, b))
            if min(len(first), len(second)) < 2:
                continue
            name = questions.covariate
            covariate = _column(first + second, name) if name else None
            test = statistics.between(_values(first, head), _values(second, head), covariate)
            rows.append({**head, "first": a, "second": b, **test})
        yield from _corrected(rows)


def _corrected(rows: list[Row]) -> list[Row]:
    """Add Holm's correction over the pairs of one outcome."""
    for key in ("p", "rank_p", "adjusted_p"):
        if not rows or key not in rows[0]:
            continue
        for row, corrected in zip(rows, statistics.holm([r[key] for r in rows]), strict=True):
            row[f"{key}_holm"] = corrected
    return rows


def _correlations(units: Sequence[Unit], questions: Questions) -> Iterator[Row]:
    for score in questions.scores:
        scored = [unit for unit in units if score in unit.columns]
        for head, members in _strata(scored, "task", "condition"):
            if len(members) > 2:
                result = statistics.correlation(_values(members, head), _column(members, score))
                yield {**head, "score": score, **result}


def _discrimination(units: Sequence[Unit], questions: Questions) -> Iterator[Row]:
    """Freezers are the manifest's group; without one, those whom the raters ever saw freeze."""
    freezer: dict[str, bool] = {}
    if questions.freezers:
        others = non_freezer_groups(distinct(u.cell.group for u in units), questions.freezers)
        basis = f"group {questions.freezers} against {', '.join(others)}"
        for unit in units:
            if unit.cell.group in (questions.freezers, *others):
                freezer[unit.cell.person] = unit.cell.group == questions.freezers
    else:
        basis = "people whom the raters saw freeze, against the rest"
        for unit in units:
            if "rated_frozen_s" in unit.figures:
                froze = unit.figures["rated_frozen_s"] > 0
                freezer[unit.cell.person] = freezer.get(unit.cell.person, False) or froze
    known = [unit for unit in units if unit.cell.person in freezer]
    for head, members in _strata(known, "task", "condition"):
        if head["outcome"].startswith("rated_") and not questions.freezers:
            continue  # the raters would be judged against themselves
        values, positive = (
            _values(members, head),
            np.array([freezer[u.cell.person] for u in members]),
        )
        if min(positive.sum(), (~positive).sum()) > 1:
            yield {**head, "basis": basis, **statistics.auroc(values[~positive], values[positive])}
