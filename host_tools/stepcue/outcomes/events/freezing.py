"""Where a summary's freezes come from: a model's scorer of time frozen, the episodes that it would
cue, Mancini's offline rule, or the raters."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from stepcue.core.errors import InputError
from stepcue.core.intervals import Spans, intersect, merge, spans
from stepcue.core.recording import Recording, Signal
from stepcue.gait.bouts import recorded_spans
from stepcue.gait.seconds import MERGE_S, judge_bout
from stepcue.gait.slices import stretches
from stepcue.methods.measure import Measure
from stepcue.methods.playback import play_recording
from stepcue.methods.trials import labelled_spans
from stepcue.models import Model
from stepcue.models.store import NoShippedModel
from stepcue.outcomes.events.observation import Missing, Rating
from stepcue.replaying import PLACEMENTS, choose_model, replay
from stepcue_sim.replay import Runtime, StoredFeatures, default_runtime

POOR_ICC = 0.5
NO_LEG = Missing("needs a sensor on a shank or foot")
NO_LABELS = Missing("the recording has no raters' labels")


@dataclass(frozen=True)
class Detection:
    """What the user asked for."""

    source: str = "auto"  # or measure, model, mancini, labels; see `_by_firmware`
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
    caution: str = ""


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
    """`auto` takes the model's scorer of time frozen, or the cue's episodes if it has none."""
    placement = wanted.placement if wanted.placement in PLACEMENTS else None
    model = wanted.model
    if not (model or wanted.sensor):
        if not (placement or any(map(recording.sensors_at, PLACEMENTS))):
            return Freezes(NO_LEG)
        try:
            model = choose_model(recording, None, None, placement)
        except NoShippedModel as error:
            return Freezes(Missing(str(error).split(". ")[0]))
    model = choose_model(recording, model, wanted.sensor, placement)
    measure = None if wanted.source == "model" else model.measure
    if wanted.source == "measure" and not measure:
        raise InputError(
            f"the model {model.name} has no scorer of time frozen. Train it again with the "
            "stepcue method, or use --freezing model."
        )
    if measure:
        sensor, found = _time_frozen(recording, model, measure, wanted)
        name, caution = f"the time-frozen scorer of {model.name}", _caution(model)
    else:
        played = replay(
            recording,
            model,
            sensor=wanted.sensor,
            placement=placement,
            preset=wanted.preset,
            runtime=wanted.runtime,
        )
        sensor, found = played.sensor, played.trace.episodes_s
        name, caution = f"model {model.name} ({played.preset})", " ".join(played.warnings)
        sensor += " and the other shank" * bool(played.paired_share)
    return Freezes(
        intersect(merge(found, 0), recorded_spans(recording)),
        f"{name} on {sensor}",
        model.has_seen(recording.dataset, recording.person),
        caution,
    )


def _time_frozen(
    recording: Recording, model: Model, measure: Measure, wanted: Detection
) -> tuple[str, Spans]:
    """Return the sensor and its episodes. The features stay on disk: an hour has 14 MB of them."""
    model.trigger(wanted.preset)
    if wanted.runtime == "micropython" and default_runtime() != wanted.runtime:
        raise InputError("MicroPython is not installed here. Use --runtime cpython.")
    wiring = model.wiring(recording, wanted.sensor)
    if model.node.get("pair"):  # its scorer was fitted and tested on one leg's arming
        wiring = replace(wiring, peer_sources=None)
    with tempfile.TemporaryDirectory(prefix="stepcue-") as folder:
        path = Path(folder, "features")
        trace = play_recording(
            recording,
            wiring,
            model.node,
            model_code=model.code,
            settings={"preset": wanted.preset},
            runtime=wanted.runtime,
            features_to=path,
        )
        features = StoredFeatures(path, model.node, trace.rate_hz)
        return wiring.sensor, measure.episodes(trace, features)


def _caution(model: Model) -> str:
    """Warn of a scorer that agreed poorly with the raters on every set that it was tried on."""
    sets = (model.card["measure"].get("cross_validation") or {}).values()
    found = [icc for figures in sets if (icc := figures.get("icc_percent_frozen")) is not None]
    if not found or max(found) >= POOR_ICC:
        return ""
    return (
        f"On people that it was not trained on, the time frozen from {model.name} agreed poorly "
        f"with the raters (ICC at most {max(found):.2f}). Do not use it to compare people."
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
