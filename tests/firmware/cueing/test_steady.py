"""The steady beat: on scripted steps, on the generator's walks, and on real recordings."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stepcue
from stepcue_node import pipeline
from stepcue_node.cueing.pace import Pace
from stepcue_sim.synthetic import generate
from support.scripted import RATE, play, pulse_times

WALK = range(0, 1500, 110)
FREEZES = (
    ("stand", 2), ("walk", 9), ("festination", 7), ("walk", 8), ("turn", 3), ("shuffling", 6),
    ("walk", 6), ("trembling", 5), ("walk", 3),
)  # fmt: skip


def gaps(events):
    return np.diff(pulse_times(events)).tolist()


def test_the_first_pulse_comes_at_once_and_neither_the_lead_in_nor_the_freeze_sets_the_beat():
    lead_in = WALK[-1] + np.cumsum([100, 90, 80])
    racing = range(1780, 2300, 80)
    steps = [*WALK, *lead_in, *racing]
    events = play([(0, 1700), (500, 600)], steps, stride=80, lands=steps)
    assert pulse_times(events) == list(range(1730, 2300, 55))


def test_after_only_three_steps_the_longer_stride_sets_the_beat():
    assert set(gaps(play([(0, 300), (500, 300)], lands=[50, 160, 256]))) == {55}


def test_short_walks_between_freezes_do_not_quicken_the_beat():
    steps, scores = [*WALK], [(0, 1500)]
    for start in range(1500, 10_000, 1000):
        steps += [start + 680 + 85 * k for k in range(4)]
        scores += [(500, 300), (0, 700)]
    assert {gap for gap in gaps(play(scores, lands=steps)) if gap < 300} == {55}


def test_steps_that_score_near_a_freeze_are_not_good_walking():
    steps = [*WALK, *range(1510, 3500, 80)]
    assert set(gaps(play([(0, 1500), (60, 2000), (500, 300)], lands=steps))) == {55}


@given(st.lists(st.integers(100, 115), min_size=1, max_size=40))
def test_the_pace_is_the_median_of_the_last_eleven_strides(strides):
    pace, ends = Pace(RATE), np.cumsum([0, 108, *strides]).tolist()
    for end in ends:
        pace.land(end, True)
    pace.freeze(ends[-1] + 300)
    assert pace.stride == np.percentile(strides[-11:], 50, method="higher")


@pytest.mark.parametrize("timing", ["steady", "metronome"])
@pytest.mark.parametrize(
    ("settings", "gap"),
    [
        ({"tempo_percent": 80}, 69),
        ({"tempo_percent": 110}, 50),
        ({"tempo_percent": 120, "cadence_spm": 100}, 50),
        ({"tempo_percent": 120, "cadence_spm": 150}, 40),  # never over 150 a minute
    ],
)
def test_the_tempo_scales_the_cadence(timing, settings, gap):
    events = play([(0, 1500), (500, 400)], WALK, 110, lands=WALK, timing=timing, **settings)
    assert set(gaps(events)) == {gap}


@pytest.mark.parametrize("pause", range(100, 420, 30))
def test_a_cue_that_restarts_soon_carries_on_the_same_beat(pause):
    events = play([(500, 200), (0, pause), (500, 200)])
    assert len(events[pipeline.ON_CUE]) == 3 and {gap % 60 for gap in gaps(events)} == {0}
    restart = events[pipeline.ON_CUE][-1][0]
    assert min(time for time in pulse_times(events) if time >= restart) < restart + 60


def test_a_later_cue_starts_at_once():
    assert 730 in pulse_times(play([(500, 200), (0, 500), (500, 200)]))


def test_a_press_during_a_cue_does_not_break_the_beat():
    assert pulse_times(play([(500, 200), (0, 200)], manual=[115])) == list(range(30, 400, 60))


def test_a_running_beat_eases_to_a_new_cadence():
    steps = range(5, 2000, 90)
    found = np.array(gaps(play([(0, 2000)], steps, lands=steps, mode="always")))
    assert (found[0], found[-1]) == (60, 45) and np.abs(found[1:] / found[:-1] - 1).max() <= 0.03


def test_a_wearer_who_follows_a_quick_tempo_does_not_make_it_run_away():
    steps = np.cumsum([120] * 8 + [109] * 20 + [99] * 20)
    events = play([(0, 5200)], steps, lands=steps, mode="always", tempo_percent=110)
    assert set(gaps(events)[10:]) == {55}


@pytest.mark.parametrize(
    "model", ["stepcue-shank", "stepcue-shank-acc", "stepcue-foot", "oday-published"]
)
def test_on_the_generators_walks_the_beat_is_within_5_percent_of_the_true_cadence(model):
    errors = []
    for seed in range(2):
        true_s = generate([("stand", 1)], seed).person.stride_s / 2
        result = stepcue.replay(stepcue.synthetic_recording(FREEZES, seed), model)
        errors += (true_s / np.concatenate(result.gaps_s) - 1).tolist()
    assert len(errors) > 10 and np.abs(errors).max() < 0.05


def test_on_real_freezes_the_gaps_are_even_where_phase_locked_ones_are_not(data):
    recording = stepcue.read(data / "turning" / "SUB02_1.txt")
    spread = {}
    for timing in ("steady", "phase"):
        cues = stepcue.replay(recording, "bachlin", cue={"timing": timing}).gaps_s
        spread[timing] = max(np.std(gaps) / np.mean(gaps) for gaps in cues if len(gaps) > 2)
    assert spread["steady"] <= 0.05 < spread["phase"]
