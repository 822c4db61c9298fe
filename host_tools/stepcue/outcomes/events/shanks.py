"""A trial's gait during unfrozen walking, from the shanks (O'Day 2020, Diep 2021)."""

import math
from collections.abc import Sequence
from dataclasses import astuple, replace

import numpy as np

from stepcue.core.intervals import Spans
from stepcue.core.recording import Recording, Sensor
from stepcue.gait.bouts import find_bouts
from stepcue.gait.slices import stretches
from stepcue.gait.steps import Steps, find_steps, gait_summary
from stepcue.outcomes.events.observation import Figures, Missing

TOO_FEW = Missing("too few steps outside the freezes")
PIVOTING = Missing("the shank pivots more than it swings, as in turning on the spot")
WOBBLE_SHARE = 0.2  # of the leg's usual peak rate
LEAST_STEPS = 4  # a leg: three strides
PAUSE_S = 3.0  # a bout goes on through a stop, but a stride that takes this long is no stride


def shank_gait(recording: Recording, freezes: Spans) -> Figures | Missing:
    """Standing is left out as well, since the published step rule takes any wobble for a step."""
    rates = {name: recording.sensors[name].gyr for name in recording.sensors_at("shank")}
    legs = {name: gyr for name, gyr in rates.items() if gyr is not None}
    if not legs:
        return Missing("needs a gyroscope on a shank")
    rate_hz = recording.rate_hz
    walks = list(stretches(recording, find_bouts(recording, list(legs))))
    if any(_pivots(recording.sensors[name], walks) for name in legs):
        return PIVOTING
    steps = [
        _without_wobbles(
            [find_steps(gyr[rows], rate_hz, start_s=rows.start / rate_hz) for rows in walks]
        )
        for gyr in legs.values()
    ]
    gait = gait_summary(steps, freezes)
    if gait["steps"] < LEAST_STEPS * len(legs):
        return TOO_FEW
    values = {
        "arrhythmicity_percent": 100 * gait["arrhythmicity"],
        "asymmetry_percent": gait["asymmetry"],
        "stride_time_s": gait["stride_time_s"],
        "peak_rate_deg_s": gait["peak_rate_dps"],
    }
    figures: Figures = {key: TOO_FEW if math.isnan(v) else v for key, v in values.items()}
    if len(legs) < 2:
        figures["asymmetry_percent"] = Missing("needs a gyroscope on each shank")
    return figures


def _pivots(sensor: Sensor, walks: Sequence[slice]) -> bool:
    """Whether the main axis of rotation, taken for the swing's, is nearer upright than level."""
    if sensor.acc is None or sensor.gyr is None or not walks:
        return False
    up, spread = np.zeros(3), np.zeros((3, 3))
    for rows in walks:
        rates = np.asarray(sensor.gyr[rows], np.float64)
        up += sensor.acc[rows].sum(axis=0, dtype=np.float64)
        spread += rates.T @ rates
    axis = np.linalg.eigh(spread)[1][:, -1]
    return bool((axis @ up) ** 2 > up @ up / 2)


def _without_wobbles(walks: Sequence[Steps]) -> Steps:
    """The published 10 deg/s lets a wobble in stance split a stride, which inflates the CV."""
    peaks = Steps.join(walks).peak_dps
    least = WOBBLE_SHARE * np.percentile(peaks, 75) if len(peaks) else 0.0
    kept = []
    for walk in walks:
        real = Steps(*(column[walk.peak_dps >= least] for column in astuple(walk)))
        strides_s = np.diff(real.peak_s, prepend=np.nan)
        kept.append(replace(real, stride_s=np.where(strides_s < PAUSE_S, strides_s, np.nan)))
    return Steps.join(kept)
