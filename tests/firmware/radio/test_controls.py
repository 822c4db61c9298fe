"""A cue device's button and signals."""

import numpy as np
import pytest

from scripts.rigs import board as rig
from stepcue.board.presses import beats_asked
from stepcue_node.board.health import AFAR, FALLBACK, FLAT, LOW, SENSOR
from stepcue_node.log.records import DISMISSED, STARTED, STOPPED
from stepcue_sim.board import Fault
from support.pairs import beats_s, cue_pair

SLOW = {"cadence_spm": 80, "start_percent": 70}  # not the cue device's own
SLOW_S = 0.75
# A node of an earlier release: its hello names no version, and it has no use for a state.
VERSION_1 = """
import main, time
time.sleep(main.GRACE_S)
node = main.load()
from stepcue_node.radio.channel import Channel
hello = Channel.hello
Channel.hello = lambda line: b"\\x10" + hello(line)[1:]
node.taps[0]._controls = None
node.run()
"""


def press(start_s, length_s=0.2):
    return Fault("button", start_s, length_s)


def standing(shelf, sensor_faults, device_faults, seconds, tuned=None, **settings):
    frames = rig.walk(100, script=(("stand", 2),))
    sensor, device = cue_pair(shelf, sensor_faults, device_faults, frames=frames, **settings)
    rig.in_step(rig.tune(sensor, cue=SLOW, **tuned or {}), device, seconds)
    rig.assert_safe(device)
    return sensor, device


def lossy(percent):
    return [Fault("radio-loss", 2.5, 99, percent)]


def assert_one_beat(device, start_s, end_s):
    beats = beats_s(device)
    assert 0 < beats[0] - start_s < 0.02 and end_s - SLOW_S - 0.1 < beats[-1] < end_s
    assert np.abs(np.diff(beats) - SLOW_S).max() < 0.15


@pytest.mark.parametrize("percent", [0, 40])
def test_a_press_gives_the_sensors_beat_at_once_and_the_sensor_logs_it(shelf, percent):
    faults = [press(3), press(9), *lossy(percent)]
    sensor, device = standing(shelf, lossy(percent), faults, 11)
    assert_one_beat(device, 3, 9.65)
    assert set(rig.event_log(device).pulses[:, 1]) == {70}
    log = rig.event_log(sensor)
    assert log.manual_s.tolist() == [pytest.approx([3.05, 9.6], abs=0.2)]
    assert log.presses[:, 1].tolist() == [STARTED, STOPPED]
    assert log.presses[0, 0] == log.manual_s[0, 0]


def test_the_gesture_dismisses_a_cue_in_a_trial_and_a_press_ends_the_snooze(shelf):
    script = (("walk", 6), ("trembling", 9), ("walk", 5), ("trembling", 9))
    faults = [press(11), press(11.7, 2.5), press(25), *lossy(30)]
    sensor, device = cue_pair(shelf, lossy(30), faults, frames=rig.walk(100, script=script))
    rig.in_step(rig.tune(sensor, cue={"trial": [{}, {"delay_s": 0.5}]}), device, 29)
    log, beats = rig.event_log(sensor), beats_s(device)
    assert log.presses[:, 1].tolist() == [DISMISSED, STARTED]
    assert log.snoozes_s.tolist() == [pytest.approx([14.6, 25], abs=0.25)]
    assert beats_asked(log)[:, 0].tolist() == [pytest.approx(25, abs=0.25)]
    assert (log.episodes_s[:, 0] > 15).any() and log.assignments[0, 0] < 11
    assert beats[0] < 11 and not ((beats > 14.7) & (beats < 25)).any()
    assert np.diff(beats[(beats > 11) & (beats < 15)]).min() > 0.4
    assert [count for _, count in rig.signals(device)] == [2, 3]


def test_each_button_ends_what_the_other_began_and_the_sensor_times_the_beat(shelf):
    at_sensor = [press(3), press(9), press(9.7, 2.5)]
    faults = [press(6), press(14, 6)]
    sensor, device = standing(shelf, at_sensor, faults, 22, {"button": {"beat_s": 4}})
    log = rig.event_log(sensor)
    assert log.manual_s == pytest.approx(np.array([[3, 6.55], [9, 12.55], [14, 20.4]]), abs=0.3)
    assert log.snoozes_s.tolist() == [pytest.approx([12.55, 14], abs=0.2)]
    assert rig.signals(device)[-1][1] == 3 and beats_s(device)[-1] < 20.8


def test_the_beat_outlasts_the_link_and_a_grip_that_loses_it_does_not_snooze(shelf):
    faults = [press(3), press(3.7, 8), Fault("radio-out", 6.2, 4)]
    sensor, device = standing(shelf, [], faults, 16)
    beats, log = beats_s(device), rig.event_log(sensor)
    assert beats[-1] > 15 and np.abs(np.diff(beats) - SLOW_S).max() < 0.15
    assert log.fault_counts["peer_lost"] == 1 and len(log.manual_s) == 1
    assert not len(log.snoozes_s) and not len(rig.event_log(device).snoozes_s)


def test_what_was_pressed_while_the_link_was_down_holds_once_it_is_back(shelf):
    faults = [press(3), press(3.7, 2.2), Fault("radio-out", 7, 4), press(10)]
    sensor, device = standing(shelf, [], faults, 16)
    log, beats = rig.event_log(sensor), beats_s(device)
    assert 11 < log.snoozes_s[0, 1] == log.manual_s[1, 0] < 14
    gaps = np.diff(beats[beats > 10])
    assert beats[-1] > 15 and gaps.min() >= 0.3 and gaps.max() < SLOW_S + 0.36


def test_a_dead_imu_is_told_at_the_cue_device_whose_button_still_works(shelf):
    sensor, device = standing(shelf, [Fault("unplug", 0, 14)], [press(7), press(12)], 18)
    assert rig.event_log(device).signals[:, 1].tolist() == [SENSOR * AFAR, 0]
    assert [count for _, count in rig.signals(device)] == [6, 2]
    assert_one_beat(device, 7, 12.65)
    assert rig.event_log(sensor).presses[:, 1].tolist() == [STARTED, STOPPED]


def test_a_failing_sensor_battery_is_told_and_does_not_end_the_beat(shelf):
    faults = [Fault("battery", 0, 5, 3500), Fault("battery", 5, 99, 3300)]
    sensor, device = standing(shelf, faults, [press(7), press(14)], 18, battery={"pin": 26})
    assert 7 < rig.event_log(sensor).manual_s[0, 1] < 13
    assert_one_beat(device, 7, 14.65)
    told = rig.event_log(device).signals[:, 1].tolist()
    assert told == [LOW * AFAR, FLAT * AFAR] and rig.signals(device)[-1][1] == 6


def test_a_sensor_on_older_settings_is_told_at_the_cue_device(shelf):
    sensor, device = cue_pair(shelf, [])
    rig.write(sensor, "/config.json", "{")
    rig.in_step(sensor, device, 4)
    assert rig.event_log(device).signals[:, 1].tolist() == [FALLBACK * AFAR]


@pytest.mark.parametrize("scripts", [(VERSION_1, None), (None, VERSION_1)], ids=["sensor", "cue"])
def test_a_node_of_an_earlier_release_is_sent_nothing_new(shelf, scripts):
    sensor, device = cue_pair(shelf, [press(3), press(6)], [press(8)])
    rig.in_step(rig.tune(sensor, cue={"mode": "off"}), device, 11, scripts)
    logs, beats = [rig.event_log(board) for board in (sensor, device)], beats_s(device)
    assert not any(log.fault_counts for log in logs) and len(logs[0].manual_s) == 1
    assert (beats < 7.9).sum() == len(logs[0].pulses) > 3 and (beats > 8).sum() > 3
    assert logs[1].signals[:, 1].tolist() == [0]
