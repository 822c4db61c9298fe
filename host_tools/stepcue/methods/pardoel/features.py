"""The paper's 861 features: their names, units and sensors, and the firmware that computes some."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from stepcue.export.feature import Feature
from stepcue.methods.base import Firmware
from stepcue.methods.shank_step import shank_step
from stepcue_node.features.pardoel import IMU_SIGNALS
from stepcue_node.features.pardoel_pressure import COUNTS_PER_MM, COUNTS_PER_NEWTON
from stepcue_sim.chip import COUNTS_PER_DEG_S, COUNTS_PER_M_S2

# Sensors are named from the node's own leg, so that one model serves either leg.
IMUS = ("shank", "other_shank", "thigh", "other_thigh")
INSOLES = ("insole", "other_insole")
SENSORS = IMUS + INSOLES

COP_SIGNALS = tuple(
    f"cop_{axis}{order}" for order in ("", "_velocity", "_acceleration") for axis in ("ml", "ap")
)

# Measure -> the power of the signal's unit that it is in.
FFT = {
    "power": 2,
    "dominant_hz": 0,
    "max": 1,
    "min": 1,
    "mean": 1,
    "locomotion_power": 2,
    "freeze_power": 2,
    "freeze_index": 0,
}
HAAR = {
    "variance": 2,
    "max": 1,
    "min": 1,
    "mean": 1,
    "energy_max": 2,
    "energy_min": 2,
    "energy_mean": 2,
}
_TRANSFORMS = {"fft": FFT, "approx": HAAR, "detail": HAAR}
_RUN_MEASURES = ("count", "duration_s", "length_mm")
_COUNTS_PER_UNIT = {
    "acc": COUNTS_PER_M_S2,
    "gyr": COUNTS_PER_DEG_S,
    "force": COUNTS_PER_NEWTON,
    "cop": COUNTS_PER_MM,
}


class Spec(NamedTuple):
    """One feature, as the firmware's options name it."""

    sensor: str
    signal: str
    analysis: str
    measure: str

    @property
    def feature(self) -> Feature:
        """In m/s², deg/s, N, mm, mm/s or mm/s², or its square for a power, energy or variance."""
        power = _TRANSFORMS.get(self.analysis, {}).get(self.measure, 0)
        counts = _COUNTS_PER_UNIT.get(self.signal.split("_")[0], 1)
        return Feature("_".join(self), scale=float(counts) ** -power)


def catalogue(
    sensors: Sequence[str] = SENSORS, channels: Sequence[str] = ("acc", "gyr")
) -> list[Spec]:
    """Return every feature that these sensors give."""
    specs: list[Spec] = []
    for sensor in sensors:
        if sensor in IMUS:
            signals = [signal for signal in IMU_SIGNALS if signal[:3] in channels]
        else:
            signals = ["force", *COP_SIGNALS]
            specs += _time_domain(sensor)
        specs += [
            Spec(sensor, signal, analysis, measure)
            for signal in signals
            for analysis, measures in _TRANSFORMS.items()
            for measure in measures
        ]
    if set(INSOLES) <= set(sensors):
        specs.append(Spec("insole", "weight", "shift", "count"))
    return specs


def _time_domain(insole: str) -> Iterator[Spec]:
    yield from (Spec(insole, "cop_ap_velocity", "reversal", name) for name in _RUN_MEASURES)
    yield from (Spec(insole, "cop_ml_velocity", "deviation", name) for name in _RUN_MEASURES)
    yield from (Spec(insole, signal, "spread", "cv") for signal in COP_SIGNALS)


def make_firmware(
    sensors: Sequence[str], channels: Sequence[str], specs: Sequence[Spec], link: bool = False
) -> Firmware:
    options = {
        "sensors": list(sensors),
        "channels": list(channels),
        "features": [list(spec) for spec in specs],
        "link": link,
    }
    step = shank_step(tuple(channels)) if "shank" in sensors else ()
    return Firmware("pardoel", options, [spec.feature for spec in specs], step, integer=False)


def specs_of(firmware: Firmware) -> list[Spec]:
    return [Spec(*spec) for spec in firmware.options["features"]]


def narrow(firmware: Firmware, columns: Sequence[int]) -> Firmware:
    """Return the firmware that computes just these columns, from just the sensors they need."""
    every = specs_of(firmware)
    specs = [every[column] for column in columns]
    needed = {spec.sensor for spec in specs}
    link = firmware.options["link"]
    if link:
        link, needed = "other_shank" in needed, {"shank"}
    if needed & set(INSOLES):
        needed |= set(INSOLES)  # the 5 % rule weighs one foot against the other
    sensors = [sensor for sensor in firmware.options["sensors"] if sensor in needed]
    return make_firmware(sensors, firmware.options["channels"], specs, link)
