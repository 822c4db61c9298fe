"""A node on each shank, in lockstep. The motion is synthetic."""

import numpy as np
import pytest

from scripts.rigs import board as rig
from stepcue_node.board.health import AFAR, ALONE, FALLBACK
from stepcue_node.log.records import SNOOZED, STARTED, STOPPED
from stepcue_sim.board import Fault
from stepcue_sim.vibration import Motor
from support.pairs import PAIR_MODEL, beats_s, cue_pair, leg_pair

FREEZE = (("stand", 1), ("walk", 7), ("trembling", 12))
TOGETHER_S = 0.045
# Prints, for each decision, whether it was made alone and whether the node was armed.
WATCHING = """
import main, time
time.sleep(main.GRACE_S)
node = main.load()
class Tap:
    def wake(self, now): pass
    def event(self, kind, sample, value):
        if kind == 7: print("#", int(node.pipeline.pair.alone), int(node.pipeline.pair.armed))
node.taps.append(Tap())
node.run()
"""


def press(start_s, length_s=0.2):
    return Fault("button", start_s, length_s)


def run(boards, seconds, tuned=None, scripts=(None, None)):
    """Return each node's pulses, on the left one's clock, and what each printed."""
    for board in boards if tuned else ():
        rig.tune(board, **tuned)
    printed = rig.in_step(*boards, seconds, scripts)
    for board in boards:
        rig.assert_safe(board)
    return rig.pulses(boards[0])[:, 0], beats_s(boards[1]), printed


def decisions(printed):
    rows = [line.split()[1:] for line in printed.splitlines() if line.startswith("# ")]
    return np.array(rows, int).astype(bool).T


def apart_s(pulses, others):
    """Return each pulse's distance from the nearest of the others."""
    return np.abs(pulses[:, None] - others).min(axis=1)


def test_one_beat_lasts_through_a_lost_link_and_its_return(shelf):
    boards = leg_pair(shelf, FREEZE, [[Fault("radio-out", 3, 2), Fault("radio-out", 13, 2.5)], []])
    left, right, _ = run(boards, 19.5)
    assert 8 < left[0] < 12 and left[-1] > 18.5 and np.ptp(np.diff(left)[1:]) < 0.02
    assert apart_s(right, left).max() < TOGETHER_S and np.diff(right).min() > 0.45
    missed = left[:-1][apart_s(left[:-1], right) > TOGETHER_S]
    assert len(missed) <= 2 and ((missed > 13) & (missed < 13.8)).all()
    for log in map(rig.event_log, boards):
        assert log.fault_counts["peer_lost"] == 2 and len(log.episodes_s) == 1
        assert log.signals[:, 1].tolist() == [0]


def test_a_tenth_of_the_frames_may_be_lost(shelf):
    boards = leg_pair(shelf, FREEZE, [[Fault("radio-loss", 2, 99, 10)]] * 2)
    left, right, printed = run(boards, 17, scripts=[WATCHING] * 2)
    assert len(right) > 0.6 * len(left) > 5 and apart_s(right, left).max() < TOGETHER_S
    for board, own in zip(boards, printed, strict=True):
        alone, _ = decisions(own)
        assert alone[0] and alone[24:].mean() < 0.03
        assert rig.event_log(board).fault_counts["radio_frames_missed"] > 5


def test_the_right_node_takes_the_beat_over_when_the_left_imu_dies(shelf):
    left, right, _ = run(leg_pair(shelf, FREEZE, [[Fault("unplug", 13, 99)], []]), 17)
    beats = np.diff(right[1:]) / np.diff(left)[-1]
    assert left[-1] < 13.1 and right[-1] > 16 and np.abs(beats - beats.round()).max() < 0.08
    assert beats.round().min() == 1 and beats.round().sum() <= len(beats) + 2


def test_each_button_works_for_both_nodes(shelf):
    presses = [[press(6), press(9), press(9.7, 2.5)], [press(3), press(14)]]
    boards = leg_pair(shelf, (("stand", 2),), presses)
    left, right, _ = run(boards, 17)
    assert 3 < right[0] < 3.05 and 9 < right[right > 7][0] < 9.12 and right[-1] > 15
    assert apart_s(right[right < 13], left).max() < 0.1 and np.diff(right).min() > 0.5
    for pulses in (left, right):
        assert not (((pulses > 6.7) & (pulses < 9)) | ((pulses > 12.7) & (pulses < 14))).any()
    logs = [rig.event_log(board) for board in boards]
    assert logs[0].presses[:, 1].tolist() == [STARTED, STOPPED, SNOOZED, STARTED]
    for board, log in zip(boards, logs, strict=True):
        assert np.diff(log.snoozes_s).tolist() == [[pytest.approx(1.5, abs=0.2)]]
        assert [count for _, count in rig.signals(board)] == [2, 3]


def test_a_pair_dozes_and_is_a_pair_again_before_it_is_armed(shelf):
    boards = leg_pair(shelf, (("stand", 9), ("walk", 6)))
    *_, printed = run(boards, 14, {"power": {"rest_s": 5}}, [WATCHING] * 2)
    for board, own in zip(boards, printed, strict=True):
        log = rig.event_log(board)
        alone, armed = decisions(own)
        assert np.diff(log.dozes_s).sum() > 2 and not log.fault_counts
        assert armed.any() and not alone[armed.argmax() - 16 :].any()


def test_the_motors_do_not_keep_a_standing_wearer_cued(shelf):
    script = (("stand", 1), ("walk", 7), ("trembling", 5), ("stand", 8))
    left, right, _ = run(leg_pair(shelf, script, motor=Motor(1.5)), 19)
    assert min(len(left), len(right)) > 2 and max(left[-1], right[-1]) < 16.5


@pytest.mark.parametrize("timing", ["swing", "phase"])
def test_a_pulse_at_one_legs_swing_does_not_go_to_the_other(shelf, timing):
    boards = leg_pair(shelf, (("stand", 1), ("walk", 9)))
    left, right, _ = run(boards, 9, {"cue": {"mode": "always", "timing": timing}})
    assert min(len(left), len(right)) >= 4 and apart_s(right[right > 3], left).min() > 0.3


def test_a_node_with_another_model_is_no_partner(shelf):
    boards = leg_pair(shelf, FREEZE, [[press(3)], []], (PAIR_MODEL, "mancini"))
    left, right, printed = run(boards, 5, scripts=[WATCHING, None])
    assert decisions(printed[0])[0].all() and len(left) and not len(right)
    for log in map(rig.event_log, boards):
        assert len(log.peer_clock) and not log.fault_counts


def test_a_missing_partner_is_told_once_and_again_only_after_a_long_time_together(shelf):
    code = """
import main, time
node = main.load()
partner, now = node.taps[0]._leg.partner, time.ticks_ms()
for minutes, matched, dozing in (5, 0, 1), (99, 0, 0), (2, 1, 0), (9, 0, 0), (11, 1, 0), (2, 0, 0):
    partner.matched, node.rest.dozing, told = matched, dozing, []
    for _ in range(6 * minutes):
        now = time.ticks_add(now, 10000)
        partner.tend(now)
        told.append(node.health.tend(10000, node.wrong() & ~1, False))
    print([signal for signal in told if signal >= 0])
"""
    printed = rig.script(leg_pair(shelf, FREEZE)[0], code).splitlines()
    assert printed == [str(told) for told in ([0], [ALONE], [], [], [], [ALONE])]


def test_a_trial_that_is_edited_into_a_pairs_config_is_set_aside(shelf):
    board = rig.tune(leg_pair(shelf, FREEZE)[0], cue={"trial": [{}, {"delay_s": 1}]})
    board.run(1)
    log = rig.event_log(board)
    assert not log.settings["trial"] and "cannot run a trial" in log.notes[0]


@pytest.mark.parametrize("timings", [("swing", "steady"), ("steady", "swing")], ids="-".join)
def test_with_the_timing_swing_a_cue_device_gives_a_standing_wearer_no_pulse(shelf, timings):
    frames = rig.walk(100, script=(("stand", 2),))
    boards = cue_pair(shelf, [], [press(3)], frames=frames)
    for board, timing in zip(boards, timings, strict=True):
        rig.tune(board, cue={"timing": timing})
    sensor, device, _ = run(boards, 5)
    assert len(rig.event_log(boards[0]).manual_s) == 1 and not len(device)
    assert bool(len(sensor)) == (timings[0] == "steady")
    assert (FALLBACK * AFAR in rig.event_log(boards[1]).signals[:, 1]) == (timings[0] == "steady")
