"""The paper's features from NumPy, SciPy and PyWavelets, sharing no code with the firmware."""

from itertools import groupby

import numpy as np
import pywt
from scipy import fft, integrate, stats

from stepcue_sim.replay import Span, run_firmware

UNITS = {"acc": 9.80665 / 2048, "gyr": 0.07, "force": 0.1, "cop": 0.01}


def run(firmware, frames, rate_hz=100, peer=None, **options):
    span = Span([frames], peer_chunks=None if peer is None else [peer])
    return run_firmware(firmware.node, [span], rate_hz, features=True, **options)


def named(firmware, row):
    return {f.name: value * f.scale for f, value in zip(firmware.features, row, strict=True)}


def transforms(x, rate_hz):
    """Return each feature of one window, and the size beside which its error is judged."""
    spectrum = 2 * np.abs(fft.rfft(x - x.mean())) / len(x)
    amplitude, power, peak = spectrum[1:51], spectrum[1:51] ** 2, spectrum.max()
    locomotion = power[0] / 2 + integrate.trapezoid(power[:3])
    freeze = integrate.trapezoid(power[2:8])
    index = freeze / locomotion if locomotion > 1e-4 * peak**2 else None
    clear = np.diff(np.sort(amplitude))[-1] > 1e-3 * peak
    found = {
        "fft_power": (power.sum(), np.sum(spectrum**2)),
        "fft_dominant_hz": (amplitude.argmax() + 1 if clear else None, 0),
        "fft_max": (amplitude.max(), peak),
        "fft_min": (amplitude.min(), peak),
        "fft_mean": (amplitude.mean(), peak),
        "fft_locomotion_power": (locomotion, max(locomotion, peak**2)),
        "fft_freeze_power": (freeze, max(freeze, peak**2)),
        "fft_freeze_index": (index, 100 * (1 + (index or 0))),
    }
    approx, detail = pywt.dwt(x, "haar")
    for name, c in (("approx", approx), ("detail", detail * rate_hz / 100)):
        values = {"variance": np.var(c, ddof=1), "max": c.max(), "min": c.min(), "mean": c.mean()}
        values |= {f"energy_{f.__name__}": f(c**2) for f in (np.max, np.min, np.mean)}
        found |= {f"{name}_{key}": (value, 0) for key, value in values.items()}
    return found


def runs(velocity, sides, rate_hz):
    moving = sides != 0
    return {
        "count": sum(side != 0 for side, _ in groupby(sides)),
        "duration_s": moving.sum() / rate_hz,
        "length_mm": np.abs(velocity[moving]).sum() / rate_hz,
    }


def insole_signals(own, other, rate_hz):
    """Return the seven signals in counts, from counts that start two samples before the window."""
    force = own[:, 0].clip(0)
    down = (force > 0) & (100 * force >= 5 * (force + other[:, 0].clip(0)))
    signals = {"force": (force * down)[2:]}
    for axis, cop in (("ml", own[:, 1]), ("ap", own[:, 2])):
        cop = np.where(down, cop, np.nan)
        for order, name in enumerate(("", "_velocity", "_acceleration")):
            difference = np.diff(cop, order)[2 - order :] * rate_hz**order
            signals[f"cop_{axis}{name}"] = np.nan_to_num(difference)
    return signals


def window_features(sensors, frames, last, rate_hz):
    """Return name -> (value, size) for the window that ends with frame `last`."""
    rows = np.pad(frames.astype(float), ((2, 0), (0, 0)))[last + 1 - rate_hz : last + 3]
    widths = [3 if "insole" in sensor else 6 for sensor in sensors]
    parts = dict(zip(sensors, np.split(rows, np.cumsum(widths)[:-1], axis=1), strict=True))
    found = {}
    for sensor, part in parts.items():
        if "insole" in sensor:
            other = parts.get("other_insole" if sensor == "insole" else "insole", 0 * part)
            counts = insole_signals(part, other, rate_hz)
            found |= {f"{sensor}_{k}": (v, 0) for k, v in time_domain(counts, rate_hz).items()}
        else:
            names = [f"{kind}_{axis}" for kind in ("acc", "gyr") for axis in "xyz"]
            counts = dict(zip(names, part[2:].T, strict=True))
        for signal, x in counts.items():
            features = transforms(x * UNITS[signal.split("_")[0]], rate_hz)
            found |= {f"{sensor}_{signal}_{name}": pair for name, pair in features.items()}
    if "other_insole" in parts:
        lead = np.sign(parts["insole"][2:, 0].clip(0) - parts["other_insole"][2:, 0].clip(0))
        found["insole_weight_shift_count"] = (np.count_nonzero(np.diff(lead[lead != 0])), 0)
    return found


def time_domain(counts, rate_hz):
    found = {
        f"{name}_spread_cv": abs(stats.variation(x, ddof=1)) if x.sum() else 0
        for name, x in counts.items()
        if name != "force"
    }
    ap, ml = counts["cop_ap_velocity"] / 100, counts["cop_ml_velocity"] / 100
    for name, velocity, sides in (
        ("cop_ap_velocity_reversal", ap, ap < 0),
        ("cop_ml_velocity_deviation", ml, np.sign(ml) * (np.abs(ml) > 50)),
    ):
        found |= {f"{name}_{key}": value for key, value in runs(velocity, sides, rate_hz).items()}
    return found


def check_against_oracle(firmware, frames, trace, every=1):
    """Assert each feature within 2e-4 of the spectrum's peak, or 1e-6 of itself for the rest.

    Return the names that were compared with a value other than zero.
    """
    compared = set()
    for time_s, row in list(zip(trace.times_s, trace.features, strict=True))[::every]:
        last = round(time_s * trace.rate_hz)
        expected = window_features(firmware.options["sensors"], frames, last, trace.rate_hz)
        for name, value in named(firmware, row).items():
            truth, size = expected[name]
            if truth is not None:
                allowed = 2e-4 * size + 1e-6 * abs(truth) + 1e-9
                assert abs(value - truth) <= allowed, (name, time_s, value, truth)
                compared |= {name} if truth else set()
    return compared
