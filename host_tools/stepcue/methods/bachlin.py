"""The freeze index with a power gate: the usual baseline."""

import math
from collections.abc import Sequence

from stepcue.core.recording import Recording
from stepcue.export.feature import Feature
from stepcue.methods.base import Firmware, Fit, Method, Request, Timing, Trial
from stepcue.methods.shank_step import shank_step
from stepcue_node.signal.fixed import OCTAVE

FREEZE_INDEX_THRESHOLD = 1.5


class Bachlin(Method):
    name = "bachlin"
    summary = "Freeze index of vertical acceleration, with a power gate: the usual baseline"
    citation = "Bächlin et al. 2010, doi:10.1109/TITB.2009.2036165"
    placements = ("shank", "foot")
    channel_sets = (("acc",),)
    fixed_threshold = 0.0

    def firmware(self, request: Request, recording: Recording) -> Firmware:
        features = [
            Feature(f"log2_power_{band}", 1 / OCTAVE, maximum=30 * OCTAVE)
            for band in ("3_to_8_hz", "0.5_to_3_hz")
        ]
        return Firmware("bachlin", {}, features, shank_step(("acc",)), integer=True)

    def fit(self, trials: Sequence[Trial], firmware: Firmware, request: Request) -> Fit:
        """Nothing is fitted: the margin is ln(freeze index / 1.5)."""
        from stepcue.export import linear_classifier

        weight = math.log(2) / OCTAVE
        return Fit(linear_classifier([weight, -weight], -math.log(FREEZE_INDEX_THRESHOLD)))

    def timing(self, request: Request) -> Timing:
        return Timing(confirm_s=0, release_s=0.5, hysteresis=0)


METHOD = Bachlin()
