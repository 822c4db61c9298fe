"""Where a summary's freezes come from: the firmware, Mancini's offline rule, or the raters."""

from dataclasses import dataclass, replace

import numpy as np

from stepcue.core.intervals import Spans, intersect, merge, spans
from stepcue.core.recording import Recording, Signal
from stepcue.gait.bouts import recorded_spans
from stepcue.gait.seconds import MERGE_S, judge_bout
from stepcue.gait.slices import stretches
from stepcue.methods.trials import labelled_spans
from stepcue.models import Model
from stepcue.models.store import NoShippedModel
from stepcue.outcomes.events.observation import Missing, Rating
from stepcue.replaying import PLACEMENTS, choose_model, replay
from stepcue_sim.replay import Runtime

NO_LEG = Missing("needs a sensor on a shank or foot")
NO_LABELS = Missing("the recording has no raters' labels")


@dataclass(frozen=True)
class Detection:
    """What the user asked for."""

    source: str = "model"
    model: Model | None = None
    preset: str = "balanced"
    sensor: str | None = None
    placement: str | None = None
    runtime: Runtime | None = None


@dataclass(frozen=True)
class Freezes:
    episodes: Spans | Missing
    detector: str = ""
    trained_on_it: bool = False


def find_freezes(recording: Recording, wanted: Detection, near: Spans) -> Freezes:
    """Find the episodes. The offline rule, which needs walking to compare with, looks in `near`."""
    if wanted.sensor:
        recording.check_sensor(wanted.sensor)
    if wanted.source == "labels":
        found = rating(recording, recording.labels)
        return Freezes(found) if isinstance(found, Missing) else Freezes(found.episodes, "raters")
    if wanted.source == "mancini":
        return _by_rule(recording, wanted, near)
    return _by_firmware(recording, wanted)


def rating(recording: Recording, labels: Signal | None) -> Rating | Missing:
    if recording.labels_assumed:
        return NO_LABELS
    found = Rating(*labelled_spans(replace(recording, labels=labels)))
    return found if len(found.rated) else NO_LABELS


def _by_firmware(recording: Recording, wanted: Detection) -> Freezes:
    placement = wanted.placement if wanted.placement in PLACEMENTS else None
    model = wanted.model
    if not (model or wanted.sensor):
        if not (placement or any(map(recording.sensors_at, PLACEMENTS))):
            return Freezes(NO_LEG)
        try:
            model = choose_model(recording, None, None, placement)
        except NoShippedModel as error:
            return Freezes(Missing(str(error).split(". ")[0]))
    played = replay(
        recording,
        model,
        sensor=wanted.sensor,
        placement=placement,
        preset=wanted.preset,
        runtime=wanted.runtime,
    )
    model = played.model
    return Freezes(
        intersect(merge(played.trace.episodes_s, 0), recorded_spans(recording)),
        f"model {model.name} ({played.preset}) on {played.sensor}",
        recording.dataset in model.trained_on,
    )


def _by_rule(recording: Recording, wanted: Detection, near: Spans) -> Freezes:
    places = [wanted.placement] if wanted.placement in PLACEMENTS else ["foot", "shank"]
    pairs = [
        {
            name: (sensor.acc, sensor.gyr)
            for name, sensor in recording.sensors.items()
            if name in recording.sensors_at(place) and wanted.sensor in (None, name)
            if sensor.acc is not None and sensor.gyr is not None
        }
        for place in places
    ]
    legs = max(pairs, key=len)
    if not legs:
        return Freezes(Missing("Mancini's rule needs acceleration and rate from a shank or foot"))
    found = [spans([])]
    for rows in stretches(recording, near):
        signals = [(acc[rows], gyr[rows]) for acc, gyr in legs.values()]
        seconds = judge_bout(signals, recording.rate_hz, start_s=rows.start / recording.rate_hz)
        found.append(seconds.episodes())
    episodes = intersect(merge(np.vstack(found), MERGE_S), recorded_spans(recording))
    alone = "" if len(legs) > 1 else " alone, which departs from the paper"
    return Freezes(episodes, f"Mancini's offline rule on {' and '.join(legs)}{alone}")
