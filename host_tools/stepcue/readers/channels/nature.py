"""What three columns measure, by their values alone."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stepcue.readers.channels.units import acc_unit_for

_WINDOW = 256  # rows, as the rate is not yet known
_FEWEST = 20


def _usable(values: NDArray[Any]) -> NDArray[Any]:
    usable: NDArray[Any] = np.isfinite(values).all(axis=1) & (values != 0).any(axis=1)
    return usable


def _spread(values: NDArray[Any]) -> tuple[float, float]:
    """Return how small and how large the vector gets, for its usual size."""
    low, usual, high = np.percentile(np.linalg.norm(values, axis=1), [10, 50, 99])
    return float(low / usual), float(high / usual)


def steady_size(values: NDArray[Any]) -> float | None:
    """Return the size of a vector that keeps its length and direction, as gravity does."""
    values = values[_usable(values)]
    if len(values) < _FEWEST:
        return None
    size = min(_WINDOW, len(values))
    windows = values[: len(values) // size * size].reshape(-1, size, 3)
    means = np.linalg.norm(windows.mean(axis=1), axis=1)
    held = np.median(means / np.linalg.norm(windows, axis=2).mean(axis=1))
    low, high = _spread(values)
    return float(np.median(means)) if held > 0.6 and low > 0.5 and high < 12 else None


def is_gravity(values: NDArray[Any]) -> bool:
    """Return whether this may be an accelerometer in m/s², g or mg."""
    size = steady_size(values)
    return bool(size and acc_unit_for(size))


def is_fitful(values: NDArray[Any]) -> bool:
    """Return whether a vector is now tiny and now large, as no accelerometer's on a body is."""
    values = values[_usable(values)]
    if len(values) < _FEWEST:
        return False
    low, high = _spread(values)
    return low < 0.45 and high > 3.5


def is_turning(values: NDArray[Any], acc: NDArray[Any] | None = None) -> bool:
    """Return whether this may be a gyroscope: it swings about zero, and is not `acc` once more."""
    usable = _usable(values) & (True if acc is None else _usable(acc))
    values = values[usable]
    if len(values) < _FEWEST or steady_size(values):
        return False
    if min((values > 0).mean(axis=0).min(), (values < 0).mean(axis=0).min()) < 0.05:
        return False
    # An angle or a position strays far from zero for longer than a stride.
    size = min(_WINDOW, len(values))
    windows = values[: len(values) // size * size].reshape(-1, size, 3)
    if windows.var(axis=1).sum(axis=1).mean() < 0.15 * (windows**2).sum(axis=2).mean():
        return False
    return acc is None or not _alike(values, acc[usable])


def _alike(values: NDArray[Any], acc: NDArray[Any]) -> bool:
    """Return whether the steps of each axis are those of the accelerometer's, to scale."""
    own, other = np.diff(values, axis=0).ravel(), np.diff(acc, axis=0).ravel()
    return bool(abs(own @ other) > 0.9 * np.linalg.norm(own) * np.linalg.norm(other))
