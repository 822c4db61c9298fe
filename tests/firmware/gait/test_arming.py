"""The arming rules, on amplitudes in deg/s and mg."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stepcue_node.gait.arming import MOST_RESTED, PAUSED, RESTING, STARTING, UNDER_WAY, Arming
from stepcue_node.signal.bank import IDLE, amplitude

# Progress, tremble and shaking.
WALK, STAND, FREEZE = (80, 200, 35), (0, 3, 0), (3, 150, 25)
STRUGGLE, FIDGET = (12, 150, 25), (3, 40, 3)


def after(*script):
    rules = Arming("gyr", "acc")
    for amplitudes, seconds in script:
        for _ in range(round(8 * seconds)):
            rules.update(*map(amplitude, ("gyr", "acc", "gyr"), amplitudes))
    return rules


@pytest.mark.parametrize(
    ("script", "state", "armed"),
    [
        ([(WALK, 1.25)], RESTING, False),
        ([(WALK, 3.25)], STARTING, False),
        ([(WALK, 3.5)], UNDER_WAY, True),
        ([(STRUGGLE, 3.5)], UNDER_WAY, True),
        ([(FREEZE, 30)], RESTING, False),
        ([(WALK, 10), (FREEZE, 47)], UNDER_WAY, True),
        ([(WALK, 10), (FREEZE, 49)], RESTING, False),
        ([(WALK, 10), (STAND, 0.5)], UNDER_WAY, False),
        ([(WALK, 10), (FIDGET, 3)], PAUSED, False),
        ([(WALK, 10), (STAND, 2), (FREEZE, 10)], PAUSED, False),
        ([(WALK, 10), (STAND, 2), (WALK, 1.5)], STARTING, False),
        ([(WALK, 10), (STAND, 2), (STRUGGLE, 3)], UNDER_WAY, True),
        ([(WALK, 10), (STAND, 13)], RESTING, False),
        ([(WALK, 10), (STRUGGLE, 179)], UNDER_WAY, True),
        ([(WALK, 10), (STRUGGLE, 181)], RESTING, False),
    ],
)
def test_each_state_is_reached_as_the_manual_says(script, state, armed):
    rules = after(*script)
    assert (rules.state, rules.armed) == (state, armed)


@given(st.lists(st.tuples(st.tuples(*[st.integers(0, 400)] * 3), st.integers(1, 20)), max_size=6))
def test_standing_disarms_at_once_and_ends_the_walk_whatever_came_before(script):
    assert not after(*script, (STAND, 0.5)).armed
    rules = after(*script, (STAND, 15))
    assert (rules.state, rules.counts, rules.rested) == (RESTING, IDLE, MOST_RESTED)
