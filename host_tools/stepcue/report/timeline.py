"""The data behind a replay's time axis, which assets/timeline.js draws. Its size is bounded."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stepcue.core import intervals
from stepcue.core.intervals import Spans
from stepcue.core.synthetic import SyntheticRecording
from stepcue.replaying import Replay
from stepcue.report.envelopes import bin_starts, choose_windows, extremes, pack, pack_envelope
from stepcue_node.extractor import REST
from stepcue_node.units import SCORE_ONE

DETAIL_SAMPLES = 400_000  # 52 minutes at 128 Hz
OVERVIEW_BINS = 60_000
SCORE_BINS = 250_000
MOST_EVENTS = 300_000  # of one kind; past this, only those in the detailed windows are kept
MARGIN_S, LONGEST_WINDOW_S = 5.0, 40.0
SECONDS_UP_TO_S = 600  # a longer recording's times are written as h:mm:ss

TICK_S = 0.001
UNKNOWN = -1  # in place of a gait phase
TRIPLES = {"acc": ("Acceleration", "m/s²", 0.05), "gyr": ("Angular rate", "deg/s", 0.25)}


def detail_windows(replay: Replay) -> Spans:
    """Return the spans that keep every sample: labelled freezes first, then detected ones."""
    ranked = [
        spans[np.argsort(spans[:, 0] - spans[:, 1], kind="stable")]
        for spans in (replay.trial.freezes_s, replay.trace.episodes_s)
    ]
    recording = replay.recording
    budget_s = DETAIL_SAMPLES / recording.rate_hz
    return choose_windows(
        np.vstack(ranked), MARGIN_S, LONGEST_WINDOW_S, budget_s, recording.duration_s
    )


def timeline_data(replay: Replay, windows: Spans, stops: Spans) -> dict[str, Any]:
    """`stops` are the spans that the previous and next buttons visit."""
    recording, trace, trial = replay.recording, replay.trace, replay.trial
    rate = recording.rate_hz
    starts = bin_starts(recording.n_samples, OVERVIEW_BINS, np.rint(windows * rate).astype(int))
    sensor = recording.sensors[replay.sensor]
    triples = []
    for channel in sensor.channels:
        name, unit, step = TRIPLES[channel]
        low, high = extremes(getattr(sensor, channel), starts)
        axes = [pack_envelope(low[:, k], high[:, k], step) for k in range(3)]
        triples.append({"name": name, "unit": unit, "axes": axes})
    decisions = bin_starts(len(trace.times_s), SCORE_BINS, np.searchsorted(trace.times_s, windows))
    pulses = _within_limit(trace.pulse_times_s, windows)
    activities = recording.activities if isinstance(recording, SyntheticRecording) else ()
    spans = {
        "labelled": trial.freezes_s,
        "scored": trial.scored_s,
        "detected": trace.episodes_s,
        "cues": trace.cues_s,
        "gaps": intervals.spans(recording.gaps) / rate,
        "unarmed": _unarmed(replay, windows),
        "windows": windows,
        "stops": stops,
    }
    return {
        "duration": recording.duration_s,
        "clock": recording.duration_s > SECONDS_UP_TO_S,
        "times": pack(starts / rate, 1 / rate),
        "triples": triples,
        "score": {
            "times": pack(trace.times_s[decisions], TICK_S),
            **pack_envelope(*extremes(replay.scores, decisions), 4 / SCORE_ONE),
            "threshold": replay.threshold,
            "perStep": replay.model.method.per_step,
        },
        "phases": _phases(replay, windows),
        "pulses": {
            "times": pack(trace.pulse_times_s[pulses], TICK_S),
            "percents": pack(trace.pulse_percents[pulses], 1),
        },
        "spans": {name: pack(edges, TICK_S) for name, edges in spans.items()},
        "activities": [[span.activity, span.start_s, span.end_s] for span in activities],
    }


def _within_limit(times_s: NDArray[np.float64], windows: Spans) -> NDArray[np.bool_]:
    return intervals.contains(windows, times_s) | (len(times_s) <= MOST_EVENTS)


def _unarmed(replay: Replay, windows: Spans) -> Spans:
    """Return when the node would not have started an episode, whatever the score."""
    times_s = np.append(replay.trace.times_s, replay.recording.duration_s)
    spans: Spans = times_s[intervals.runs(replay.trace.armed, False).astype(int)]
    return spans if len(spans) <= MOST_EVENTS else intervals.intersect(spans, windows)


def _phases(replay: Replay, windows: Spans) -> dict[str, Any] | None:
    """Return each change of phase. A node starts at rest, and nothing is known in a gap."""
    trace = replay.trace
    if not len(trace.phases):
        return None
    times = np.concatenate([trace.spans_s[:, 0], trace.phase_times_s])
    values = np.concatenate([np.full(len(trace.spans_s), REST), trace.phases])
    order = np.argsort(times, kind="stable")
    times, values = times[order], values[order]
    known = trace.spans_s
    if len(times) > MOST_EVENTS:
        known = intervals.intersect(known, windows)
    edges = np.unique(np.concatenate([[0], times[intervals.contains(known, times)], known.ravel()]))
    held = values[np.searchsorted(times, edges, side="right") - 1]
    on_foot = replay.model.request.placement == "foot"
    return {
        "times": pack(edges, TICK_S),
        "values": pack(np.where(intervals.contains(known, edges), held, UNKNOWN), 1),
        "names": ["rest", "unrest", "motion"] if on_foot else ["rest", "stance", "swing"],
    }
