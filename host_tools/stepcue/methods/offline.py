"""Offline rows in the shape that evaluation takes."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from stepcue.core import intervals
from stepcue.core.recording import Recording
from stepcue.gait.axes import Floats
from stepcue.gait.slices import stretches
from stepcue.gait.steps import Steps, find_steps
from stepcue.methods.base import Trial
from stepcue.methods.trials import make_trial
from stepcue.readers import read
from stepcue_sim.trace import Trace

_CLOCK_HZ = 1000  # the episode logic counts whole ticks


def leg_names(recording: Recording, placement: str) -> list[str]:
    """Return the one or two sensors at a placement that have both acceleration and rate."""
    names = recording.sensors_at(placement)
    return [name for name in names if len(recording.sensors[name].channels) == 2][:2]


def unbroken(recording: Recording) -> Iterator[slice]:
    """Yield all that was recorded, in runs that hold no gap and fit in memory."""
    return stretches(recording, intervals.spans([0, recording.duration_s]))


def read_leg(recording: Recording, name: str, rows: slice) -> tuple[Floats, Floats]:
    """Return a stretch of one of `leg_names`, as (acc, gyr)."""
    sensor = recording.sensors[name]
    assert sensor.acc is not None and sensor.gyr is not None
    return sensor.acc[rows], sensor.gyr[rows]


def recorded_steps(recording: Recording, name: str, first_peak: bool) -> Steps:
    """Find one shank's steps in every unbroken stretch."""
    rate_hz = recording.rate_hz
    found = []
    for rows in unbroken(recording):
        acc, gyr = read_leg(recording, name, rows)
        start_s = rows.start / rate_hz
        found.append(find_steps(gyr, rate_hz, acc, start_s=start_s, first_peak=first_peak))
    return Steps.join(found)


def baseline_walk(recording: Recording) -> Recording | None:
    """Read the straight walk that a manifest gives for this recording, if it gives one."""
    path = recording.meta.get("baseline")
    return read(path) if path else None


def offline_trial(
    recording: Recording, sensor: str, times_s: Floats, features: Floats, armed: NDArray[np.bool_]
) -> Trial:
    """Return a trial whose trace holds these decisions and nothing else."""
    no_times, no_spans, no_values = np.zeros(0), intervals.spans([]), np.zeros(0, np.int64)
    trace = Trace(
        rate_hz=_CLOCK_HZ,
        spans_s=intervals.spans(recording.segments()) / recording.rate_hz,
        times_s=times_s,
        scores=np.zeros(len(times_s), np.int64),
        armed=armed,
        cueing=np.zeros(len(times_s), bool),
        features=features,
        phase_times_s=no_times,
        phases=no_values,
        steps_s=no_spans,
        step_values=np.zeros((0, 0)),
        episodes_s=no_spans,
        cues_s=no_spans,
        pulse_times_s=no_times,
        pulse_percents=no_values,
    )
    return make_trial(recording, sensor, trace)
