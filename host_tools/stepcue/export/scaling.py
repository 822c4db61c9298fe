"""Folding a Pipeline's StandardScaler into what follows it, so that the node never scales."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stepcue.core.errors import InputError
from stepcue.export.estimators import Floats


@dataclass(frozen=True)
class Scaling:
    """An estimator's inputs are `(raw - mean) / scale`."""

    mean: Floats
    scale: Floats

    def then(self, scaler: Any) -> "Scaling":
        self.expect(len(scaler.scale_) if scaler.with_std else scaler.n_features_in_)
        mean = scaler.mean_ if scaler.with_mean else 0.0
        scale = scaler.scale_ if scaler.with_std else 1.0
        return Scaling(self.mean + mean * self.scale, self.scale * scale)

    def expect(self, count: int) -> None:
        if count != len(self.mean):
            raise InputError(
                f"the model takes {count} features, but the firmware gives {len(self.mean)}. "
                "Train it on the same features."
            )

    def fold(self, weights: ArrayLike, intercept: float) -> tuple[Floats, float]:
        """Return the weights and intercept that give the same sum from raw features."""
        self.expect(np.size(weights))
        raw = np.ravel(weights) / self.scale
        return raw, float(intercept - raw @ self.mean)

    def threshold(self, index: int, scaled: float) -> float:
        """Return the raw threshold that splits integers and float32 values as `scaled` does."""
        mean, scale = self.mean[index], self.scale[index]
        raw = float(scaled * scale + mean)
        # A threshold often lies on a value of the feature, where rounding would pick the side.
        for value in (float(np.float32(raw)), float(np.rint(raw))):
            if (value - mean) / scale <= scaled:
                raw = max(raw, value)
            else:
                raw = min(raw, float(np.nextafter(value, -np.inf)))
        return raw
