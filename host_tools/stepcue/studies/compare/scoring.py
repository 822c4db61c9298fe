"""One method's figures on one data set: on its own decisions, and on the common time grid."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stepcue.core import intervals
from stepcue.evaluation.curves import Curve, best_within, shifts, total
from stepcue.evaluation.folds import Scored
from stepcue.evaluation.metrics import count_scores, dataset_metrics
from stepcue.evaluation.thresholds import BUDGETS, Budget
from stepcue_node.units import SCORE_ONE

GRID_S = 0.125
HOLD_S = 3.0  # how long a decision stands when no other follows
NO_DECISION = -(2**31)  # below every score: a node that has not decided does not cue

_COUNTS = ("people", "people_with_both_classes", "recordings", "minutes", "episodes")
_CURVE_POINTS = 200


def on_grid(item: Scored) -> Scored:
    """Return the trial with a row every `GRID_S` of labelled time, holding the latest score.

    The grid depends on the labels alone, so every method is asked about the same moments.
    """
    trial, trace = item.trial, item.trial.trace
    times_s = np.arange(0, trial.scored_s.max(), GRID_S)
    times_s = times_s[intervals.contains(trial.scored_s, times_s)]
    latest = np.searchsorted(trace.times_s, times_s, side="right")
    decided_s = np.append(-np.inf, trace.times_s)[latest]
    # After a gap a fresh node starts, which knows nothing of the decisions before it.
    starts_s = trace.spans_s[:, 0]
    started_s = starts_s[np.searchsorted(starts_s, times_s, side="right") - 1]
    stands = (times_s - decided_s <= HOLD_S) & (decided_s >= started_s)
    scores = np.where(stands, np.append(NO_DECISION, item.scores)[latest], NO_DECISION)
    labels = intervals.contains(trial.freezes_s, times_s).astype(np.int8)
    return Scored(replace(trial, labels=labels), scores, presets={})


def curves(scored: Sequence[Scored]) -> dict[str, NDArray[np.float64]]:
    """Return the pooled ROC and precision-recall curves, as the threshold falls."""
    labels = np.concatenate([item.trial.labels for item in scored])
    counts = count_scores(labels, np.concatenate([item.scores for item in scored]))
    false, true = np.cumsum(counts[:, ::-1], axis=1)
    if not (counts[0].any() and counts[1].any()):
        false = true = np.ones(0)
    rate, recall = false / counts[0].sum(), true / counts[1].sum()
    # Keep the points on both sides of each even stride along the curve, so that jumps survive.
    after = np.searchsorted(rate + recall, np.linspace(0, 2, _CURVE_POINTS // 2))
    kept = np.intersect1d(np.r_[after - 1, after], np.flatnonzero(false + true))
    return {
        "false_positive_rate": rate[kept],
        "recall": recall[kept],
        "precision": true[kept] / (true + false)[kept],
    }


def _at_threshold(scored: Sequence[Scored], preset: str) -> dict[str, float]:
    """Judge each decision alone, against the threshold of its fold."""
    labels = np.concatenate([item.trial.labels for item in scored])
    said = np.concatenate([item.scores >= item.presets[preset]["on"] for item in scored])
    right = {"sensitivity": said[labels == 1], "specificity": ~said[labels == 0]}
    shares = {name: float(hits.mean()) if len(hits) else np.nan for name, hits in right.items()}
    return {"decisions": int(np.sum(labels >= 0)), **shares}


def equal_costs(budget: Budget) -> list[Budget]:
    """Return the limits at which methods are compared: a budget, and half its false cues."""
    return [budget, replace(budget, false_cues_per_hour=budget.false_cues_per_hour / 2)]


def _at_equal_cost(sweep: Sequence[Curve], limit: Budget) -> dict[str, Any]:
    shift = best_within(sweep, limit)
    counts = total(sweep, shift)
    people = sorted({curve.trial.person for curve in sweep})
    return {
        "limit": vars(limit),
        "threshold": shift / SCORE_ONE,
        **counts.figures(),
        "caught": len(counts.latencies_s),
        "false_cues": counts.false_cues,
        "recall_by_person": {
            person: total([c for c in sweep if c.trial.person == person], shift).recall
            for person in people
        },
    }


def method_figures(
    scored: Sequence[Scored], preset: str, budget: Budget | None = None
) -> dict[str, Any]:
    """Return the `own` and `grid` rankings, the `cueing` figures at one preset, and `equal_cost`.

    The curve, which `equal_cost` is read off, gives everyone one threshold, as a shipped model
    does. Each person keeps the timing that was chosen without them.
    """
    scored = [replace(item, presets={preset: item.presets[preset]}) for item in scored]
    gridded = [on_grid(item) for item in scored]
    own, grid = dataset_metrics(scored), dataset_metrics(gridded)
    by_person = {
        name: {
            "frozen_s": row["frozen_s"],
            "own_auroc": row["auroc"],
            "grid_auroc": grid["by_person"][name]["auroc"],
            **row["presets"][preset],
        }
        for name, row in own["by_person"].items()
    }
    sweep = [Curve.from_zero(item, preset) for item in scored]
    unfrozen = any((item.trial.labels == 0).any() for item in scored)
    points = [
        {"threshold": shift / SCORE_ONE, **total(sweep, shift).figures()}
        for shift in (shifts(sweep) if unfrozen else ())
    ]
    limits = equal_costs(budget or BUDGETS[preset]) if unfrozen and total(sweep).episodes else []

    def rankings(figures: dict[str, Any]) -> dict[str, Any]:
        return {k: v for k, v in figures.items() if "auroc" in k or "precision" in k}

    return {
        **{key: own[key] for key in _COUNTS},
        "own": {**rankings(own), **_at_threshold(scored, preset), "curves": curves(scored)},
        "grid": {**rankings(grid), "curves": curves(gridded)},
        "cueing": {**own["presets"][preset], "curve": points},
        "equal_cost": [_at_equal_cost(sweep, limit) for limit in limits],
        "counts": {
            "people_who_froze": own["recalled_of"]["all"]["people"],
            "freezes": own["recalled_of"]["all"]["freezes"],
            "freezes_on_all_legs": total(sweep).episodes,
            "unfrozen_minutes": own["unfrozen_minutes"],
        },
        "by_person": by_person,
    }
