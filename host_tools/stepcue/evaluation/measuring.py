"""Fitting the scorer of time frozen for agreement with the raters, and judging it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from stepcue.core import intervals
from stepcue.core.intervals import Spans
from stepcue.core.parallel import run_all
from stepcue.evaluation.collect import Trials
from stepcue.evaluation.folds import judged_people
from stepcue.evaluation.icc import icc_value
from stepcue.evaluation.tally import TOLERANCE_S
from stepcue.methods.base import Firmware, Trial
from stepcue.methods.measure import Measure, fit_measure

Judged = tuple[Trial, Spans]  # a trial, and the episodes that were found in it

MOST_FALSE_PERCENT = 1.0  # of the time of the training trials that hold no freeze
_LEVELS = np.arange(-2, 3, 0.05)
_LEAST_TRIALS = 3


def fit_for_agreement(trials: Sequence[Trial], firmware: Firmware) -> Measure:
    """Set the level where ICC and positive agreement are highest, on average over the data sets,
    among those at which trials with no freeze read close to zero."""
    measure = fit_measure(trials, firmware)
    trials = [t for t in trials if len(t.scored_s) and np.any(t.labels >= 0)] or trials
    sizes = np.array([[np.sum(t.labels == k) for k in (0, 1)] for t in trials])
    over = np.array([_over_levels(trial, measure) for trial in trials])  # trial, label, level
    sets = np.array([trial.dataset for trial in trials])
    merit = np.zeros(len(_LEVELS))
    for name in sorted(set(sets[sizes[:, 1] > 0])):
        size, found = sizes[sets == name], over[sets == name]
        merit += 2 * found[:, 1].sum(axis=0) / (size[:, 1].sum() + found.sum(axis=(0, 1)))
        if len(size) >= _LEAST_TRIALS:
            shares = np.column_stack([size[:, 1], found.sum(axis=1)]) / size.sum(axis=1)[:, None]
            merit += np.nan_to_num([icc_value(shares[:, [0, k + 1]]) for k in range(len(merit))])
    free = sizes[:, 1] == 0
    merit[100 * over[free, 0].sum(axis=0) > MOST_FALSE_PERCENT * sizes[free, 0].sum()] = -np.inf
    best = len(merit) - 1 - int(np.argmax(merit[::-1]))
    return replace(measure, level=measure.level + float(_LEVELS[best]))


def _over_levels(trial: Trial, measure: Measure) -> list[Any]:
    margins = measure.margins(trial.trace)
    by_label = (np.sort(margins[trial.labels == label]) for label in (0, 1))
    return [len(own) - np.searchsorted(own, _LEVELS, side="right") for own in by_label]


def cross_measure(data: Trials, jobs: int = 1, scheduler: str | None = None) -> list[Judged]:
    """Find each person's episodes with a scorer, and a level, that were fitted on all others."""
    everyone = judged_people(data)
    folds = run_all(
        partial(_fold, data=data), everyone, jobs=jobs, scheduler=scheduler, label="Time frozen"
    )
    own = [trial for person in everyone for trial in data.trials if trial.person == person]
    return list(zip(own, (found for fold in folds for found in fold), strict=True))


def _fold(person: str, data: Trials) -> list[Spans]:
    measure = fit_for_agreement([t for t in data.trials if t.person != person], data.firmware)
    return [measure.episodes(trial.trace) for trial in data.trials if trial.person == person]


def positive_agreement(pairs: Sequence[tuple[Spans, Spans]]) -> float:
    """Return the time that both judges call frozen, over the mean of what each does."""
    either = sum(intervals.total(a) + intervals.total(b) for a, b in pairs)
    both = sum(intervals.total(intervals.intersect(a, b)) for a, b in pairs)
    return 2 * both / either if either else math.nan


def false_episodes(found: Spans, rated: Spans) -> int:
    """Count the episodes that come near none of the raters'."""
    return int(np.sum(intervals.overlap(found, intervals.widen(rated, TOLERANCE_S)) == 0))


def timing_figures(pairs: Sequence[tuple[Spans, Spans]], judged_s: float) -> dict[str, Any]:
    """Say whether the found and the rated episodes of each pair are the same moments."""
    false = sum(false_episodes(found, rated) for found, rated in pairs)
    unfrozen_s = judged_s - sum(intervals.total(rated) for _, rated in pairs)
    return {
        "positive_agreement": positive_agreement(pairs),
        "false_episodes": false,
        "false_episodes_per_hour": 3600 * false / unfrozen_s if unfrozen_s > 0 else math.nan,
    }


def agreement_figures(judged: Sequence[Judged]) -> dict[str, dict[str, Any]]:
    """Return each data set's figures. A trial is one leg of one recording."""
    sets: dict[str, list[Judged]] = {}
    for trial, found in judged:
        if len(trial.scored_s):
            pair = trial, intervals.intersect(found, trial.scored_s)
            sets.setdefault(trial.dataset, []).append(pair)
    return {name: _figures(sets[name]) for name in sorted(sets)}


def _figures(judged: Sequence[Judged]) -> dict[str, Any]:
    pairs = [(trial.freezes_s, found) for trial, found in judged]
    scored_s = np.array([intervals.total(trial.scored_s) for trial, _ in judged])
    frozen_s = np.array([list(map(intervals.total, pair)) for pair in pairs])
    free = frozen_s[:, 0] == 0
    timing = timing_figures([(found, rated) for rated, found in pairs], scored_s.sum())
    figures: dict[str, Any] = {
        "trials": len(judged),
        "false_episodes_per_hour": timing["false_episodes_per_hour"],
        "percent_frozen_in_freeze_free": (
            100 * frozen_s[free, 1].sum() / scored_s[free].sum() if free.any() else math.nan
        ),
    }
    if not free.all():
        figures["icc_percent_frozen"] = icc_value(100 * frozen_s / scored_s[:, None])
        figures["icc_episode_count"] = icc_value([list(map(len, pair)) for pair in pairs])
        figures["positive_agreement"] = timing["positive_agreement"]
    return figures
