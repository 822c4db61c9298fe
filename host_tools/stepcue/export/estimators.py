"""Classifiers whose numbers are given, not fitted. Each works as the last step of a Pipeline."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.distance import cdist
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LogisticRegression

from stepcue.core.errors import InputError

Floats = NDArray[np.float64]


def margin(estimator: Any, rows: ArrayLike) -> Floats:
    """Return `decision_function`, or 2p - 1 for a tree or forest, which has none."""
    if hasattr(estimator, "decision_function"):
        return np.asarray(estimator.decision_function(rows), np.float64)
    return np.asarray(2 * estimator.predict_proba(rows)[:, 1] - 1, np.float64)


def linear_classifier(weights: ArrayLike, intercept: float = 0.0) -> Any:
    """Return a LogisticRegression with these coefficients: a published model, or a fixed rule."""
    model = LogisticRegression()
    model.coef_ = np.asarray(weights, np.float64).reshape(1, -1)
    model.intercept_ = np.array([intercept], np.float64)
    model.classes_ = np.array([0, 1])
    model.n_features_in_ = model.coef_.size
    return model


class _Given(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    classes_ = np.array([0, 1])

    def __sklearn_is_fitted__(self) -> bool:
        return True

    def fit(self, rows: ArrayLike, labels: ArrayLike | None = None) -> Self:
        return self

    def predict(self, rows: ArrayLike) -> NDArray[np.int64]:
        return (margin(self, rows) > 0).astype(np.int64)


class RbfMachine(_Given):
    """margin = intercept + sum of weights[k] * exp(-gamma * |x - centres[k]|²)."""

    def __init__(
        self, centres: ArrayLike, weights: ArrayLike, gamma: float, intercept: float = 0.0
    ) -> None:
        self.centres = centres
        self.weights = weights
        self.gamma = gamma
        self.intercept = intercept

    @classmethod
    def from_svc(cls, svc: Any) -> Self:
        if svc.kernel != "rbf":
            raise InputError(f"cannot export an SVC with a {svc.kernel} kernel. Use rbf or linear.")
        return cls(svc.support_vectors_, svc.dual_coef_[0], svc._gamma, svc.intercept_[0])

    def decision_function(self, rows: ArrayLike) -> Floats:
        squares = cdist(np.asarray(rows, float), np.asarray(self.centres, float), "sqeuclidean")
        kernels = np.exp(-self.gamma * squares)
        return np.asarray(kernels @ np.ravel(self.weights) + self.intercept, np.float64)


class ReluNetwork(_Given):
    """margin = max(0, x @ hidden + biases) @ output + intercept; `hidden` is (features, units)."""

    def __init__(
        self, hidden: ArrayLike, biases: ArrayLike, output: ArrayLike, intercept: float = 0.0
    ) -> None:
        self.hidden = hidden
        self.biases = biases
        self.output = output
        self.intercept = intercept

    @classmethod
    def from_mlp(cls, mlp: Any) -> Self:
        """Take the weights of a fitted MLPClassifier; the margin is its log-odds."""
        if mlp.activation != "relu" or len(mlp.coefs_) != 2 or mlp.n_outputs_ != 1:
            raise InputError(
                "cannot export this network. Use one hidden layer, relu and two classes."
            )
        (hidden, output), (biases, intercept) = mlp.coefs_, mlp.intercepts_
        return cls(hidden, biases, output[:, 0], float(intercept[0]))

    def decision_function(self, rows: ArrayLike) -> Floats:
        active = np.maximum(0, np.asarray(rows, float) @ np.asarray(self.hidden) + self.biases)
        return np.asarray(active @ np.ravel(self.output) + self.intercept, np.float64)


class Blend(_Given):
    """margin = constant + sum of weights[k] * margin(estimators[k]), all on the same features."""

    def __init__(
        self, estimators: Sequence[Any], weights: Sequence[float], constant: float = 0.0
    ) -> None:
        self.estimators = estimators
        self.weights = weights
        self.constant = constant

    def decision_function(self, rows: ArrayLike) -> Floats:
        total = np.full(len(np.asarray(rows)), self.constant, np.float64)
        for estimator, weight in zip(self.estimators, self.weights, strict=True):
            total += weight * margin(estimator, rows)
        return total
