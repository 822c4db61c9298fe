"""Mancini 2021: a second is frozen when the legs lose their likeness and one of them trembles."""

from collections.abc import Sequence

import numpy as np

from stepcue.core.recording import Recording
from stepcue.export.feature import Feature
from stepcue.methods.base import Firmware, Fit, Method, Request, Timing, Trial
from stepcue_node.features.leg_steps import STEP_FEATURES
from stepcue_node.features.mancini import rule_margin
from stepcue_node.gait.swings import STEP_WORDS

FEATURES = ("correlation", "freezing_ratio", "rule_margin")


class Mancini(Method):
    name = "mancini"
    summary = "Rule on each second: low correlation between the legs, and a high freezing ratio"
    citation = "Mancini et al. 2021, doi:10.1186/s12984-020-00774-3"
    placements = ("shank", "foot")
    two_legs = True
    fixed_threshold = 0.0

    def firmware(self, request: Request, recording: Recording) -> Firmware:
        features = [Feature(name) for name in FEATURES]
        step = [Feature(name) for name in STEP_FEATURES[: STEP_WORDS - 2]]
        return Firmware("mancini", {"placement": request.placement}, features, step, integer=False)

    def fit(self, trials: Sequence[Trial], firmware: Firmware, request: Request) -> Fit:
        """Nothing is fitted: the score is the rule's margin."""
        from stepcue.export import linear_classifier

        return Fit(linear_classifier([0, 0, 1]))

    def timing(self, request: Request) -> Timing:
        """A gap of 2 s is bridged by the decision that comes 3 s after the last frozen one."""
        return Timing(confirm_s=0, release_s=3, hysteresis=0)

    def offline_trials(self, recording: Recording, request: Request) -> list[Trial]:
        """Each unbroken stretch is one bout, and both legs share its decisions."""
        from stepcue.gait.seconds import judge_bout
        from stepcue.methods.offline import leg_names, offline_trial, read_leg, unbroken

        names = leg_names(recording, request.placement)
        rate_hz = recording.rate_hz
        parts = [np.zeros((0, 3))]
        for stretch in unbroken(recording):
            legs = [read_leg(recording, name, stretch) for name in names]
            found = judge_bout(legs, rate_hz, start_s=stretch.start / rate_hz)
            last_s = found.start_s + 1 - 1 / rate_hz
            parts.append(np.column_stack([last_s, found.correlation, found.ratio]))
        times_s, correlation, ratio = np.concatenate(parts).T
        rows = np.column_stack([correlation, ratio, list(map(rule_margin, correlation, ratio))])
        return [offline_trial(recording, names[0], times_s, rows, np.ones(len(rows), bool))]


METHOD = Mancini()
