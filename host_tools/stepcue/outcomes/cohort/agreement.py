"""ICC(2,1) and limits of agreement: the detector against raters, and raters against each other."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from stepcue.core.intervals import Spans, intersect, total
from stepcue.evaluation.icc import icc_over_people, limits_of_agreement
from stepcue.evaluation.measuring import timing_figures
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
        people = [trial.cell.person for trial, _, _ in judged]
        for key in OUTCOMES:
            table = np.array([[a[key], b[key]] for _, a, b in judged], np.float64)
            value, low, high = icc_over_people(table, people)
            limits = limits_of_agreement(*table.T)
            yield {
                "outcome": key,
                "first": first,
                "second": second,
                "trials": len(table),
                "people": len(set(people)),
                "mean_first": float(table[:, 0].mean()),
                "mean_second": float(table[:, 1].mean()),
                "icc": value,
                "low": low,
                "high": high,
                **timing,
                "bias": limits.bias,
                "lower_limit": limits.low,
                "upper_limit": limits.high,
            }


def _timing(trials: Sequence[Observation], first: str, second: str) -> dict[str, Any]:
    """Whether the two mean the same moments: a few heavy freezers give a high ICC even if not."""
    pairs, judged_s = [], 0.0
    for _, a, b, both in _both_judged(trials, first, second):
        pairs.append((intersect(a, both), intersect(b, both)))
        judged_s += total(both)
    return timing_figures(pairs, judged_s)


def side_by_side(
    trials: Sequence[Observation], first: str = DETECTOR, second: str = RATERS
) -> list[tuple[Observation, Figures, Figures]]:
    """Return two judges' figures for each trial, over just the time that both judged."""
    return [
        (trial, trial_freezing(a, both), trial_freezing(b, both))
        for trial, a, b, both in _both_judged(trials, first, second)
    ]


def _both_judged(
    trials: Sequence[Observation], first: str, second: str
) -> Iterator[tuple[Observation, Spans, Spans, Spans]]:
    """Yield each trial with the two judges' episodes, and the time that both judged."""
    for trial in trials:
        judges = _judges(trial)
        if first in judges and second in judges:
            a, b = judges[first], judges[second]
            if total(both := intersect(a.rated, b.rated)):
                yield trial, a.episodes, b.episodes, both


def _judges(trial: Observation) -> dict[str, Rating]:
    judges = {f"rater {name}": rating for name, rating in trial.raters.items()}
    if not isinstance(trial.rating, Missing):
        judges[RATERS] = trial.rating
    if not isinstance(trial.episodes, Missing) and trial.detector != RATERS:
        judges[DETECTOR] = Rating(trial.episodes, trial.worn)
    return judges
