import numpy as np
import pytest

from stepcue_node import pipeline
from stepcue_node.cueing import policy
from support.scripted import play, pulse_times


@pytest.mark.parametrize(
    ("scores", "expected"),
    [
        ([(0, 100), (100, 100), (0, 200)], [(130, 1), (240, 0)]),
        ([(0, 100), (100, 30), (0, 10), (100, 30), (0, 100)], []),  # never confirmed
        ([(99, 300)], []),
        ([(100, 50), (50, 200), (49, 100)], [(30, 1), (290, 0)]),  # held by hysteresis
        ([(100, 50), (0, 40), (60, 10), (0, 100)], [(30, 1), (140, 0)]),  # a dip is bridged
    ],
)
def test_episodes(scores, expected):
    events = play(scores)
    assert events[pipeline.ON_EPISODE] == events[pipeline.ON_CUE] == expected


def test_no_episode_starts_unarmed():
    assert play([(500, 300)], armed=0)[pipeline.ON_EPISODE] == []


def test_an_episode_ends_unarmed_however_high_the_score():
    events = play([(500, 3000)], armed=np.arange(3000) <= 200)
    assert events[pipeline.ON_EPISODE] == [(30, 1), (1250, 0)]


def test_mode_off_detects_but_never_cues():
    events = play([(500, 300)], swings=[100], mode="off")
    assert events[pipeline.ON_EPISODE] and not events[pipeline.ON_CUE] and not pulse_times(events)


def test_phase_locked_pulses_fall_back_to_the_metronome_at_the_wearers_cadence():
    events = play([(0, 200), (500, 600)], swings=[5, 125, 275, 385], timing="phase")
    assert pulse_times(events) == [230, 275, 385, 565, 625, 685, 745]


def test_the_cue_locks_on_again_when_swings_return_just_after_the_beats():
    events = play([(0, 100), (500, 400)], swings=[5, 200, 260, 320, 380, 440], timing="phase")
    assert pulse_times(events) == [130, 190, 260, 320, 380, 440]


def test_metronome_ignores_swings_and_keeps_the_cadence_from_before_the_freeze():
    stride = np.r_[np.full(100, 140), np.full(300, 80)]
    events = play([(0, 100), (500, 300)], swings=[5, 175], stride=stride, timing="metronome")
    assert pulse_times(events) == [130, 200, 270, 340]


def test_trembling_does_not_turn_pulses_into_a_buzz():
    times = pulse_times(play([(500, 600)], swings=range(3, 600, 20), timing="phase"))
    assert len(times) > 10 and np.diff(times).min() >= 35


def test_intensity_ramps_up_and_starts_low_again():
    scores = [(500, 400), (0, 200), (500, 50)]
    events = play(scores, cadence_spm=60, start_percent=20, max_percent=80, ramp_s=2)
    assert [level for _, level in events[pipeline.ON_PULSE]] == [20, 50, 80, 80, 80, 20]


@pytest.mark.parametrize(
    ("timing", "expected"), [("phase", [105, 225]), ("metronome", [105, 165, 225, 285, 345])]
)
def test_always_cues_while_walking_and_not_while_standing(timing, expected):
    events = play([(0, 900)], swings=[105, 225], mode="always", timing=timing)
    assert pulse_times(events) == expected
    assert events[pipeline.ON_CUE] == [(105, 1), (405, 0)]


def test_the_button_cues_even_with_the_mode_off():
    assert pulse_times(play([(0, 200)], manual=[0], mode="off")) == [0, 60, 120, 180]


@pytest.mark.parametrize("mode", ["on_demand", "always"])
@pytest.mark.parametrize("timing", policy.TIMINGS)
def test_a_snooze_ends_and_withholds_the_cue_but_not_the_episode(mode, timing):
    events = play([(500, 900)], range(35, 900, 120), snooze=[205, 605], mode=mode, timing=timing)
    assert events[pipeline.ON_EPISODE] == [(30, 1)]
    assert events[pipeline.ON_CUE] == [(30, 1), (205, 0), (605, 1)]
    assert 605 <= min(time for time in pulse_times(events) if time >= 205) < 665


def test_the_button_cues_during_a_snooze():
    assert pulse_times(play([(500, 200)], manual=[0], snooze=[0])) == [0, 60, 120, 180]


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"mode": "loud"}, "mode"),
        ({"timing": 1}, "timing"),
        ({"cadence_spm": 400}, "cadence_spm"),
        ({"max_percent": "9"}, "max_percent"),
        ({"volume": 1}, "volume"),
        ({"tempo_percent": 1.1}, "tempo_percent must be a number from 80 to 120"),
        ({"tempo_percent": 110, "timing": "phase"}, "needs the timing steady"),
        ({"trial": True}, "2 to 4 arms"),
        ({"trial": [{}]}, "2 to 4 arms"),
        ({"trial": [{"delay_s": s} for s in range(5)]}, "2 to 4 arms"),
        ({"trial": ["now", "late"]}, "delay_s and tempo_percent"),
        ({"trial": [{}, {"delay": 3}]}, "unknown cue setting delay"),
        ({"trial": [{}, {"delay_s": 11}]}, "delay_s must be a number from 0 to 10"),
        ({"trial": [{}, {"delay_s": float("nan")}]}, "delay_s"),
        ({"trial": [{}, {"tempo_percent": 100}]}, "are the same"),
        ({"trial": [{}, {"delay_s": 3}], "mode": "always"}, "on_demand"),
    ],
)
def test_a_bad_setting_is_named(settings, named):
    with pytest.raises(ValueError, match=named):
        policy.check(settings)
