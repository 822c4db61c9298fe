"""Walking bouts: chains of steps seen at the lower back, or of strides seen at the legs.

A bout has at least three strides, lasts at least 3 s and has no break of more than 6 s, as in
Mancini et al. 2021 (doi:10.1186/s12984-020-00774-3).
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.signal import find_peaks

from stepcue.core.intervals import Spans, intersect, merge, overlap, runs, spans
from stepcue.core.recording import Recording, Sensor
from stepcue.gait.slices import Slice, slices, upward

LEAST_STRIDES = 3
SHORTEST_S = 3.0
PAUSE_S = 6.0
STRIDE_S = (0.5, 2.5)  # from a hurried shuffle to a very slow walk

STEP_BAND_HZ = (0.7, 3.0)
TRUNK_BOUNCE_M_S2 = 0.3
TRUNK_SWAY_DEG_S = 3.0  # a vehicle shakes the trunk too, but hardly rotates it
LEG_CUTOFF_HZ = 1.5  # leaves one hump a stride
LEG_SWING_DEG_S = 40.0
LEG_SWING_M_S2 = 1.5


def bout_sensors(recording: Recording) -> list[str]:
    """Choose the lumbar sensor, or else the legs' best pair; none if the recording has neither."""
    if "lumbar" in recording.sensors and recording.sensors["lumbar"].acc is not None:
        return ["lumbar"]
    return next(filter(None, map(recording.sensors_at, ("shank", "foot", "thigh"))), [])


def find_bouts(recording: Recording, names: Sequence[str]) -> Spans:
    """Find bouts from the trunk's vertical bounce, or from the swings of either leg."""
    detect, per_stride = (_trunk_steps, 2) if "lumbar" in names else (_leg_swings, 1)
    found = [_bouts(recording, recording.sensors[name], detect, per_stride) for name in names]
    return bridged(np.vstack([spans([]), *found]), recorded_spans(recording))


def recorded_spans(recording: Recording) -> Spans:
    return spans(recording.segments()) / recording.rate_hz


def chain(times_s: NDArray[np.float64], per_stride: int) -> Spans:
    """Return the bouts in a series of events, of which a stride has `per_stride`."""
    links = runs(np.diff(times_s) <= STRIDE_S[1] / per_stride, True).astype(int)
    return from_walks(times_s[links], links[:, 1] - links[:, 0], per_stride)


def from_walks(walks: Spans, paces: NDArray[np.integer], per_stride: int) -> Spans:
    """Return the bouts that unbroken runs of events make.

    `walks` holds the times of each run's first and last event, in order, and `paces` the number
    of gaps between its events. A run of less than one stride is left out.
    """
    whole = paces >= per_stride
    walks, paces = walks[whole], paces[whole]
    bouts = merge(walks, PAUSE_S)
    owner = np.searchsorted(bouts[:, 0], walks[:, 0], side="right") - 1
    events = np.bincount(owner, paces + 1, len(bouts))
    pace_s = np.bincount(owner, np.diff(walks)[:, 0]) / np.bincount(owner, paces)
    bouts = bouts + pace_s[:, None] * [-0.5, 0.5]  # an event marks the middle of its pace
    return bouts[(events >= LEAST_STRIDES * per_stride) & (np.diff(bouts)[:, 0] >= SHORTEST_S)]


def with_freezes(bouts: Spans, episodes: Spans, recorded: Spans) -> Spans:
    """Let bouts run on through the freezes that adjoin them.

    A freeze is an attempt to walk, so the break beside it may be as long as one between steps.
    """
    joined = bridged(np.vstack([bouts, episodes]), recorded)
    return joined[overlap(joined, bouts) > 0]


def bridged(pieces: Spans, recorded: Spans) -> Spans:
    """Join pieces across short pauses, but never across a gap in the recording."""
    pieces = intersect(merge(pieces, 0), recorded)
    segment = np.searchsorted(recorded[:, 0], pieces[:, 0], side="right")
    apart = np.split(pieces, np.flatnonzero(np.diff(segment)) + 1)
    return np.vstack([merge(part, PAUSE_S) for part in apart])


def _bouts(
    recording: Recording,
    sensor: Sensor,
    detect: Callable[[Slice, Sensor], NDArray[np.intp]],
    per_stride: int,
) -> Spans:
    bouts = [spans([])]
    for segment in recording.segments():
        times_s = [np.zeros(0)]
        for part in slices(recording, *segment):
            peaks = detect(part, sensor)
            times_s.append(part.times_s(peaks[part.owns(peaks)]))
        first_s, last_s = np.divide(segment, recording.rate_hz)
        bouts.append(chain(np.concatenate(times_s), per_stride).clip(first_s, last_s))
    return np.vstack(bouts)


def _trunk_steps(part: Slice, sensor: Sensor) -> NDArray[np.intp]:
    assert sensor.acc is not None
    acc = part.read(sensor.acc)
    vertical = part.low_pass(np.sum(acc * upward(part, acc), axis=1), STEP_BAND_HZ[1])
    bounce = vertical - part.low_pass(vertical, STEP_BAND_HZ[0])
    peaks = _peaks(bounce, TRUNK_BOUNCE_M_S2, STRIDE_S[0] / 2 * part.rate_hz)
    if sensor.gyr is None:
        return peaks
    sway = _activity(part, part.read(sensor.gyr), STEP_BAND_HZ[0])
    return peaks[sway[peaks] >= TRUNK_SWAY_DEG_S]


def _leg_swings(part: Slice, sensor: Sensor) -> NDArray[np.intp]:
    source, least = (
        (sensor.acc, LEG_SWING_M_S2) if sensor.gyr is None else (sensor.gyr, LEG_SWING_DEG_S)
    )
    assert source is not None
    # Tremor and trembling, above the band of steps, are not strides.
    swing = part.low_pass(part.read(source), STEP_BAND_HZ[1])
    return _peaks(_activity(part, swing, LEG_CUTOFF_HZ), least, STRIDE_S[0] * part.rate_hz)


def _activity(part: Slice, triple: NDArray[np.float64], cutoff_hz: float) -> NDArray[np.float64]:
    """Return the smoothed size of a signal, less its gravity or bias."""
    return part.low_pass(np.linalg.norm(triple - part.low_pass(triple, 0.3), axis=1), cutoff_hz)


def _peaks(values: NDArray[np.float64], height: float, apart: float) -> NDArray[np.intp]:
    return find_peaks(values, height=height, distance=max(1, apart))[0]
