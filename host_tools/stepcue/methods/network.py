"""A small network, fitted by scikit-learn on rows drawn from many people's trials."""

import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from stepcue.core.errors import InputError
from stepcue.methods.base import Trial

if TYPE_CHECKING:
    from stepcue.export import ReluNetwork

Floats = NDArray[np.float64]
Rows = Callable[[Trial, NDArray[np.intp]], Floats]  # a trial's inputs at some of its decisions

DRAWN_ROWS = 20_000
UNITS = 12
_BATCH = 500
_PASSES = 12  # few, on purpose: stopping early keeps it from learning who is who
_SHRINK = 5.0


def with_copies(trials: Sequence[Trial]) -> list[Trial]:
    """Return them in an order of their own, so that the order of a user's paths changes no fit."""
    ordered = sorted(trials, key=lambda trial: (trial.dataset, trial.person, trial.name))
    return [each for trial in ordered for each in (trial, *trial.copies)]


def draw_rows(
    trials: Sequence[Trial],
    weights: Sequence[Floats],
    rows_of: Rows = lambda trial, rows: trial.features[rows],
) -> tuple[Floats, NDArray[np.int8]]:
    """Return rows and labels, each decision as often as its weight says. Nothing is random."""
    reach = np.cumsum(np.concatenate(weights))
    drawn = np.searchsorted(reach, (np.arange(DRAWN_ROWS) + 0.5) * reach[-1] / DRAWN_ROWS)
    starts = np.cumsum([0, *map(len, weights)])
    parts = np.split(drawn, np.searchsorted(drawn, starts[1:-1]))
    own = [(t, part - start) for t, part, start in zip(trials, parts, starts, strict=False)]
    labels = np.concatenate([trial.labels[rows] for trial, rows in own])
    if len(set(labels.tolist())) < 2:
        raise InputError(
            "the training trials hold next to no freezing, or next to nothing else. "
            "Add labelled trials."
        )
    return np.concatenate([rows_of(trial, rows) for trial, rows in own if len(rows)]), labels


def fit_network(
    rows: Floats, labels: NDArray[np.int8], views: Floats, least_spread: float
) -> "ReluNetwork":
    """Fit on `rows @ views`, standardised, and return a network that takes the rows as they are.

    An input that varies less than `least_spread` is not magnified.
    """
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    from stepcue.export import ReluNetwork

    seen = rows @ views
    mean, spread = seen.mean(axis=0), np.maximum(seen.std(axis=0), least_spread)
    model = MLPClassifier(
        (UNITS,),
        alpha=_SHRINK,
        batch_size=_BATCH,
        learning_rate_init=0.005,
        max_iter=_PASSES,
        random_state=0,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        model.fit(((seen - mean) / spread).astype(np.float32), labels)
    hidden, output = (np.asarray(layer, np.float64) for layer in model.coefs_)
    return ReluNetwork(
        views @ (hidden / spread[:, None]),
        model.intercepts_[0] - (mean / spread) @ hidden,
        output[:, 0],
        float(model.intercepts_[1][0]),
    )
