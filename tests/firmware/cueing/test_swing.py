"""The timing `swing`: a pulse as a swing starts, and at no other time."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scripts.rigs import board as rig
from scripts.rigs.swings import against_markers
from stepcue_node import pipeline
from stepcue_node.cueing import policy
from stepcue_sim.board import Fault
from support.pairs import cue_pair
from support.scripted import play, pulse_times

SWING = {"timing": "swing"}


def test_a_freeze_gets_no_first_pulse_and_no_metronome():
    events = play([(0, 200), (500, 600), (0, 200)], swings=[5, 125, 275, 385, 905], **SWING)
    assert events[pipeline.ON_CUE] == [(230, 1), (840, 0)]
    assert pulse_times(events) == [275, 385]


@pytest.mark.parametrize("mode", policy.MODES)
def test_the_button_pulses_only_as_swings_start(mode):
    events = play([(0, 900)], swings=[205, 325, 445], manual=[0, 500], mode=mode, **SWING)
    assert pulse_times(events) == [205, 325, 445]


def test_always_pulses_at_each_swing_but_not_in_a_snooze():
    events = play([(0, 900)], range(35, 900, 120), snooze=[205, 605], mode="always", **SWING)
    assert pulse_times(events) == [35, 155, 635, 755, 875]


def test_a_trial_holds_the_pulses_back_until_a_swing_after_its_delay():
    arms, swings = [{}, {"delay_s": 2}], [105, 215, 325]
    found = [play([(500, 400)], swings, trial=arms, draw=lambda a=a: a, **SWING) for a in (0, 1)]
    assert [pulse_times(events) for events in found] == [swings, [325]]


@pytest.mark.parametrize("tempo", [{"tempo_percent": 90}, {"trial": [{}, {"tempo_percent": 110}]}])
def test_a_tempo_is_refused(tempo):
    with pytest.raises(ValueError, match="needs the timing steady"):
        policy.check(SWING | tempo)


@settings(max_examples=50, deadline=None)
@given(
    st.sampled_from(policy.MODES),
    st.lists(st.tuples(st.integers(1, 90), *[st.booleans()] * 4), max_size=40),
)
def test_whatever_happens_only_a_swing_gets_a_pulse(mode, moments):
    cue, now, last = policy.CuePolicy(100, SWING | {"mode": mode}), 0, -35
    for passed, frozen, swing, cue.manual, cue.snoozed in moments:
        now += passed
        pulse = cue.update(now, frozen, swing, 110)
        assert bool(pulse) == (swing and cue.active and now - last >= 35)
        last = now if pulse else last


@pytest.mark.parametrize("model", ["stepcue-foot", "dvorani"])
def test_pulses_follow_the_motion_captures_toe_offs(data, model):
    found = against_markers(data, model)
    assert found.toe_offs == 57 and len(found.delays_s) >= 56 and found.outside <= 2
    assert np.median(found.delays_s) < 0.035 and found.delays_s.max() < 0.06


@pytest.mark.parametrize("name", rig.boards(rig.NANO))
@pytest.mark.parametrize("mode", ["off", "always"])
def test_a_board_pulses_within_50_ms_of_a_swing(shelf, name, mode):
    frames = rig.walk(104, script=(("stand", 3), ("walk", 12)))
    presses = [Fault("button", 1)] * (mode == "off")
    board = shelf.board(name, "stepcue-shank", frames=frames, faults=presses)
    rig.tune(board, cue=SWING | {"mode": mode}, log={"raw": False}).run(14)
    late_s = rig.lateness_s(board)
    assert len(late_s) >= 6 and late_s.max() <= 0.05 and rig.pulses(board)[0, 0] > 3


def test_without_samples_the_button_gives_no_beat_and_the_sensor_is_found_again(shelf):
    frames = rig.walk(100, script=(("stand", 5), ("walk", 9)))
    faults = [Fault("button", 1), Fault("unplug", 0.5, 4)]
    board = shelf.board(rig.PICO, "stepcue-shank", frames=frames, faults=faults)
    rig.tune(board, cue=SWING).run(13)
    starts_s = rig.pulses(board)[:, 0]
    assert len(starts_s) >= 3 and starts_s[0] > 5


def test_a_press_that_can_give_nothing_does_not_hold_back_the_trouble_signal(shelf):
    frames = rig.walk(100, script=(("stand", 12),))
    faults = [Fault("button", 1), Fault("unplug", 2, 20)]
    board = shelf.board(rig.PICO, "stepcue-shank", frames=frames, faults=faults)
    rig.tune(board, cue=SWING).run(9)
    assert 6 in [taps for _, taps in rig.signals(board)]


def test_a_cue_device_follows_its_sensor_and_keeps_no_beat_of_its_own(shelf):
    frames = rig.walk(100, script=(("stand", 9),))
    sensor, device = cue_pair(shelf, [], [Fault("button", 3, 0.2)], frames=frames)
    rig.in_step(rig.tune(sensor, cue=SWING), device, 6)
    assert len(rig.event_log(sensor).manual_s) == 1 and not len(rig.pulses(device))
