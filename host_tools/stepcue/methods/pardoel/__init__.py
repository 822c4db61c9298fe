"""Pardoel et al. 2021: RUSBoost on selected features of 1 s windows, from IMUs and insoles."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from stepcue.core.errors import InputError
from stepcue.core.recording import Recording
from stepcue.methods.base import Firmware, Fit, Method, Request, Timing, Trial, Wiring
from stepcue.methods.pardoel.features import catalogue, make_firmware
from stepcue.methods.pardoel.recipe import PAPER_SETTINGS, SWEEP, fit_settings, group_columns
from stepcue.methods.pardoel.selection import RANKERS
from stepcue.methods.pardoel.sensors import choose_sensors, wire
from stepcue.methods.pardoel.validation import freezers, tune

_SHANKS = ["shank", "other_shank"]
_NEEDS = {"other_shank": "other shank by wire", "insole": "pressure", "other_insole": "pressure"}
_MOST = {"features": 861, "splits": 20}
_PARAMS = {
    "sensors": "any of shank, other_shank, thigh, other_thigh, insole, other_insole, shanks, imu, "
    "pressure and all, with commas; by default what most recordings have",
    "selector": "mrmr or relief-f; by default the paper's best for the sensors",
    "features": "how many features to select; by default the paper's best for the sensors",
    "splits": "the most splits in a tree (5)",
    "link": "yes or no: with two shanks alone, keep to what the radio link can carry (yes)",
}


class Pardoel(Method):
    name = "pardoel"
    summary = "Boosted trees on selected FFT, wavelet and pressure features of 1 s windows"
    citation = "Pardoel et al. 2021, doi:10.3390/s21062246"
    channel_sets = (("acc", "gyr"), ("acc",), ("gyr",))
    params = _PARAMS

    def firmware(self, request: Request, recording: Recording) -> Firmware:
        _overrides(request)  # refuse a bad value before any features are computed
        sensors = choose_sensors(request.params.get("sensors", "all"), recording, request.channels)
        link = _choice(request, "link", ("yes", "no")) != "no" and sensors == _SHANKS
        return make_firmware(sensors, request.channels, catalogue(sensors, request.channels), link)

    def wirings(self, recording: Recording, request: Request, firmware: Firmware) -> list[Wiring]:
        options = firmware.options
        return wire(recording, options["sensors"], options["channels"], _uses_radio(firmware))

    def fit(self, trials: Sequence[Trial], firmware: Firmware, request: Request) -> Fit:
        """With `tune`, sweep whatever the params leave open, on freezers held out of `trials`."""
        overrides = _overrides(request)
        setting = replace(PAPER_SETTINGS[list(group_columns(firmware))[-1]], **overrides)
        tuned = request.tune and len(freezers(trials)) > 1
        if tuned:
            candidates = dict.fromkeys(replace(candidate, **overrides) for candidate in SWEEP)
            setting = tune(trials, firmware, list(candidates))
        (fit,) = fit_settings(trials, firmware, [setting])
        return replace(fit, details={**fit.details, "tuned": tuned})

    def timing(self, request: Request) -> Timing:
        """Two windows in a row start a cue. The margin is a vote, from -2 to 2."""
        return Timing(confirm_s=0.15, release_s=0.5, hysteresis=0.25)

    def sensors(self, request: Request, firmware: Firmware) -> list[str]:
        """A node can be given its own shank, and the other shank over the link, and no more."""
        names = [_NEEDS.get(s, s.replace("_", " ")) for s in firmware.options["sensors"]]
        return list(dict.fromkeys(names + ["other shank"] * _uses_radio(firmware)))


def _uses_radio(firmware: Firmware) -> bool:
    return bool(firmware.options["link"]) and "other_shank" not in firmware.options["sensors"]


def _choice(request: Request, name: str, choices: Sequence[str]) -> str:
    value = request.params.get(name, "").strip().lower()
    if name in request.params and value not in choices:
        raise InputError(f"--param {name}={value}: choose {' or '.join(choices)}.")
    return value


def _overrides(request: Request) -> dict[str, Any]:
    """Return the fields of a Setting that the user has fixed."""
    fields: dict[str, Any] = {}
    if selector := _choice(request, "selector", list(RANKERS)):
        fields["selector"] = selector
    for name, most in _MOST.items():
        if name in request.params:
            text = request.params[name].strip()
            if not (text.isdecimal() and len(text) < 9 and 1 <= int(text) <= most):
                raise InputError(f"--param {name}={text}: give a whole number from 1 to {most}.")
            fields[name] = int(text)
    return fields


METHOD = Pardoel()
