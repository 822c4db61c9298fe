"""The project's own detector on a foot.

The variant `blend` is the shank's recipe, with the foot's steps. `physical` weighs five signs of
freezing by a linear model.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stepcue.core.errors import InputError
from stepcue.core.recording import Recording
from stepcue.export.feature import Feature
from stepcue.methods.base import Firmware, Fit, Request, Timing, Trial
from stepcue.methods.dvorani.features import STEP
from stepcue.methods.stepcue.blend import Blended, fit_blend, is_blend
from stepcue.methods.stepcue.inputs import describe
from stepcue.methods.stepcue.signs import person_weights
from stepcue_node.features.stepcue_foot import IDLE, RATIO_ZERO
from stepcue_node.signal.fixed import OCTAVE

FEATURES = (
    Feature("log2_swing_power", 1 / OCTAVE, 0, 30 * OCTAVE),
    Feature("log2_relative_swing_power", 1 / OCTAVE, RATIO_ZERO, 2 * RATIO_ZERO),
    Feature("log2_reach_mm", 1 / OCTAVE, 0, 16 * OCTAVE),
    Feature("log2_irregularity", 1 / OCTAVE, 8 * OCTAVE, 12 * OCTAVE),
    Feature("log2_tremble_ratio", 1 / OCTAVE, RATIO_ZERO, 2 * RATIO_ZERO),
    Feature("idle", maximum=1),
)
# Which way each of the five moves in a freeze.
SIGNS = np.array([-1, -1, -1, 1, 1])

_NETWORK_SHARE = 0.4  # few patients have been recorded on a foot
_FREEDOM = 0.1  # how far one person's data may pull the weights apart
_IDLE_MARGIN = -40.0  # outweighs the rest, so that a cue stops when the wearer stands


class StepcueFoot(Blended):
    name = "stepcue"
    summary = "Band powers and motion-phase features, in integers, eight decisions a second"
    citation = "this project"
    placements = ("foot",)

    def firmware(self, request: Request, recording: Recording) -> Firmware:
        if is_blend(request):
            return describe("foot", ("acc", "gyr"), STEP)
        return Firmware("stepcue_foot", {}, FEATURES, STEP, integer=True)

    def timing(self, request: Request) -> Timing:
        if is_blend(request):
            return Timing(confirm_s=0.25, release_s=1.0, hysteresis=0.5)
        return Timing(confirm_s=0.5, release_s=1.0, hysteresis=0.25)

    def timings(self, request: Request) -> Sequence[Timing]:
        """A standing foot scores only a little under the lower threshold that waiting allows.

        With hysteresis below that, the cue would go on after a freeze has ended in a stop.
        """
        plain, *waiting = super().timings(request)
        return [plain, *(replace(timing, hysteresis=0) for timing in waiting)]

    def fit(self, trials: Sequence[Trial], firmware: Firmware, request: Request) -> Fit:
        if firmware.extractor != "stepcue_foot":
            return fit_blend(trials, firmware, _NETWORK_SHARE)
        return self._fit_physical(trials)

    def _fit_physical(self, trials: Sequence[Trial]) -> Fit:
        """Fit a logistic regression that starts from equal weights, and keeps their signs.

        Free weights learn what sets a few patients apart. Each further person loosens the tie.
        """
        from sklearn.linear_model import LogisticRegression

        from stepcue.export import linear_classifier

        rows = np.concatenate([trial.features for trial in trials])
        labels = np.concatenate([trial.labels for trial in trials])
        used = (labels >= 0) & (rows[:, IDLE] == 0)
        rows, labels = rows[used, :IDLE], labels[used]
        if len(set(labels)) < 2:
            raise InputError(
                "the foot model needs walks with freezes in them, and found steps of only one "
                "kind. Check that the sensor was on a foot, and add labelled trials."
            )
        mean, scale = rows.mean(axis=0), SIGNS / np.maximum(rows.std(axis=0), 1)
        signs = (rows - mean) * scale
        design = np.column_stack([signs.sum(axis=1), _FREEDOM * signs])
        shares = np.concatenate(person_weights(trials))[used]
        shares *= 2 * len({trial.person for trial in trials}) / shares.sum()
        model = LogisticRegression().fit(design, labels, sample_weight=shares)
        shared, *own = model.coef_[0]
        weights = np.maximum(0, shared + _FREEDOM * np.array(own))
        raw = weights * scale
        return Fit(
            linear_classifier([*raw, _IDLE_MARGIN], model.intercept_[0] - raw @ mean),
            details={
                "weight_per_deviation": {
                    feature.name: round(float(weight), 3)
                    for feature, weight in zip(FEATURES, weights * SIGNS, strict=False)
                }
            },
        )


METHOD = StepcueFoot()
