"""Latency and beats in simulated time, which counts the bus and the flash but not computing."""

import numpy as np
import pytest

from scripts.rigs import board as rig
from stepcue_sim.board import Fault


def lateness_s(board, seconds=40):
    board.run(seconds)
    late = rig.lateness_s(board)
    assert len(late) > 8 and late.min() >= 0
    return late


@pytest.mark.parametrize("name", rig.BOARDS)
@pytest.mark.parametrize("mode", ["on_demand", "always"])
def test_a_pulse_follows_its_decision_or_gait_event_within_50_ms(shelf, name, mode):
    board = shelf.board(name, "stepcue-shank")
    rig.tune(board, cue={"mode": mode, "preset": "sensitive"}, log={"raw": name != rig.XIAO})
    assert lateness_s(board).max() <= 0.050


@pytest.mark.parametrize("name", [rig.NANO, rig.ATOM])
@pytest.mark.parametrize(
    ("cadence", "ppm"), [(60, 0), (107, 0), (150, 0), (100, 20_000), (100, -20_000)]
)
def test_metronome_beats_fall_within_10_ms(shelf, name, cadence, ppm):
    board = shelf.board(name, faults=[Fault("button", 0.5)], imu_ppm=ppm)
    rig.tune(board, cue={"cadence_spm": cadence}, log={"raw": False})
    assert lateness_s(board, 15)[1:].max() <= 0.010
    intervals = np.diff(rig.pulses(board)[1:, 0])
    assert np.abs(intervals - 60 / cadence / (1 + ppm / 1e6)).max() <= 0.010


def test_all_outputs_pulse_together_at_the_set_intensity(shelf):
    config = {"outputs": {"trigger": 17, "pulse_ms": 60}, "cue": {"start_percent": 40}}
    board = shelf.board(rig.PICO, config=config, faults=[Fault("button", 1), Fault("button", 3)])
    rig.tune(board, button={"gesture": "hold"}).run(4)
    motor = rig.pulses(board)
    assert len(motor) == 4 and np.diff(motor) == pytest.approx(0.06, abs=0.001)
    for pin in (18, 15, 17):
        assert rig.pulses(board, pin=pin).tolist() == motor.tolist()
    levels = {what: int(value) for time_s, what, value in board.trace() if time_s == motor[0, 0]}
    assert levels["16"] / 65535 == pytest.approx(0.76 + 0.4 * 0.24, abs=0.005)
    assert levels["18"] / 65535 == pytest.approx(0.2, abs=0.005)
    assert rig.event_log(board).manual_s.tolist() == [pytest.approx([1, 3], abs=0.05)]


def test_a_bouncing_button_counts_once(shelf):
    bounces = [Fault("button", 1 + 0.06 * i, 0.04) for i in range(4)]
    board = shelf.board(rig.PICO, faults=bounces)
    board.run(3)
    assert rig.event_log(board).manual_s.tolist() == [pytest.approx([1, 3], abs=0.1)]


@pytest.mark.parametrize("name", rig.BOARDS)
def test_no_setting_lifts_the_limits_on_length_and_duty(shelf, name):
    board = shelf.board(name, faults=[Fault("button", 0.5)])
    rig.tune(board, outputs={"pulse_ms": 60_000}, cue={"cadence_spm": 150})
    board.run(6)
    rig.assert_safe(board)
    assert np.diff(rig.pulses(board)).max() == pytest.approx(rig.LONGEST_PULSE_S, abs=0.004)


def test_the_duty_limit_holds_against_a_caller_that_never_rests(shelf):
    board = shelf.board(rig.PICO)
    board.run(
        script="import main, time\nnode = main.load()\n"
        "for _ in range(3000):\n node.pulse(0, 500)\n time.sleep_ms(1)\n"
        "node.pulser.off()\nnode.log.commit()"
    )
    rig.assert_safe(board)
    assert np.diff(rig.pulses(board)).sum() == pytest.approx(1.5, abs=0.1)
    assert max(int(value) for _, _, value in board.trace()) <= 65535


def test_a_pause_between_pulses_does_not_cost_the_next(shelf):
    code = "import main, time\nnode = main.load()\ntime.sleep(1)\nnode.pulser.off()\n"
    code += "print(node.pulser.pulse(50))\nnode.pulser.off()\nprint(node.pulser.pulse(50))"
    assert rig.script(shelf.board(rig.PICO), code).split() == ["True", "False"]


def test_outputs_are_off_from_the_start_and_after_ctrl_c(shelf):
    probe = shelf.board(rig.XIAO, faults=[Fault("button", 1)])
    probe.run(2)
    board = shelf.board(rig.XIAO, faults=[Fault("button", 1)])
    assert "KeyboardInterrupt" in board.run(rig.pulses(probe)[0, 0] + 0.001)
    assert [row[1:] for row in board.trace()][:3] == [("2", "0"), ("3", "0"), ("26", "1")]
    assert np.diff(rig.pulses(board, "led")).item() < 0.05


@pytest.mark.parametrize("raw", [False, True])
def test_the_default_node_allocates_nothing_while_walking_and_standing(shelf, raw):
    frames = rig.walk(104, script=(("walk", 30), ("stop", 15), ("walk", 10)))
    board = rig.tune(
        shelf.board(rig.NANO, "stepcue-shank", frames=frames, probe_s=5), log={"raw": raw}
    )
    board.run(55)
    added = [
        int(value) for time_s, what, value in board.trace() if what == "allocated" and time_s > 12
    ]
    assert len(added) >= 8 and not any(added)
