"""The time for which sensors were worn: all but the long stretches in which none of them moved."""

import numpy as np

from stepcue.core.intervals import Spans, runs, without
from stepcue.core.recording import Recording, Sensor
from stepcue.gait.bouts import recorded_spans

BLOCK_S = 60
LEAST_BLOCKS = 30
STILL_M_S2 = 0.1  # the SD on every axis; a few times a sensor's noise
STILL_DEG_S = 1.0


def worn_spans(recording: Recording) -> Spans:
    size = round(BLOCK_S * recording.rate_hz)
    still = [
        all(_still(sensor, slice(start, start + size)) for sensor in recording.sensors.values())
        for start in range(0, recording.n_samples, size)
    ]
    blocks = runs(np.array(still), True)
    idle = blocks[blocks[:, 1] - blocks[:, 0] >= LEAST_BLOCKS] * size / recording.rate_hz
    return without(recorded_spans(recording), idle)


def _still(sensor: Sensor, rows: slice) -> bool:
    source, most = (sensor.gyr, STILL_DEG_S) if sensor.acc is None else (sensor.acc, STILL_M_S2)
    return source is None or bool(source[rows].std(axis=0, dtype=np.float64).max() < most)
