"""A linear classifier over features that each rise in a freeze, for a handful of patients.

With so few people, free weights learn what sets those people apart. So weights are kept
non-negative and shrunk hard, and each person's frozen and unfrozen time count alike.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stepcue.methods.base import Trial

Floats = NDArray[np.float64]

_FULL_ROWS = 240  # a class with fewer of a person's decisions (30 s) counts for less


def person_weights(trials: Sequence[Trial], repeats: float = 1) -> list[Floats]:
    """Return a weight for each decision of each trial; unscored decisions get none.

    A data set counts as the square root of its number of people. Someone who never freezes
    counts half. `repeats` says how often the trials hold each moment, where they include copies.
    """
    counts: dict[str, Floats] = {}
    members: dict[str, set[str]] = {}
    for trial in trials:
        own = np.bincount(trial.labels[trial.labels >= 0], minlength=2)
        counts[trial.person] = counts.get(trial.person, np.zeros(2)) + own
        members.setdefault(trial.dataset, set()).add(trial.person)
    weights = []
    for trial in trials:
        count = counts[trial.person]
        share = (1 if count[1] else 0.5) / np.sqrt(len(members[trial.dataset]))
        weights.append(
            np.where(trial.labels < 0, 0, share / (count + repeats * _FULL_ROWS)[trial.labels])
        )
    return weights


def fit_rising(rows: Floats, labels: NDArray[np.int8], weights: Floats, shrink: float) -> Any:
    """Return a scikit-learn logistic regression whose coefficients are never negative.

    scikit-learn has no bounds on coefficients, so the features that come out negative are
    dropped and the rest fitted again. `shrink` is the L2 penalty against a mean loss.
    """
    from sklearn.linear_model import LogisticRegression

    from stepcue.export import linear_classifier

    used = weights > 0
    rows, labels, weights = rows[used], labels[used], weights[used] / weights.sum()
    mean, scale = weights @ rows, np.maximum(rows.std(axis=0), 1)
    standard = (rows - mean) / scale
    coefficients, kept = np.zeros(rows.shape[1]), np.ones(rows.shape[1], bool)
    while kept.any():
        model = LogisticRegression(C=1 / shrink, solver="newton-cholesky", tol=1e-8)
        model.fit(standard[:, kept], labels, sample_weight=weights)
        if np.all(model.coef_ >= 0):
            coefficients[kept] = model.coef_[0] / scale[kept]
            return linear_classifier(coefficients, model.intercept_[0] - coefficients @ mean)
        kept[kept] = model.coef_[0] >= 0
    return linear_classifier(coefficients)
