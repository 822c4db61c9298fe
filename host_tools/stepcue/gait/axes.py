"""A leg's own axes, found from a whole stretch of signal, and zero-phase filtering."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import signal

Floats = NDArray[np.float64]

_CALMEST_SHARE = 0.25  # of the samples, by rate of turn: these show which way is up


@dataclass(frozen=True)
class Leg:
    """One sensor's signals along the leg's axes."""

    rate_dps: Floats  # about the swing axis; on a shank, forward swing is positive
    forward_m_s2: Floats | None  # its sign is arbitrary


def low_pass(values: Floats, rate_hz: float, cutoff_hz: float, order: int) -> Floats:
    """Run a Butterworth filter forwards and backwards, unless the rate leaves nothing to cut."""
    if cutoff_hz >= rate_hz / 2 or len(values) < 2:
        return values
    sections = signal.butter(order, cutoff_hz, fs=rate_hz, output="sos")
    padding = min(len(values) - 1, round(rate_hz))
    return np.asarray(signal.sosfiltfilt(sections, values, axis=0, padlen=padding))


def align(gyr: Floats, acc: Floats | None = None) -> Leg:
    """Project a sensor, mounted any way, onto the swing axis and the forward axis.

    The swing axis is the rate's first principal component, signed so that the larger peaks are
    positive. Forward is at right angles to it and to gravity while the leg is calmest.
    """
    gyr = np.asarray(gyr, np.float64)
    if not len(gyr):
        return Leg(np.zeros(0), None if acc is None else np.zeros(0))
    centred = gyr - gyr.mean(axis=0)
    axis = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    if np.sum((centred @ axis) ** 3) < 0:
        axis = -axis
    if acc is None:
        return Leg(gyr @ axis, None)
    acc = np.asarray(acc, np.float64)
    speed = np.linalg.norm(gyr, axis=1)
    forward = np.cross(axis, acc[speed <= np.quantile(speed, _CALMEST_SHARE)].mean(axis=0))
    return Leg(gyr @ axis, acc @ (forward / (np.linalg.norm(forward) or 1.0)))
