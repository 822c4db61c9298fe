"""What `oday` and `diep` share: the extractor, and its offline form."""

import math
from typing import ClassVar

import numpy as np

from stepcue.core.errors import InputError
from stepcue.core.recording import Recording
from stepcue.export.feature import Feature
from stepcue.methods.base import Firmware, Method, Request, Timing, Trial
from stepcue_node.features.leg_steps import STEP_FEATURES

USUAL_LIMITS = {"usual_stride_s": (0.3, 5.0), "usual_peak_deg_s": (10.0, 1000.0)}


class LegStepMethod(Method):
    two_legs = True
    per_step = True
    features: ClassVar[tuple[str, ...]]  # of STEP_FEATURES
    first_peak: ClassVar[bool]

    def firmware(self, request: Request, recording: Recording) -> Firmware:
        options = {"features": list(self.features), "first_peak": self.first_peak}
        return Firmware(
            "leg_steps",
            options | _usual_params(request),
            [Feature(name) for name in self.features],
            [Feature(name) for name in STEP_FEATURES],
            integer=False,
        )

    def timing(self, request: Request) -> Timing:
        """One step starts an episode, and it lasts until this leg's next step is due."""
        return Timing(confirm_s=0, release_s=1.5, hysteresis=0)

    def offline_trials(self, recording: Recording, request: Request) -> list[Trial]:
        """Normalise by the params, or else the baseline walk, or else the recording itself."""
        from stepcue.methods.leg_steps.features import earlier_steps, step_features, usual_step
        from stepcue.methods.offline import baseline_walk, leg_names, offline_trial, recorded_steps

        given = _usual_params(request)
        names = leg_names(recording, request.placement)
        legs = [recorded_steps(recording, name, self.first_peak) for name in names]
        baseline = baseline_walk(recording)
        trials = []
        for name, own, other in zip(names, legs, legs[::-1], strict=True):
            walked = own
            if baseline:
                if name in leg_names(baseline, request.placement):
                    walked = recorded_steps(baseline, name, self.first_peak)
                if walked is own or math.isnan(usual_step(walked)[0]):
                    raise InputError(
                        f"{recording.name}: its baseline walk {baseline.name} shows no strides of "
                        f"{name}. Correct the manifest, or leave its baseline empty."
                    )
            stride_s, peak_dps = usual_step(walked)
            usual = given.get("usual_stride_s", stride_s), given.get("usual_peak_deg_s", peak_dps)
            columns = step_features(own, None if other is own else other, usual)
            rows = np.column_stack([columns[feature] for feature in self.features])
            trials.append(offline_trial(recording, name, own.end_s, rows, earlier_steps(own) >= 2))
        return trials


def _usual_params(request: Request) -> dict[str, float]:
    values = {}
    for name, text in request.params.items():
        low, high = USUAL_LIMITS[name]
        try:
            values[name] = float(text)
        except ValueError:
            values[name] = math.nan
        if not low <= values[name] <= high:
            raise InputError(f"--param {name}={text}: give a number from {low:g} to {high:g}.")
    return values
