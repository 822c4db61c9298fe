"""A correction to a model's score, for what sets one wearer's freezes apart."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from stepcue import export
from stepcue.export.readback import read_estimator
from stepcue.methods.base import Trial
from stepcue.methods.trials import labelled_rows
from stepcue.models.card import Model, code_digest
from stepcue.training.fitting import export_checked
from stepcue_node.units import SCORE_ONE

LEAST_EPISODES = 3
SHRINK = 0.1  # the L2 penalty against a mean loss
_UNSHRUNK = 30.0  # the general score is magnified so, and the penalty then hardly touches it
_LEAST_SLOPE = 0.5


@dataclass(frozen=True)
class Correction:
    """`features @ weights + constant` is added to the margin."""

    weights: NDArray[np.float64]
    constant: float

    def applied(self, trial: Trial) -> Trial:
        added = np.rint(SCORE_ONE * (trial.features @ self.weights + self.constant))
        scores = trial.trace.scores + added.astype(np.int64)
        return replace(trial, trace=replace(trial.trace, scores=scores))


def fit_correction(trials: Sequence[Trial]) -> Correction | None:
    """Fit what the general score leaves unexplained; None with too few freezes for that.

    It is zero on average over the wearer's unfrozen time, so that thresholds keep their meaning.
    """
    from sklearn.linear_model import LogisticRegression

    rows, labels, _ = labelled_rows(trials)
    if sum(len(trial.freezes_s) for trial in trials) < LEAST_EPISODES or len(set(labels)) < 2:
        return None
    general = np.concatenate([t.trace.scores[t.labels >= 0] for t in trials]) / SCORE_ONE
    mean, spread = rows[labels == 0].mean(axis=0), np.maximum(rows.std(axis=0), 16)
    model = LogisticRegression(
        C=1 / (SHRINK * len(rows)), class_weight="balanced", solver="newton-cholesky"
    )
    model.fit(np.column_stack([_UNSHRUNK * general, (rows - mean) / spread]), labels)
    slope, *own = model.coef_[0]
    weights = np.array(own) / spread / max(_UNSHRUNK * slope, _LEAST_SLOPE)
    return Correction(weights, float(-weights @ mean))


def can_correct(model: Model) -> bool:
    return read_estimator(model.code, len(model.firmware.features)) is not None


def corrected(model: Model, correction: Correction, trials: Sequence[Trial]) -> Model:
    """Export the model anew with the correction in it, checked on these trials' rows."""
    general = read_estimator(model.code, len(model.firmware.features))
    own = export.linear_classifier(correction.weights, correction.constant)
    rows = np.concatenate([trial.features for trial in trials])
    code, checks = export_checked(export.Blend([general, own], [1.0, 1.0]), model.firmware, rows)
    return Model({**model.card, "code_sha256": code_digest(code), "export": checks}, code)
