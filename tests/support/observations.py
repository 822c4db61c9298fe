"""Observations with known events, and a synthetic week made of them."""

from datetime import datetime, timedelta

import numpy as np

from stepcue.core.intervals import spans
from stepcue.outcomes.events.observation import Cell, Missing, Observation, Rating

ABSENT = Missing("not in this test")


def observation(
    duration_s=3600, *, name="made", cell=("P1",), setting="daily", rated=None, **given
):
    whole = spans([0, duration_s])
    for key in ("recorded", "worn", "bouts", "episodes", "cues"):
        if key in given and not isinstance(given[key], Missing):
            given[key] = spans(given[key])
    for key in ("turns", "strides"):
        if key in given:
            given[key] = np.reshape(np.array(given[key], float), (-1, 4))
    absent = dict.fromkeys(("bouts", "episodes", "turns", "strides", "gait", "cues"), ABSENT)
    recorded = given.get("recorded", whole)
    return Observation(
        name=name,
        cell=Cell(*cell),
        setting=setting,
        duration_s=duration_s,
        rating=ABSENT if rated is None else Rating(spans(rated), recorded),
        **{"recorded": recorded, "worn": recorded, "origin": "synthetic", **absent, **given},
    )


def trial(person, frozen_s, *, group="", task="", condition="", rated_s=None, **meta):
    """A trial of 100 s, so that the seconds frozen are the percent."""
    return observation(
        100,
        name=f"{person} {task} {condition}",
        cell=(person, group, task, condition),
        setting="trial",
        episodes=[0, frozen_s] if frozen_s else [],
        rated=None if rated_s is None else [0, rated_s] if rated_s else [],
        meta={key: str(value) for key, value in meta.items()},
    )


def week(cell=("P1",), seed=0, severity=1.0, days=(0, 1, 2, 3, 5, 6)):
    """Days of random bouts, with more freezing early in the morning and in mid-afternoon."""
    rng = np.random.default_rng(seed)
    made = []
    for day in days:
        hour = rng.uniform(7, 9)
        duration_s = rng.uniform(11, 14) * 3600
        starts = np.cumsum(rng.exponential(420, 200) + 130)
        starts = starts[starts < duration_s - 200]
        bouts = np.c_[starts, starts + rng.lognormal(3.5, 0.7, len(starts)).clip(5, 120)]
        hours = hour + starts / 3600
        off = 0.1 + np.exp(-((hours - 8) ** 2)) + np.exp(-((hours - 15.5) ** 2))
        frozen = bouts[rng.random(len(bouts)) < off * severity]
        lengths = rng.lognormal(1.7, 0.8, len(frozen)).clip(0.5, 60)
        angles = rng.normal(95 - 8 * severity, 20, len(starts))
        made.append(
            observation(
                duration_s,
                name=f"{cell[0]} day {day + 1}",
                cell=cell,
                started=datetime(2025, 3, 3) + timedelta(days=day, hours=hour),
                bouts=bouts,
                episodes=np.c_[frozen[:, 0] + 2, frozen[:, 0] + 2 + lengths],
                turns=np.c_[starts, starts + 2, angles, rng.normal(80, 20, len(starts))],
                strides=np.c_[
                    starts + 3, starts + 4, rng.normal((0.9, -14), (0.1, 5), (len(starts), 2))
                ],
                sensors=["foot_l", "foot_r", "lumbar"],
                detector="the test's own dice",
            )
        )
    return made
