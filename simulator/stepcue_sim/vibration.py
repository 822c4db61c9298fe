"""A coin motor's shaking, as each IMU chip reports it. It is a model: no motor was measured.

The rotor's off-centre mass swings the node in a circle, with a force that goes with the square of
its speed. A chip's low-pass lets some of that through, and sampling folds it down: a rotor at
twice the sample rate looks like a slow push.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stepcue_sim.chip import COUNTS_PER_DEG_S, COUNTS_PER_M_S2, GRAVITY
from stepcue_sim.upy import shaker


class LowPass(NamedTuple):
    hz: float
    order: int


# The accelerometer's and the gyroscope's, as the drivers set them. The MPUs' stated delay of
# 4.9 ms is that of a second order. ST states no order, so the leakiest is taken; the LSM6DS3TR-C's
# gyroscope is given the LSM6DSOX's corner.
FILTERS = {
    "lsm6dsox": (LowPass(52, 1), LowPass(33, 1)),
    "lsm6ds3trc": (LowPass(52, 1), LowPass(33, 1)),
    "mpu6050": (LowPass(44, 2), LowPass(42, 2)),
    "mpu6886": (LowPass(44.8, 2), LowPass(41, 2)),
}
USUAL_CHIPS = {104: "lsm6dsox", 100: "mpu6050"}

_OVERSAMPLING = 64
_RISE_S, _COAST_S = 0.035, 0.06  # the rotor's time constants
_SPEED_SPREAD = 0.03  # from one pulse to the next
_LEVER_M = 0.02  # the node also rocks on its strap, about a point this far from the motor
_PLANE = np.array([[2, 2, 1], [-2, 1, 2]]) / 3  # of the rotor: askew, so that every axis shakes


@dataclass(frozen=True)
class Motor:
    """`peak_g` is the shaking at the sensor at full speed. The default suits a motor beside it."""

    peak_g: float = 1.5
    rpm: float = 12_500  # at 104 Hz, the worst there is
    pulse_ms: int = 100
    floor_percent: int = 76  # the drive at no intensity, as `outputs.motor_floor_percent`
    chip: str | None = None  # by default, one that has the node's rate

    def __post_init__(self) -> None:
        if not 0 < self.peak_g <= 16:
            raise ValueError(f"a motor's shaking must be over 0 and up to 16 g, not {self.peak_g}")
        if not self.rpm > 0 or not 0 < self.pulse_ms <= 200:
            raise ValueError("a motor needs a speed, and pulses of up to 200 ms")
        if self.chip not in (None, *FILTERS):
            raise ValueError(f"there is no chip {self.chip!r}: choose from {', '.join(FILTERS)}")


def _rotor(motor: Motor, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the speed as a share of the full one, for a full pulse from time 0."""
    pulse_s = motor.pulse_ms / 1000
    rising = -np.expm1(-np.clip(times_s, 0, pulse_s) / _RISE_S)
    speed: NDArray[np.float64] = rising * np.exp(-(times_s - pulse_s).clip(0) / _COAST_S)
    return speed


@cache
def responses(motor: Motor, rate_hz: int) -> NDArray[np.int16]:
    """Return the counts that a pulse adds, by level, take, frame and axis, for `upy.shaker`.

    Takes differ in the rotor's speed and angle, and in when the pulse starts within a frame.
    """
    from scipy import signal

    fine_hz = rate_hz * _OVERSAMPLING
    rng = np.random.default_rng(0)
    shape = (shaker.LEVELS, shaker.TAKES, 1)
    times_s = np.arange(shaker.FRAMES * _OVERSAMPLING) / fine_hz - rng.random(shape) / rate_hz
    levels = np.arange(1, shaker.LEVELS + 1)[:, None, None] / shaker.LEVELS
    drive = levels + (1 - levels) * motor.floor_percent / 100
    speed = drive * _rotor(motor, times_s) * (1 + _SPEED_SPREAD * rng.uniform(-1, 1, shape))
    full_rad_s = motor.rpm * np.pi / 30
    turn = np.exp(1j * (np.cumsum(speed, -1) * full_rad_s / fine_hz + rng.uniform(0, 7, shape)))
    peak_m_s2 = motor.peak_g * GRAVITY
    acc = peak_m_s2 * COUNTS_PER_M_S2 * speed**2 * turn
    gyr = np.degrees(peak_m_s2 / full_rad_s / _LEVER_M) * COUNTS_PER_DEG_S * speed * turn
    triples = []
    for wave, low in zip((acc, gyr), FILTERS[motor.chip or USUAL_CHIPS[rate_hz]], strict=True):
        sections = signal.butter(low.order, low.hz, fs=fine_hz, output="sos")
        seen = signal.sosfilt(sections, wave)[..., _OVERSAMPLING - 1 :: _OVERSAMPLING, None]
        triples.append(np.real(seen) * _PLANE[0] + np.imag(seen) * _PLANE[1])
    counts: NDArray[np.float64] = np.rint(np.concatenate(triples, -1))
    return counts.clip(-32768, 32767).astype(np.int16)
