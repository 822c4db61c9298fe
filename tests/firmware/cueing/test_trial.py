"""Trial mode on the node: the draw, and what each arm does."""

import random
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from stepcue_node import pipeline
from stepcue_node.cueing.trial import AGAIN, ARM_MASK, NEXT, Lottery
from support.scripted import play, pulse_times

ARMS = [{}, {"delay_s": 2}, {"tempo_percent": 120}]
FREEZE = [(500, 400), (0, 600)]


def trial(scores, *arms, **more):
    draws = (number * NEXT + arm for number, arm in enumerate(arms))
    return play(scores, trial=ARMS, draw=draws.__next__, **more)


@pytest.mark.parametrize("arms", [2, 3, 4])
def test_every_block_holds_each_arm_twice(arms):
    lottery = Lottery(range(arms))
    drawn = np.array([lottery.draw() for _ in range(20 * arms)])
    assert (drawn // NEXT).tolist() == list(range(20 * arms))
    assert (np.sort((drawn & ARM_MASK).reshape(10, -1)) == np.repeat(range(arms), 2)).all()


def test_every_order_of_a_block_is_as_likely():
    lottery = Lottery(ARMS[:2], random.Random(0).randbytes)
    orders = Counter(tuple(lottery.draw() & ARM_MASK for _ in range(4)) for _ in range(3000))
    assert len(orders) == 6 and stats.chisquare(list(orders.values())).pvalue > 0.01


def test_there_is_no_trial_by_default():
    assert not play(FREEZE)[pipeline.ON_ARM]


def test_each_arm_is_told_as_its_episode_starts_and_then_applied():
    events = trial(FREEZE * 3, 2, 1, 0)
    assert events[pipeline.ON_ARM] == [(30, 2), (1030, NEXT + 1), (2030, 2 * NEXT)]
    assert pulse_times(events) == [
        *range(30, 440, 50),
        *range(1230, 1440, 60),
        *range(2030, 2440, 60),
    ]


def test_a_held_back_cue_is_the_same_cue_later():
    at_once, held = (trial([(500, 900)], arm)[pipeline.ON_PULSE] for arm in (0, 1))
    assert held == [(time + 200, level) for time, level in at_once if time < 700]


def test_a_freeze_that_ends_within_the_delay_gets_no_cue():
    assert not pulse_times(trial([(500, 100), (0, 600)], 1))


def test_a_flickering_freeze_keeps_its_arm_and_its_delay_does_not_start_again():
    events = trial([(500, 60), (0, 80), (500, 300)], 1)
    assert events[pipeline.ON_ARM] == [(30, 1), (170, 1 + AGAIN)]
    assert pulse_times(events)[0] == 230


def test_the_button_cues_during_the_delay():
    assert pulse_times(trial(FREEZE, 1, manual=[75]))[:4] == [75, 135, 195, 255]


def test_the_button_has_the_usual_tempo_after_another_tempos_freeze():
    assert pulse_times(trial([*FREEZE, (0, 200)], 2, manual=[1000]))[-3:] == [1060, 1120, 1180]


@pytest.mark.parametrize("press", [{"snooze": [0, 900]}, {"manual": [0, 500]}, {"manual": [0, 20]}])
def test_an_episode_whose_cue_the_button_decides_uses_up_no_assignment(press):
    assert trial(FREEZE * 2, 1, **press)[pipeline.ON_ARM] == [(1030, 1)]
