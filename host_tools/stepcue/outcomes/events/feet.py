"""Gait speed and foot pitch at initial contact, from the foot firmware's own step values."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from stepcue.core.intervals import Spans, contains, intersect, spans, total, widen, without
from stepcue.core.recording import Recording
from stepcue.gait.bouts import STRIDE_S
from stepcue.methods.base import Firmware, Request
from stepcue.methods.dvorani import PUBLISHED
from stepcue.methods.playback import play_recording
from stepcue.outcomes.events.observation import Missing
from stepcue_sim.replay import Runtime
from stepcue_sim.trace import Trace

# Columns of a table of strides, each from one initial contact to the next. Toes up is negative.
START_S, END_S, SPEED_M_S, PITCH_DEG = range(4)

LEAD_S = 3.0  # played on each side of a bout, so that the node has found gravity by its start
STRAIGHT_DEG = 20.0  # a swing that turns the foot further is part of a turn
MOST_S = 3 * 3600.0  # of walking in one recording: some 20,000 strides, and a minute of work
SAMPLE_S = 60.0
STEP_VALUES = ("stride_length_m", "min_pitch_deg", "turn_angle_deg")
NO_FOOT = Missing("needs acceleration and rate from a foot")


def foot_strides(
    recording: Recording, wanted_s: Spans, runtime: Runtime | None
) -> NDArray[np.float64] | Missing:
    """Play just the wanted time to a node on each foot, and return the straight strides."""
    if not any(len(recording.sensors[name].channels) == 2 for name in recording.sensors_at("foot")):
        return NO_FOOT
    rows = np.rint(widen(wanted_s, LEAD_S) * recording.rate_hz)
    played = intersect(rows, spans(recording.segments()))
    if not len(played):
        return np.zeros((0, 4))
    skipped = without(spans([0, recording.n_samples]), played).astype(int)
    walks = replace(recording, gaps=tuple((start, stop) for start, stop in skipped.tolist()))
    method, request = PUBLISHED, Request("foot")
    firmware = method.firmware(request, recording)
    return np.vstack(
        [
            _strides(play_recording(walks, wiring, firmware.node, runtime=runtime), firmware)
            for wiring in method.wirings(recording, request, firmware)
        ]
    )


def sample(bouts: Spans) -> Spans:
    """Return the bouts, or evenly spread minutes of them where they come to more than MOST_S."""
    share = MOST_S / max(total(bouts), MOST_S)
    if share == 1:
        return bouts
    starts = np.arange(0, bouts[-1, 1], SAMPLE_S / share)
    return intersect(bouts, np.column_stack([starts, starts + SAMPLE_S]))


def strides_from(
    contacts_s: NDArray[np.float64], values: Mapping[str, NDArray[np.float64]], unbroken: Spans
) -> NDArray[np.float64]:
    """Make strides of one foot's swings, given by their ends and their features by name."""
    starts, ends = contacts_s[:-1], contacts_s[1:]
    stretch = np.searchsorted(unbroken[:, 0], contacts_s, side="right")
    kept = contains(spans(STRIDE_S), ends - starts) & (np.diff(stretch) == 0)
    lengths, pitches, angles = (values[name][1:] for name in STEP_VALUES)
    kept &= np.abs(angles) <= STRAIGHT_DEG
    speeds = lengths[kept] / (ends - starts)[kept]
    return np.column_stack([starts[kept], ends[kept], speeds, pitches[kept]])


def _strides(trace: Trace, firmware: Firmware) -> NDArray[np.float64]:
    values = {
        feature.name: (raw - feature.offset) * feature.scale
        for feature, raw in zip(firmware.step, trace.step_values.T, strict=True)
    }
    return strides_from(trace.steps_s[:, 1], values, trace.spans_s)
