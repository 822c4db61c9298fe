"""The step features of O'Day and Diep, from both legs' offline steps."""

import numpy as np
from numpy.typing import NDArray

from stepcue.gait.axes import Floats
from stepcue.gait.steps import Steps
from stepcue_node.features.leg_steps import HISTORY
from stepcue_node.gait.walk import FULL_SHARE, PAUSE_S

_LARGE_QUANTILE = 0.9


def usual_step(steps: Steps) -> tuple[float, float]:
    """Return the median stride time and peak rate of the full steps; NaN without any.

    No label is used: a step is full if it sweeps half as far as the leg's large ones.
    """
    if not len(steps):
        return np.nan, np.nan
    full = steps.range_deg >= FULL_SHARE * np.quantile(steps.range_deg, _LARGE_QUANTILE)
    strides = steps.stride_s[full & np.r_[False, full[:-1]] & ~np.isnan(steps.stride_s)]
    stride_s = float(np.median(strides)) if len(strides) else np.nan
    return stride_s, float(np.median(steps.peak_dps[full]))


def step_features(
    own: Steps, other: Steps | None = None, usual: tuple[float, float] | None = None
) -> dict[str, Floats]:
    """Return every feature for each step of `own`, by the firmware's names.

    The rhythm is that of each leg's last three steps. `usual` is the stride time and peak rate to
    normalise by, by default `usual_step(own)`. The first step of a walk counts as a usual stride.
    """
    usual_s, usual_dps = usual or usual_step(own)
    first = np.isnan(own.stride_s)
    swings, strides = _recent(own, own.swing_s), _recent(own, own.stride_s)
    their_swings = their_strides = np.full_like(swings, np.nan)
    if other is not None and len(other):
        latest = np.searchsorted(other.end_s, own.end_s) - 1
        known = ((latest >= 0) & (own.end_s - other.end_s[latest] <= PAUSE_S))[:, None]
        their_swings = np.where(known, _recent(other, other.swing_s)[latest], np.nan)
        their_strides = np.where(known, _recent(other, other.stride_s)[latest], np.nan)
    variations = np.column_stack([_variation(strides), _variation(their_strides)])
    peak = own.peak_dps / usual_dps
    stride = np.nan_to_num(own.stride_s / usual_s, nan=1.0)
    return {
        "peak_rate_deg_s": own.peak_dps,
        "stride_time_s": np.where(first, np.nan_to_num(usual_s, nan=1.0), own.stride_s),
        "swing_time_s": own.swing_s,
        "swing_range_deg": own.range_deg,
        "swing_time_cv": np.nan_to_num(_variation(np.hstack([swings, their_swings]))),
        "asymmetry": np.nan_to_num(100 * np.abs(np.log(_mean(swings) / _mean(their_swings)))),
        "arrhythmicity": np.nan_to_num(_mean(variations)),
        "freeze_index": own.freeze_index,
        "forward_freeze_index": own.freeze_index**2,
        "relative_peak_rate": peak,
        "relative_stride_time": stride,
        "previous_relative_peak_rate": np.where(first, peak, np.roll(peak, 1)),
        "previous_relative_stride_time": np.where(first, stride, np.roll(stride, 1)),
    }


def earlier_steps(steps: Steps) -> NDArray[np.intp]:
    """Return how many steps of its walk came before each step."""
    index = np.arange(len(steps))
    return index - np.maximum.accumulate(np.where(np.isnan(steps.stride_s), index, 0))


def _recent(steps: Steps, values: Floats) -> Floats:
    """Return each step's value and those just before it; NaN from before its walk."""
    back = np.arange(HISTORY)
    rows = np.maximum(0, np.arange(len(steps))[:, None] - back)
    return np.where(back <= earlier_steps(steps)[:, None], values[rows], np.nan)


def _mean(rows: Floats, spent: int = 0) -> Floats:
    """Average what is not NaN in each row, with `spent` degrees of freedom fewer."""
    count = np.sum(~np.isnan(rows), axis=1) - spent
    mean: Floats = np.nansum(rows, axis=1) / np.where(count > 0, count, np.nan)
    return mean


def _variation(rows: Floats) -> Floats:
    mean = _mean(rows)
    return np.sqrt(_mean((rows - mean[:, None]) ** 2, spent=1)) / mean
