"""The project's own detector, on a shank.

The variant `blend` adds a small network to the physical score, unless there is only a gyroscope.
`physical` is that score alone, on a smaller extractor and with no scorer of time frozen.
"""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from stepcue.core.recording import Recording
from stepcue.export.feature import Feature
from stepcue.methods.base import Firmware, Fit, Method, Request, Timing, Trial
from stepcue.methods.shank_step import shank_step
from stepcue.methods.stepcue.blend import SHRINK, Blended, fit_blend, is_blend
from stepcue.methods.stepcue.inputs import describe
from stepcue.methods.stepcue.signs import fit_rising, person_weights
from stepcue_node.signal.fixed import OCTAVE
from stepcue_node.signal.levels import ZERO

_WITH_GYROSCOPE = (
    "inverse_progress",
    "inverse_slow_progress",
    "usual_over_progress",
    "tremble_over_progress",
    "inverse_fast_striding",
    "fast_tremble_over_striding",
    "hesitancy",
    "inverse_swing_range",
    "step_variation",
)
NAMES = {
    ("acc", "gyr"): (*_WITH_GYROSCOPE, "shaking_over_progress"),
    ("gyr",): _WITH_GYROSCOPE,
    ("acc",): (
        "fast_tremble_over_progress",
        "tremble_over_progress",
        "slow_tremble_over_progress",
        "tremble_over_vertical",
        "inverse_swing_time",
        "step_variation",
    ),
}
# A gyroscope alone cannot tell along gravity from across. Without that, a network learns the
# laboratory's tasks, and cues falsely more often on new patients.
_NETWORK_SHARE = {("acc", "gyr"): 0.6, ("acc",): 0.6, ("gyr",): 0.0}


class Stepcue(Blended):
    name = "stepcue"
    summary = (
        "Effort against progress, and a small network on band amplitudes; 8 decisions a second"
    )
    citation = "this project"
    placements: ClassVar[tuple[str, ...]] = ("shank", "foot")
    channel_sets = (("acc", "gyr"), ("acc",), ("gyr",))

    def at(self, placement: str) -> Method:
        if placement == "foot":
            from stepcue.methods.stepcue.foot import METHOD as foot

            return foot
        return self

    def firmware(self, request: Request, recording: Recording) -> Firmware:
        if is_blend(request):
            return describe("shank", request.channels, shank_step(request.channels))
        features = [
            Feature(f"log2_{n}", 1 / OCTAVE, ZERO, 2 * ZERO) for n in NAMES[request.channels]
        ]
        options = {"channels": list(request.channels)}
        return Firmware("stepcue", options, features, shank_step(request.channels), integer=True)

    def fit(self, trials: Sequence[Trial], firmware: Firmware, request: Request) -> Fit:
        if firmware.extractor != "stepcue":
            return fit_blend(trials, firmware, _NETWORK_SHARE[request.channels])
        rows = np.concatenate([trial.features for trial in trials])
        labels = np.concatenate([trial.labels for trial in trials])
        model = fit_rising(rows, labels, np.concatenate(person_weights(trials)), SHRINK)
        names = (feature.name for feature in firmware.features)
        weights = dict(zip(names, (OCTAVE * model.coef_[0]).tolist(), strict=True))
        return Fit(model, details={"weight_per_doubling": weights})

    def timing(self, request: Request) -> Timing:
        if is_blend(request):
            return Timing(confirm_s=0.125, release_s=1.0, hysteresis=0.6)
        return Timing(confirm_s=0.375, release_s=1.0, hysteresis=0.5)


METHOD = Stepcue()
