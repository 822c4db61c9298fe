"""Synthetic wearers in a cue trial, and the event logs of their nodes."""

import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stepcue.board import virtual
from stepcue.board.events import EventLog
from stepcue.core.intervals import Spans, spans
from stepcue.core.synthetic import synthetic_recording
from stepcue.models import Model
from stepcue.outcomes.cohort.arms import CueTrial, cue_trials
from stepcue.outcomes.events.from_log import observe_log
from stepcue_node.cueing import policy
from stepcue_node.cueing.trial import ARM_MASK, Lottery
from stepcue_node.log import records
from stepcue_sim.trace import Trace

HELD_BACK = [{"delay_s": 0}, {"delay_s": 4}]
RATE_HZ = 104
_WALK_S, _LONGEST_S = 9, 20


@cache
def _clip(person: int) -> NDArray[np.int16]:
    script = (("walk", _WALK_S), ("trembling", _LONGEST_S), ("walk", 6), ("stop", 2))
    recording = synthetic_recording(script, person, RATE_HZ)
    return np.concatenate(list(virtual.frames_of(recording, "shank_l", RATE_HZ)))


def freezing_walk(person: int, lengths_s: ArrayLike) -> tuple[NDArray[np.int16], Spans]:
    """Return the frames of a walk with freezes of these lengths, and the freezes in seconds."""
    clip, parts, freezes, at_s = _clip(person), [], [], 0.0
    for length_s in np.clip(np.asarray(lengths_s, float), 2, _LONGEST_S):
        cut = (_WALK_S + 1) * RATE_HZ + np.arange(round((_LONGEST_S - length_s) * RATE_HZ))
        parts.append(np.delete(clip, cut, axis=0))
        freezes.append((at_s + _WALK_S, at_s + _WALK_S + length_s))
        at_s += len(parts[-1]) / RATE_HZ
    return np.concatenate(parts), spans(freezes)


def log_of(trace: Trace, model: Model, settings: Mapping[str, Any], name: str = "n") -> EventLog:
    """Return what a board would have logged of a replay."""
    return EventLog(
        name,
        trace.rate_hz,
        placement=model.card["placement"],
        settings=policy.check(dict(settings)),
        spans_s=trace.spans_s,
        episodes_s=trace.episodes_s,
        cues_s=trace.cues_s,
        assignments=trace.assignments,
        steps_s=trace.steps_s,
        step_values={
            feature.name: (raw - feature.offset) * feature.scale
            for feature, raw in zip(model.firmware.step, trace.step_values.T, strict=True)
        },
    )


def made_up_log(
    name: str,
    freezes: int,
    seed: int,
    arms: Sequence[Mapping[str, float]] = HELD_BACK,
    effects_s: Sequence[float] = (0, 0, 0, 0),
    planned: int = 0,
) -> EventLog:
    """Return a log written without any firmware but its lottery, for the statistics alone.

    Freezes are skewed, drift through the day and come in spells. The wearer presses the button
    when a held-back one lasts, and one in twelve is cut short by a gap in the log.
    """
    rng, lottery = np.random.default_rng(seed), Lottery(arms, random.Random(seed).randbytes)
    level, spell, now_s = rng.normal(1.3, 0.3), 0.0, 0.0
    swings, episodes, assignments, pressed, edges = [], [], [], [], [0.0]
    for number in range(freezes + 1):
        swings += [(now_s + 1.1 * k, now_s + 1.1 * k + 0.4) for k in range(8)]
        now_s += 9
        if number == freezes:
            break
        value = lottery.draw()
        spell = 0.7 * spell + rng.normal(0, 0.3)
        length_s = np.exp(level + 0.4 * np.sin(number / 7) + spell + rng.normal(0, 0.4))
        length_s += effects_s[value & ARM_MASK]
        assignments.append((now_s, value))
        episodes.append((now_s, now_s + length_s))
        if min(length_s, arms[value & ARM_MASK].get("delay_s", 0)) > 3 and rng.random() < 0.3:
            pressed.append(now_s + 3)
        if rng.random() < 1 / 12 and (gap_s := rng.uniform(0, 8)) < length_s:
            edges += [now_s + gap_s, now_s + length_s]
        now_s += length_s
    return EventLog(
        name,
        RATE_HZ,
        settings=policy.check({"trial": list(arms), "trial_freezes": planned}),
        spans_s=spans([*edges, now_s]),
        episodes_s=spans(episodes),
        assignments=spans(assignments),
        presses=spans([(time_s, records.STARTED) for time_s in pressed]),
        manual_s=spans([(time_s, time_s + 2) for time_s in pressed]),
        steps_s=spans(swings),
        step_values={"swing_range_deg": np.full(len(swings), 60.0)},
    )


def log_with_times(
    times_s: Callable[[NDArray[np.float64]], NDArray[np.float64]],
    freezes: int,
    seed: int,
    settings: Mapping[str, Any],
) -> EventLog:
    """Return a log with a detection every 10 minutes, and just the two swings that end each.

    `times_s` gives the time until walking resumes, from each freeze's delay: infinite with no cue.
    """
    cue = policy.check(dict(settings))
    starts_s = 600.0 * np.arange(1, freezes + 1)
    values, delays_s = np.zeros(freezes, int), np.full(freezes, np.inf)
    if cue["trial"]:
        lottery = Lottery(cue["trial"], random.Random(seed).randbytes)
        values = np.array([lottery.draw() for _ in range(freezes)], int)
        delays_s = np.array([arm.get("delay_s", 0) for arm in cue["trial"]])[values & ARM_MASK]
    ends_s = starts_s + times_s(delays_s)
    swings_s = (ends_s[:, None] + (0, 1.1)).ravel()
    if not cue["trial"]:
        swings_s = np.r_[1.1 * np.arange(8), swings_s]
    swings, sweeps = np.c_[swings_s, swings_s + 0.4], np.full(len(swings_s), 60.0)
    log = EventLog(
        f"n{seed}",
        RATE_HZ,
        settings=cue,
        spans_s=spans([0, 600.0 * (freezes + 1)]),
        episodes_s=np.c_[starts_s, ends_s + 0.1],
    )
    if not cue["trial"]:
        return replace(log, steps_s=swings, step_values={"swing_range_deg": sweeps})
    return replace(
        log,
        assignments=np.c_[starts_s, values],
        followed_swings_s=swings,
        followed_values={"sweep_deg": sweeps},
        followed_s=np.c_[starts_s, starts_s + 36],
        usual_strides_s=np.tile((0, 1.1), (8, 1)),
        usual_values={"sweep_deg": np.full(8, 60.0)},
    )


def analysed(*logs: EventLog) -> CueTrial:
    """Each log is another wearer's."""
    (trial,) = cue_trials([observe_log(log) for log in logs])
    return trial
