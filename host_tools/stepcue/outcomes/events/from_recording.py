"""Finding every event that a recording's sensors can show, a slice at a time."""

from stepcue.core.errors import InputError
from stepcue.core.intervals import intersect, total, widen
from stepcue.core.origin import NOT_REAL
from stepcue.core.recording import Note, Recording, Sensor
from stepcue.gait.bouts import bout_sensors, find_bouts, recorded_spans
from stepcue.gait.turns import find_turns
from stepcue.gait.wear import worn_spans
from stepcue.outcomes.events.feet import MOST_S, foot_strides, sample
from stepcue.outcomes.events.freezing import Detection, find_freezes, rating
from stepcue.outcomes.events.observation import (
    DAILY_FROM_S,
    Cell,
    Missing,
    Observation,
    Rating,
    Setting,
    any_freezes,
)
from stepcue.outcomes.events.shanks import shank_gait

NEAR_BOUT_S = 60.0  # a freeze has no steps, so it can outlast its bout's last one
SAMPLED = Note("guess", "gait speed and foot pitch come from 3 h of walking, spread evenly")


def observe(
    recording: Recording, detection: Detection | None = None, setting: Setting | None = None
) -> Observation:
    """Without a `setting`, a recording of an hour or more is daily life and any other a trial."""
    if not recording.sensors:
        raise InputError(
            f"{recording.name} has no IMU. Give a recording with acceleration or rate."
        )
    detection = detection or Detection()
    setting = setting or ("daily" if recording.duration_s >= DAILY_FROM_S else "trial")
    recorded, names = recorded_spans(recording), bout_sensors(recording)
    bouts = find_bouts(recording, names)
    active = recorded if setting == "trial" else widen(bouts, NEAR_BOUT_S)
    freezes = find_freezes(recording, detection, active)
    rated = rating(recording, recording.labels)
    raters = {name: rating(recording, labels) for name, labels in recording.raters.items()}
    lumbar = recording.sensors.get("lumbar", Sensor())
    walks = recorded if setting == "trial" else bouts
    strides, notes = foot_strides(recording, sample(walks), detection.runtime), recording.notes
    if total(walks) > MOST_S and not isinstance(strides, Missing):
        notes += (SAMPLED,)
    worn = worn_spans(recording)
    if detection.source == "labels" and isinstance(rated, Rating):
        worn = intersect(worn, rated.rated)
    return Observation(
        name=recording.name,
        cell=Cell.of(recording.person or recording.name, recording.meta),
        setting=setting,
        duration_s=recording.duration_s,
        recorded=recorded,
        worn=worn,
        bouts=bouts if names else Missing("needs a sensor on the lower back or a leg"),
        episodes=freezes.episodes,
        rating=rated,
        turns=Missing("needs acceleration and rate from the lower back")
        if lumbar.acc is None or lumbar.gyr is None
        else find_turns(recording, lumbar.acc, lumbar.gyr),
        strides=strides,
        gait=shank_gait(recording, any_freezes(freezes.episodes, rated))
        if setting == "trial"
        else Missing("given for trials only"),
        cues=Missing("only a node's log shows the cues that were given"),
        raters={name: found for name, found in raters.items() if isinstance(found, Rating)},
        started=recording.started,
        meta=dict(recording.meta),
        path=str(recording.path or ""),
        origin=recording.dataset * (recording.dataset in NOT_REAL),
        sensors=list(recording.sensors),
        rate_hz=recording.rate_hz,
        detector=freezes.detector,
        caution=freezes.caution,
        trained_on_it=freezes.trained_on_it,
        bout_sensors=names,
        notes=notes,
    )
