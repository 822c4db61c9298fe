"""Replaying one recording through the firmware, with a model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stepcue.core import intervals
from stepcue.core.errors import InputError
from stepcue.core.recording import Recording
from stepcue.evaluation.metrics import count_scores, ranking
from stepcue.evaluation.tally import tally
from stepcue.methods.base import Trial
from stepcue.methods.playback import play_recording
from stepcue.methods.trials import make_trial
from stepcue.models import Model, default_model, load_model
from stepcue_node.cueing import policy
from stepcue_node.units import SCORE_ONE
from stepcue_sim.replay import Runtime, Surroundings, default_runtime
from stepcue_sim.trace import Trace

PLACEMENTS = ("shank", "foot")


@dataclass(frozen=True)
class Replay:
    """What the node did on one sensor of a recording."""

    recording: Recording
    sensor: str
    model: Model
    preset: str
    runtime: Runtime
    trace: Trace
    cue: Mapping[str, Any] = field(default_factory=lambda: dict(policy.DEFAULTS))
    surroundings: Surroundings = field(default_factory=Surroundings)

    @property
    def scores(self) -> NDArray[np.float64]:
        """The margin at each of `trace.times_s`; higher means freezing."""
        return self.trace.scores / SCORE_ONE

    @property
    def threshold(self) -> float:
        trigger = self.model.trigger(self.preset)
        return float((trigger["alone"] if self.paired_share == 0 else trigger)["on"] / SCORE_ONE)

    @property
    def paired_share(self) -> float | None:
        """For a pair, the share of its decisions that had the other leg's score; else None."""
        return float(1 - self.trace.alone.mean()) if len(self.trace.alone) else None

    @property
    def warnings(self) -> list[str]:
        if self.paired_share != 0:
            return []
        return [
            f"{self.recording.name} has no second shank, so {self.model.name} ran on one leg, at "
            "its one-leg threshold."
        ]

    @property
    def gaps_s(self) -> list[NDArray[np.float64]]:
        """For each cue, the times from one pulse to the next."""
        pulses_s = self.trace.pulse_times_s
        return [np.diff(pulses_s[a:b]) for a, b in np.searchsorted(pulses_s, self.trace.cues_s)]

    @property
    def beat_spm(self) -> float | None:
        """The pulses a minute, from the median gap; None if no cue had two pulses."""
        gaps_s = np.concatenate([[], *self.gaps_s])
        return 60 / float(np.median(gaps_s)) if len(gaps_s) else None

    @cached_property
    def trial(self) -> Trial:
        """The decisions beside the labels; `trial.freezes_s` holds the labelled episodes."""
        return make_trial(self.recording, self.sensor, self.trace)

    def steps(self) -> dict[str, NDArray[np.float64]]:
        """Return one column for each step feature, after `start_s` and `end_s`."""
        columns = {"start_s": self.trace.steps_s[:, 0], "end_s": self.trace.steps_s[:, 1]}
        for feature, raw in zip(self.model.firmware.step, self.trace.step_values.T, strict=True):
            columns[feature.name] = (raw - feature.offset) * feature.scale
        return columns

    def outcomes(self) -> dict[str, Any]:
        """Return what was detected and, under `labelled`, how that meets the labels if any."""
        trace, trial = self.trace, self.trial
        played_s, frozen_s = intervals.total(trace.spans_s), intervals.total(trace.episodes_s)
        outcomes: dict[str, Any] = {
            "recording": self.recording.name,
            "sensor": self.sensor,
            "model": self.model.name,
            "preset": self.preset,
            "threshold": self.threshold,
            "runtime": self.runtime,
            "duration_s": self.recording.duration_s,
            "decisions": len(trace.times_s),
            "steps": len(trace.steps_s),
            "episodes": len(trace.episodes_s),
            "frozen_s": frozen_s,
            "percent_frozen": 100 * frozen_s / played_s if played_s else 0.0,
            "cues": len(trace.cues_s),
            "pulses": len(trace.pulse_times_s),
            "beat_spm": self.beat_spm,
            "paired_share": self.paired_share,
            "labelled": None,
        }
        if len(trial.scored_s):
            counts = tally(trace.cues_s, trial.freezes_s, trial.scored_s)
            labelled_s = intervals.total(trial.freezes_s)
            outcomes["labelled"] = {
                "episodes": len(trial.freezes_s),
                "episodes_of_1s": counts.episodes,
                "caught": len(counts.latencies_s),
                "false_cues": counts.false_cues,
                "percent_frozen": 100 * labelled_s / intervals.total(trial.scored_s),
                "auroc": ranking(count_scores(trial.labels, trace.scores))[0],
                **counts.figures(),
            }
        return outcomes


def replay(
    recording: Recording,
    model: Model | str | Path | None = None,
    *,
    sensor: str | None = None,
    placement: str | None = None,
    preset: str = "balanced",
    cue: Mapping[str, Any] | None = None,
    runtime: Runtime | None = None,
    block: int = 64,
    features: bool = False,
    surroundings: Surroundings | None = None,
) -> Replay:
    """Run the firmware over a recording; `cue` holds settings of the cue policy.

    Without a model, the placement and the channels present choose a shipped one. `surroundings`
    adds presses of the button, a trial's assignments, or a motor that shakes the sensor.
    """
    model = choose_model(recording, model, sensor, placement)
    model.trigger(preset)
    try:
        cue = policy.check(dict(cue or {}))
    except ValueError as error:
        raise InputError(f"{error}.") from error
    if runtime == "micropython" and default_runtime() != runtime:
        raise InputError("MicroPython is not installed here. Use --runtime cpython.")
    wiring = model.wiring(recording, sensor)
    runtime = runtime or default_runtime()
    trace = play_recording(
        recording,
        wiring,
        model.node,
        model_code=model.code,
        settings={**cue, "preset": preset},
        runtime=runtime,
        block=block,
        features=features,
        surroundings=surroundings,
    )
    return Replay(
        recording, wiring.sensor, model, preset, runtime, trace, cue, surroundings or Surroundings()
    )


def choose_model(
    recording: Recording,
    model: Model | str | Path | None,
    sensor: str | None,
    placement: str | None,
) -> Model:
    if sensor is not None:
        recording.check_sensor(sensor)
        worn = sensor.split("_")[0]
        if placement not in (None, worn):
            raise InputError(f"{sensor} is not on the {placement}. Leave out --placement.")
        placement = worn
    if model is not None:
        model = load_model(model)
        model.check_placement(placement)
        return model
    wanted = [placement] if placement else PLACEMENTS
    names = [sensor] if sensor else next(filter(None, map(recording.sensors_at, wanted)), [])
    if not names:
        present = ", ".join(recording.sensors) or "none"
        raise InputError(
            f"{recording.name} has no {' or '.join(wanted)} sensor; it has: {present}. "
            "The models are for a shank or a foot. If a sensor was worn there, say so with "
            "--placement, or with --column PLACE=NAME."
        )
    channels = max((recording.sensors[name].channels for name in names), key=len)
    return default_model(names[0].split("_")[0], channels)
