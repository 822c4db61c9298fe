"""The running sum that confirms an episode, and a pair's two thresholds."""

from itertools import groupby

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stepcue_node.cueing.episodes import Episodes
from stepcue_node.cueing.pair import Pair

TRIGGER = {"on": 100, "off": 40, "confirm_s": 0.1, "release_s": 0.5}
SUMMING = {**TRIGGER, "evidence": 200}
PAIRED = {**SUMMING, "alone": {"on": 160, "off": 100}}
scores = st.lists(st.integers(0, 300), max_size=60)


def active(trigger, scores):
    """Ten decisions a second."""
    logic, states = Episodes(100, trigger), []
    for k, score in enumerate(scores):
        logic.decide(10 * k, score, True)
        states.append(logic.active)
    return states


def start(trigger, scores):
    return next((k for k, state in enumerate(active(trigger, scores)) if state), None)


@pytest.mark.parametrize(
    ("scores", "expected"),
    [
        ([150] * 9, 3),
        ([900] * 9, 1),  # however high, one score is not enough
        ([900, 0] * 9, None),
        ([180, 180, 70, 180], 3),  # a dip takes some of the sum
        ([180, 180, 39, 180, 180], None),  # one under `off` takes all
        ([120, 70, 190, 190, 120], 4),  # and the sum is never negative
        ([100] * 50, None),
    ],
)
def test_the_sum_of_the_excess_starts_an_episode(scores, expected):
    assert start(SUMMING, scores) == expected


@given(scores)
def test_a_stored_preset_still_needs_every_score_over_its_threshold(scores):
    twice = (k for k in range(1, len(scores)) if min(scores[k - 1 : k + 1]) >= 100)
    assert start(TRIGGER, scores) == next(twice, None)


def run_pair(own, other, arrives, armed=(True, True)):
    """Return each decision's score, whether it was armed and alone, and the episode's state."""
    here, there, logic, rows = Pair(100), Pair(100), Episodes(100, PAIRED), []
    for k, (mine, theirs, heard) in enumerate(zip(own, other, arrives, strict=False)):
        score = here.merge(10 * k, mine, armed[0])
        if here.alone != logic.alone:
            logic.set_alone(here.alone)
        logic.decide(10 * k, score, here.armed)
        rows.append((score, here.armed, here.alone, logic.active))
        there.merge(10 * k, theirs, armed[1])
        if heard:
            here.receive(there.outbox, 10 * k)
    return list(zip(*rows, strict=True))


def test_a_pair_decides_on_the_mean_one_decision_late_and_is_armed_by_either_leg():
    scores, armed, alone, _ = run_pair([10, 20, 30], [100, -50, 0], [1] * 3, (False, True))
    assert (scores, armed, alone) == ((10, 60, -10), (False, True, True), (True, False, False))


def test_a_score_too_large_for_a_message_keeps_its_sign():
    assert run_pair([0, 0, 0], [10**6, -(10**6), 0], [1] * 3)[0][1:] == (16383, -16384)


def test_a_few_lost_messages_are_bridged_and_more_are_not():
    alone = run_pair([0] * 20, [0] * 20, [1, 0, 0, 0, 1, *[0] * 15])[2]
    assert [(state, len(list(run))) for state, run in groupby(alone)] == [(1, 1), (0, 9), (1, 10)]


def test_a_node_that_lies_on_a_table_does_not_silence_the_one_on_the_leg():
    _, _, alone, frozen = run_pair([250] * 90, [-400] * 90, [1] * 90, (True, False))
    assert not any(alone[1:79]) and alone[-1] and frozen[-1]


def test_the_messages_of_another_method_are_ignored():
    pair = Pair(100)
    pair.receive([900, 1, 0, 0], 0)
    assert pair.merge(1, 5, False) == 5 and pair.alone and not pair.armed


@given(scores, st.integers(0, 300), st.integers(0, 30))
def test_after_the_link_is_lost_no_episode_starts_that_one_leg_would_not_have(own, other, lost):
    own = [150] * 8 + own  # over the pair's threshold, and under one leg's
    _, _, alone, frozen = run_pair(own, [other] * len(own), [k < lost for k in range(len(own))])
    one_leg = active({**SUMMING, **PAIRED["alone"]}, own)
    starts = [k for k in range(1, len(own)) if alone[k] and frozen[k] and not frozen[k - 1]]
    assert all(one_leg[k] for k in starts)
