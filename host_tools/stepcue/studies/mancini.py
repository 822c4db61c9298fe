"""Mancini's episodes in a whole recording: the same that `summary --freezing mancini` counts."""

from typing import Any

from stepcue.core import intervals
from stepcue.core.errors import InputError
from stepcue.core.recording import Recording
from stepcue.gait.bouts import bout_sensors, find_bouts, recorded_spans
from stepcue.gait.seconds import count_classes, duration_class
from stepcue.outcomes.events.freezing import Detection, find_freezes, rating
from stepcue.outcomes.events.from_recording import NEAR_BOUT_S
from stepcue.outcomes.events.observation import DAILY_FROM_S, Missing


def describe_episodes(recording: Recording, placement: str | None = None) -> dict[str, Any]:
    """Judge a trial whole, and daily life near its walking bouts. Feet go before shanks."""
    near = recorded_spans(recording)
    if recording.duration_s >= DAILY_FROM_S:
        near = intervals.widen(find_bouts(recording, bout_sensors(recording)), NEAR_BOUT_S)
    found = find_freezes(recording, Detection("mancini", placement=placement), near)
    if isinstance(found.episodes, Missing):
        raise InputError(
            f"{recording.name} has no {placement or 'foot or shank'} sensor with both acceleration "
            "and rate, which Mancini's rule needs. `stepcue inspect` shows what it has."
        )
    rated = rating(recording, recording.labels)
    names = duration_class(found.episodes).tolist()
    return {
        "recording": recording.name,
        "labelled_by": found.detector,
        "frozen_s": intervals.total(found.episodes),
        "classes": count_classes(found.episodes),
        "raters_classes": None if isinstance(rated, Missing) else count_classes(rated.episodes),
        "episodes": [
            {"start_s": start_s, "end_s": end_s, "duration_class": name}
            for (start_s, end_s), name in zip(found.episodes.tolist(), names, strict=True)
        ],
    }
