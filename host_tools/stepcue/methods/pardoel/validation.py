"""Scoring windows on the paper's terms: sensitivity in five cases, and specificity."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from stepcue.core.recording import UNSCORED
from stepcue.methods.base import Firmware, Fit, Trial
from stepcue.methods.pardoel.labels import CASES, LABEL_NAMES, NO_FOG, window_labels
from stepcue.methods.pardoel.recipe import Setting, fit_settings

Counts = NDArray[np.int64]  # windows, by label and then by verdict: no, yes

INNER_FOLDS = 3


def scored_labels(trial: Trial) -> NDArray[np.int8]:
    """Return the window labels to test on: none in a trial whose labels no rater gave."""
    labels = window_labels(trial)
    return labels if len(trial.scored_s) else np.full_like(labels, UNSCORED)


def freezers(trials: Sequence[Trial]) -> list[str]:
    return sorted({trial.person for trial in trials if np.any(scored_labels(trial) > NO_FOG)})


def count_windows(fit: Fit, trials: Sequence[Trial]) -> Counts:
    """Take the ensemble's majority as its verdict, as the paper does."""
    labels = np.concatenate([scored_labels(trial) for trial in trials])
    known = labels != UNSCORED
    counts = np.zeros((len(LABEL_NAMES), 2), np.int64)
    if known.any():
        rows = np.concatenate([fit.select(trial.features) for trial in trials])[known]
        np.add.at(counts, (labels[known], fit.estimator.predict(rows)), 1)
    return counts


def rates(counts: Counts) -> dict[str, float]:
    """Return each case's sensitivity, and the specificity; NaN where there is no such window."""
    shares = {f"case_{case}": counts[list(labels)].sum(axis=0) for case, labels in CASES.items()}
    shares["specificity"] = counts[NO_FOG, ::-1]
    return {name: yes / (no + yes) if no + yes else np.nan for name, (no, yes) in shares.items()}


def average(people: Sequence[Counts]) -> dict[str, dict[str, float]]:
    """Return each rate's mean and SD, over the people who have such windows."""
    each = [rates(counts) for counts in people]
    result = {}
    for name in each[0]:
        values = [person[name] for person in each if not np.isnan(person[name])]
        result[name] = {
            "mean": float(np.mean(values)) if values else np.nan,
            "sd": float(np.std(values, ddof=0)) if values else np.nan,
            "people": len(values),
        }
    return result


def merit(people: Sequence[Counts]) -> float:
    """Return the sum of the mean case 1 sensitivity and the mean specificity."""
    means = average(people)
    return float(np.nansum([means["case_1"]["mean"], means["specificity"]["mean"]]))


def tune(trials: Sequence[Trial], firmware: Firmware, settings: Sequence[Setting]) -> Setting:
    """Return the setting that does best on freezers held out of these trials, two or more."""
    everyone = freezers(trials)
    results: list[list[Counts]] = [[] for _ in settings]
    for k in range(min(INNER_FOLDS, len(everyone))):
        held_out = everyone[k::INNER_FOLDS]
        fits = fit_settings([t for t in trials if t.person not in held_out], firmware, settings)
        for result, fit in zip(results, fits, strict=True):
            result += [count_windows(fit, [t for t in trials if t.person == p]) for p in held_out]
    return settings[int(np.argmax([merit(result) for result in results]))]
