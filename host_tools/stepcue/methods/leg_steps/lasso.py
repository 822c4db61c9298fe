"""Sparse logistic regression, with its penalty chosen by cross-validation."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import LeaveOneGroupOut, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from stepcue.gait.axes import Floats

Labels = NDArray[np.int8]
Folds = Sequence[tuple[NDArray[np.intp], NDArray[np.intp]]]

# Weights of the L1 norm beside the mean log-loss, on standardised features.
PENALTIES = (0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001)
PAPER_PENALTY = 0.01  # O'Day's; taken when there is nothing to cross-validate on


def person_folds(people: NDArray[np.str_]) -> Folds:
    return list(LeaveOneGroupOut().split(people, groups=people)) if len(set(people)) > 1 else []


def ten_folds(labels: Labels) -> Folds:
    """Return ten stratified folds, or as many as the rarer class has steps."""
    count = min(10, int(np.bincount(labels, minlength=2).min()))
    if count < 2:
        return []
    return list(StratifiedKFold(count, shuffle=True, random_state=0).split(labels, labels))


def balance(labels: Labels, rng: np.random.Generator) -> list[NDArray[np.intp]]:
    """Draw equally many rows of each class, in random order."""
    classes = [np.flatnonzero(labels == label) for label in (0, 1)]
    return [rng.permutation(rows)[: min(map(len, classes))] for rows in classes]


def fit_lasso(rows: Floats, labels: Labels, folds: Folds) -> tuple[Any, float]:
    """Return the pipeline and its penalty: the one with the least log-loss over the folds."""
    folds = [(train, test) for train, test in folds if len(set(labels[train])) == 2]

    def loss(penalty: float) -> float:
        total = 0.0
        for train, test in folds:
            margin = _fit(rows[train], labels[train], penalty).decision_function(rows[test])
            total += np.logaddexp(0, np.where(labels[test] == 1, -margin, margin)).sum()
        return total

    penalty = min(PENALTIES, key=loss) if folds else PAPER_PENALTY
    return _fit(rows, labels, penalty), penalty


def _fit(rows: Floats, labels: Labels, penalty: float) -> Any:
    # liblinear penalises the intercept too; a large intercept_scaling makes that negligible.
    model = LogisticRegression(
        C=1 / (penalty * len(rows)),
        l1_ratio=1,
        solver="liblinear",
        intercept_scaling=50,
        max_iter=1000,
        random_state=0,
    )
    return make_pipeline(StandardScaler(), model).fit(rows, labels)


def describe(pipeline: Any, names: Sequence[str]) -> dict[str, Any]:
    """Return the intercept, and each kept feature's coefficient per standard deviation."""
    model = pipeline[-1]
    pairs = zip(names, model.coef_[0].tolist(), strict=True)
    return {
        "intercept": float(model.intercept_[0]),
        "coefficients": {name: weight for name, weight in pairs if weight},
    }
