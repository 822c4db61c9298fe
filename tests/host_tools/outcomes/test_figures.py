"""A trial's, a day's and a week's outcomes, worked out by hand."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stepcue.outcomes.diary import keep_diary
from stepcue.outcomes.events.observation import Missing
from stepcue.outcomes.figures import trial_figures
from stepcue.outcomes.summary import summarize
from support.observations import ABSENT, observation, week

MONDAY = datetime(2025, 3, 3, 9)
CLASSES = ("very_short", "short", "long", "over_30_s")


def test_a_trial():
    seen = observation(
        210,
        setting="trial",
        recorded=[0, 100, 110, 210],
        episodes=[0, 1, 10, 13, 20, 26, 120, 160],
        rated=[10, 20],
    )
    figures = trial_figures(seen)
    assert (figures["frozen_percent"], figures["rated_frozen_percent"]) == (25, 5)
    assert [figures[f"episodes_{name}"] for name in CLASSES] == [1, 1, 2, 1]
    assert (figures["episodes"], figures["longest_episode_s"]) == (4, 40)


def test_what_the_sensors_cannot_give_is_never_zero():
    for figures in (trial_figures(observation()), keep_diary([observation()]).figures):
        numbers = {key for key, value in figures.items() if value != ABSENT}
        assert numbers in ({"duration_s"}, {"worn_h"})


def test_walking_time_frozen_is_the_mean_of_half_hours():
    seen = observation(
        3 * 1800,
        started=MONDAY,
        bouts=[0, 100, 500, 508, 2000, 2200],
        # Left out: a very short one, one in a bout under 10 s, and one while sitting.
        episodes=[10, 20, 50, 51, 502, 506, 1000, 1020, 2000, 2060],
    )
    figures = keep_diary([seen]).figures
    assert figures["walking_frozen_percent"] == pytest.approx((10 + 30) / 2)
    assert figures["walking_frozen_cv"] == pytest.approx(np.sqrt(200) / 20)
    assert (figures["episodes"], figures["frozen_s"]) == (2, 70)
    assert figures["episodes_per_walking_hour"] == pytest.approx(24)
    assert (figures["bouts"], figures["bouts_per_30_min"]) == (3, 1)


def test_no_walking_is_not_no_freezing():
    idle = keep_diary([observation(bouts=[], episodes=[5, 50])]).figures
    walked = keep_diary([observation(bouts=[0, 60, 2000, 2060], episodes=[])]).figures
    assert isinstance(idle["walking_frozen_percent"], Missing)
    assert walked["walking_frozen_percent"] == 0
    assert walked["walking_frozen_cv"] == Missing("no freezing was found")


def test_turns_count_in_bouts_and_strides_outside_turns_and_freezes():
    seen = observation(
        bouts=[0, 100],
        episodes=[50, 55],
        turns=[(10, 12, 90, 60), (20, 23, -150, 100), (500, 502, 300, 300)],
        strides=[(1, 2, 1, -10), (11, 12, 9, -90), (30, 31, 0.8, -20), (51, 52, 9, -90)],
    )
    figures = keep_diary([seen]).figures
    assert (figures["turns"], figures["turns_per_30_min"]) == (2, 1)
    assert (figures["turn_angle_deg"], figures["turn_duration_s"]) == (120, 2.5)
    assert figures["turn_peak_rate_cv"] == pytest.approx(np.sqrt(800) / 80)
    assert (figures["gait_speed_m_s"], figures["contact_pitch_deg"]) == (0.9, -15)
    assert figures["contact_pitch_cv"] == pytest.approx(np.sqrt(50) / 15)


def test_a_recording_is_cut_at_midnight_on_the_wearers_clock():
    late = datetime(2025, 3, 3, 23, 45, tzinfo=UTC)
    diary = keep_diary([observation(started=late, bouts=[800, 1000], episodes=[890, 920])])
    assert [(day.label, list(day.windows)) for day in diary.days] == [
        ("2025-03-03", [47]),
        ("2025-03-04", [0, 1]),
    ]
    assert [day.figures["walking_frozen_percent"] for day in diary.days] == pytest.approx([10, 20])
    assert [day.figures["episodes"] for day in diary.days] == [1, 0]


def test_weeks_count_from_the_first_day():
    diary = keep_diary(week(days=(9, 2, 8, 3)))
    assert [[day.number for day in each.days] for each in diary.weeks] == [[0, 1, 6], [7]]


def test_recordings_without_a_clock_are_days_of_their_own():
    diary = keep_diary([observation(name="a"), observation(90000, name="b")])
    assert [day.label for day in diary.days] == ["a", "b, day 1", "b, day 2"]
    assert diary.figures["worn_h"] == 26


def test_shared_time_is_counted_once():
    later = MONDAY + timedelta(minutes=30)
    left = observation(started=MONDAY, bouts=[2000, 2060])
    diary = keep_diary([observation(name="right", started=later, bouts=[200, 260]), left])
    assert (diary.figures["worn_h"], diary.figures["bouts"]) == (1.5, 1)
    assert "right shares 30.0 min" in diary.warnings[0]


def test_a_short_recording_joins_its_persons_diary():
    summary = summarize([observation(), observation(600, setting="trial")])
    assert not summary.trials
    assert len(summary.diaries[0].observations) == 2


@given(st.integers(0, 86399))
def test_the_time_of_day_changes_no_total(start_s):
    events = {"bouts": [100, 2000, 2500, 2600], "episodes": [1790, 1830, 2510, 2513]}
    diary = keep_diary([observation(started=MONDAY + timedelta(seconds=start_s), **events)])
    for key, expected in {"frozen_s": 43, "episodes": 2, "bouts": 2, "worn_h": 1}.items():
        assert diary.figures[key] == pytest.approx(expected)
    assert sum(day.figures["walking_min"] for day in diary.days) == pytest.approx(2000 / 60)
