"""When walking resumes, from the swings that a gyroscope saw.

Neither the cue nor the detector's score has a say, and a motor cannot fake a full swing. On a
foot, though, its shaking can change where one motion phase is parted from the next.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stepcue.core.intervals import Spans, contains

FULL_SHARE = 0.6  # of the wearer's usual swing
STRIDE_SHARES = (0.6, 1.6)  # of their usual stride time: wide enough for any tempo
LEAST_USUAL_DEG = 15  # below this, trembling in place passes for a full swing
LEAST_STRIDES = 5

_WALKING_STRIDE_S = (0.7, 2.2)


class Strides(NamedTuple):
    """Each pair of full swings a stride apart, from the first's start to the second's end."""

    times_s: Spans
    longest_s: float  # that a pair could take, so the log must run on this long to show one


class Usual(NamedTuple):
    stride_s: float
    sweep_deg: float


def swing_sizes(values: Mapping[str, NDArray[np.float64]]) -> NDArray[np.float64] | None:
    """Return the degrees that each swing swept; None if the node had only an accelerometer's."""
    if "swing_range_deg" in values:
        return values["swing_range_deg"]
    if {"max_pitch_deg", "min_pitch_deg"} <= set(values):
        return values["max_pitch_deg"] - values["min_pitch_deg"]
    return None


def full_strides(swings_s: Spans, sizes: NDArray[np.float64], episodes_s: Spans) -> Strides | None:
    """Return None if there is too little walking, or its swings are too small to judge by."""
    usual = usual_of(ordinary_strides(swings_s, sizes, episodes_s))
    return None if isinstance(usual, str) else paired(swings_s, sizes, usual)


def ordinary_strides(
    swings_s: Spans, sizes: NDArray[np.float64], episodes_s: Spans
) -> NDArray[np.float64]:
    """Return the time and the sweep of each walking stride outside the episodes."""
    ends_s = swings_s[:, 1]
    strides_s = np.diff(ends_s, prepend=-np.inf)
    walking = _between(strides_s, *_WALKING_STRIDE_S) & ~contains(episodes_s, ends_s)
    return np.column_stack([strides_s, sizes])[walking]


def usual_of(strides: NDArray[np.float64]) -> Usual | str:
    """Return the median of the ordinary strides, or else why nothing can be judged by them."""
    strides = strides[np.isfinite(strides).all(axis=1)]
    if len(strides) < LEAST_STRIDES:
        return "the log has too little walking to judge by"
    usual = Usual(*np.median(strides, axis=0).tolist())
    if usual.sweep_deg < LEAST_USUAL_DEG:
        return (
            f"the wearer's usual swing is under {LEAST_USUAL_DEG}°, too small to tell walking "
            "from trembling in place"
        )
    return usual


def paired(swings_s: Spans, sizes: NDArray[np.float64], usual: Usual) -> Strides:
    shortest_s, longest_s = np.multiply(STRIDE_SHARES, usual.stride_s)
    full = swings_s[sizes >= FULL_SHARE * usual.sweep_deg]
    apart = _between(np.diff(full[:, 1]), shortest_s, longest_s)
    return Strides(np.column_stack([full[:-1, 0], full[1:, 1]])[apart], float(longest_s) + 1)


def _between(values: NDArray[np.float64], low: float, high: float) -> NDArray[np.bool_]:
    return (low < values) & (values < high)
