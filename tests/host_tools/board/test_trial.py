"""A cue trial on the virtual board, with a synthetic wearer and a modelled motor."""

import json

import numpy as np
import pytest

import stepcue
from scripts.rigs import board as rig
from scripts.rigs.trial import HELD_BACK, freezing_walk
from stepcue.board import virtual
from stepcue.board.events import read_event_log
from stepcue.board.install import flashing
from stepcue.board.log import pulling
from stepcue.board.reenacting import beside
from stepcue_node.cueing.trial import AGAIN, ARM_MASK, NEXT
from stepcue_sim.board import Fault
from stepcue_sim.board.port import plugged_in
from stepcue_sim.vibration import Motor


def test_a_planted_effect_is_found_from_the_board_through_pull_to_summary(shelf, cli, tmp_path):
    frames, freezes_s = freezing_walk(0, [20] * 16)
    board = shelf.board(
        model="stepcue-shank",
        config={"cue": {"trial": HELD_BACK}},
        frames=frames,
        motor=Motor(),
        freezes_s=freezes_s,
        response_s=2,
        hold_s=400,
    )
    with plugged_in(board) as port:
        rig.wait_until_held(board)
        assert cli("pull", "--port", port, "--out", tmp_path / "wearer")[0] == 0
    found = json.loads(cli("summary", tmp_path / "wearer", "--json")[1])["cue_trial"]
    (effect,) = found["arm_effects"]
    assert effect["verdict"] == "later" and effect["difference_s"] == pytest.approx(4, abs=0.7)


def test_a_pulled_trial_replays_to_the_boards_own_pulses(shelf, cli, tmp_path):
    """With a press, a snooze and a lost sensor, which starts a second recording."""
    faults = [Fault("button", 11.5), Fault("button", 15), Fault("button", 33)]
    faults.append(Fault("button", 33.7, 2.5))
    board = shelf.board(
        frames=freezing_walk(0, [7] * 6)[0], faults=[*faults, Fault("unplug", 70, 1)], motor=Motor()
    )
    arms = [{"delay_s": 1}, {"delay_s": 2.5}, {"tempo_percent": 115}]
    rig.tune(board, cue={"trial": arms, "ramp_s": 2}, button={"snooze_min": 0.1}).run(140)
    (session,) = pulling.write_out(rig.log_bytes(board), tmp_path)["sessions"]
    log = read_event_log(session["events"])
    values = log.assignments[:, 1].astype(int)
    drawn = values[values & AGAIN == 0]
    assert len(log.snoozes_s) == 1 and len(log.manual_s) == 2 and len(log.recordings) == 2
    assert (drawn // NEXT).tolist() == list(range(len(drawn))) and len(drawn) > 3
    assert np.bincount(drawn[:6] & ARM_MASK).max() == 2
    assert len(rig.pulses(board)) == len(log.pulses)

    pulses = []
    for path, item in zip(session["recordings"], log.recordings, strict=True):
        trace = stepcue.replay(stepcue.read(path), rig.MODEL, **beside(path)[1]._asdict()).trace
        pulses.append(np.c_[trace.pulse_times_s + item["start_s"], trace.pulse_percents])
    np.testing.assert_allclose(np.vstack(pulses), log.pulses, rtol=0, atol=1e-5)

    command = ("replay", session["recordings"][0], "--model", rig.MODEL, "--json")
    _, printed, noted = cli(*command)
    assert json.loads(printed)["pulses"] == len(pulses[0]) and session["events"].name in noted
    assert "trial arms" not in cli(*command, "--cue-timing", "steady")[2]
    session["events"].write_text("{")
    code, _, noted = cli(*command)
    assert code == 0 and "by the defaults" in noted


def test_the_motor_shakes_the_boards_sensor_and_starts_no_episode(shelf):
    frames = rig.walk(104, script=(("stand", 12),))
    board = shelf.board(frames=frames, faults=[Fault("button", 3)], motor=Motor(4))
    board.run(11)
    (session,) = rig.sessions(board)
    added = np.abs(session.runs[0].frames[:1100] - frames[:1100]).max(axis=1)
    for start_s, end_s in rig.pulses(board)[:10]:
        assert added[round(104 * start_s) : round(104 * end_s) + 1].max() > 500
        assert added[round(104 * start_s) - 10 : round(104 * start_s) - 1].max() == 0
    assert not len(session.event_log().episodes_s)


def test_a_config_file_that_names_no_timing_keeps_the_boards(shelf):
    board = rig.tune(shelf.board(rig.PICO, hold_s=0), cue={"timing": "phase"})
    order = flashing.Order(config={"cue": {"trial": HELD_BACK}})
    with plugged_in(board) as port:
        result = flashing.flash(port, order)
    assert result["config"]["cue"]["timing"] == "phase"
    assert "consent" in result["warnings"][0] and "gyroscope" in result["warnings"][2]
    assert "no planned size" in result["warnings"][1]


def test_a_wearer_who_responds_takes_the_freezes_from_the_labels():
    recording = stepcue.synthetic_recording((("walk", 3), ("trembling", 2), ("walk", 1)))
    np.testing.assert_allclose(virtual.freezes_of(recording, 100), [[3, 5]], atol=0.02)
