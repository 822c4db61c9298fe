"""ICC(2,1) over trials: the detector against raters, and raters against each other."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from stepcue.core.intervals import intersect, total
from stepcue.evaluation.icc import icc
from stepcue.evaluation.measuring import false_episodes, positive_agreement
from stepcue.outcomes.cohort.design import distinct
from stepcue.outcomes.events.observation import Figures, Missing, Observation, Rating
from stepcue.outcomes.figures import trial_freezing

DETECTOR, RATERS = "detector", "raters"
OUTCOMES = ("frozen_percent", "episodes", "episodes_very_short", "episodes_short", "episodes_long")
LEAST_TRIALS = 3


def agreement(trials: Sequence[Observation]) -> Iterator[dict[str, Any]]:
    names = distinct(name for trial in trials for name in _judges(trial))
    single = [name for name in names if name not in (DETECTOR, RATERS)]
    pairs = [(DETECTOR, RATERS)]
    if len(single) > 1:
        pairs += [*((DETECTOR, name) for name in single), *combinations(single, 2)]
    for first, second in pairs:
        judged = side_by_side(trials, first, second)
        if len(judged) < LEAST_TRIALS:
            continue
        timing = _timing(trials, first, second)
        for key in OUTCOMES:
            table = np.array([[a[key], b[key]] for _, a, b in judged], np.float64)
            value, low, high = icc(table)
            yield {
                "outcome": key,
                "first": first,
                "second": second,
                "trials": len(table),
                "people": len({trial.cell.person for trial, _, _ in judged}),
                "mean_first": float(table[:, 0].mean()),
                "mean_second": float(table[:, 1].mean()),
                "icc": value,
                "low": low,
                "high": high,
                **timing,
            }


def _timing(trials: Sequence[Observation], first: str, second: str) -> dict[str, Any]:
    """Whether the two mean the same moments: a few heavy freezers give a high ICC even if not."""
    pairs, unfrozen_s = [], 0.0
    for judges in map(_judges, trials):
        if first in judges and second in judges:
            both = intersect(judges[first].rated, judges[second].rated)
            found, rated = (intersect(judges[name].episodes, both) for name in (first, second))
            pairs.append((found, rated))
            unfrozen_s += total(both) - total(rated)
    false = sum(false_episodes(found, rated) for found, rated in pairs)
    return {
        "positive_agreement": positive_agreement(pairs),
        "false_episodes": false,
        "false_episodes_per_hour": 3600 * false / unfrozen_s if unfrozen_s > 0 else np.nan,
    }


def side_by_side(
    trials: Sequence[Observation], first: str = DETECTOR, second: str = RATERS
) -> list[tuple[Observation, Figures, Figures]]:
    """Return two judges' figures for each trial, over just the time that both judged."""
    rows = []
    for trial in trials:
        judges = _judges(trial)
        if first in judges and second in judges:
            a, b = judges[first], judges[second]
            if total(both := intersect(a.rated, b.rated)):
                rows.append(
                    (trial, trial_freezing(a.episodes, both), trial_freezing(b.episodes, both))
                )
    return rows


def _judges(trial: Observation) -> dict[str, Rating]:
    judges = {f"rater {name}": rating for name, rating in trial.raters.items()}
    if not isinstance(trial.rating, Missing):
        judges[RATERS] = trial.rating
    if not isinstance(trial.episodes, Missing) and trial.detector != RATERS:
        judges[DETECTOR] = Rating(trial.episodes, trial.worn)
    return judges
