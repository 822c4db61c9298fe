"""The nRF port: no watchdog of its own, fragile interrupts, one usable PWM, and a slow flash."""

import numpy as np
import pytest

import stepcue
from scripts.rigs import board as rig
from stepcue.board import virtual
from stepcue_sim.board import Fault, Setup, VirtualBoard
from stepcue_sim.board.port import plugged_in

METRONOME = Fault("button", 1.0)
EVENTS = {"log": {"raw": False}}


def in_a_pulse(shelf, name, kind, number):
    """Return a board that meets a fault just after this pulse of the button's beat has begun."""
    probe = shelf.board(name, faults=[METRONOME])
    probe.run(8)
    start_s = rig.pulses(probe)[number, 0]
    return shelf.board(name, faults=[METRONOME, Fault(kind, start_s + 0.001, 1)]), start_s


@pytest.mark.parametrize("name", rig.boards(rig.XIAO))
@pytest.mark.parametrize("number", [0, -2], ids=["first seconds", "later"])
def test_a_hard_fault_ends_in_a_restart_that_lets_go_of_the_pins(shelf, name, number):
    board, start_s = in_a_pulse(shelf, name, "hard-fault", number)
    board.run(20)
    stuck = rig.pulses(board)[rig.pulses(board)[:, 0] == start_s]
    assert rig.noted(board, "locked") and 0.2 < np.diff(stuck).item() <= (
        3 if name == rig.XIAO else 5
    )
    assert rig.sessions(board)[-1].event_log().fault_counts == {"watchdog_resets": 1}


def test_ctrl_c_in_a_timers_interrupt_stops_the_node_as_any_other_does(shelf):
    board, start_s = in_a_pulse(shelf, rig.XIAO, "ctrl-c-timer", -2)
    assert "KeyboardInterrupt" in board.run(20) and not rig.noted(board, "locked")
    assert rig.pulses(board)[-1, 1] < start_s + 0.11


def test_no_bytecode_runs_in_the_interrupt_that_ends_a_pulse(shelf):
    code = """
import main
pulser = main.load().pulser
called = (type(pulser).off, pulser._trigger)
print([type(function) is type(main.load) for function in called])
"""
    assert rig.script(shelf.board(rig.XIAO), code) == "[False, False]\n"


def test_the_motor_the_buzzer_and_safe_modes_signal_share_one_pwm_unit(shelf):
    board = shelf.board(rig.XIAO, faults=[Fault("button", 0, 3), Fault("button", 6)])
    board.state["origin"] = 0
    assert "safe mode" in board.run(10) and not rig.noted(board, "corrupted")
    assert len(rig.pulses(board)) > 3
    assert rig.pulses(board, "buzzer").tolist() == rig.pulses(board).tolist()
    second = "from machine import PWM, Pin\nPWM(Pin(2))\nPWM(Pin(3))"
    board.run(script=second)
    assert rig.noted(board, "corrupted")


def test_a_half_full_cell_does_not_read_as_low(shelf):
    board = shelf.board(rig.XIAO, battery_mv=3750)
    board.run(3)
    log = rig.event_log(board)
    assert log.battery[0, 1] == pytest.approx(3.75, abs=0.03) and log.signals[:, 1].tolist() == [0]


def test_the_batterys_divider_is_connected_though_no_slot_starts(shelf):
    """Otherwise a charging cell puts its whole voltage on P0.31."""
    board = shelf.board(rig.XIAO)
    rig.write(board, "/stepcue/a/manifest.json", "rot")
    assert "no slot can start" in board.run(5)
    assert [level for _, pin, level in board.trace() if pin == "14"][:1] == ["0"]


@pytest.mark.parametrize(
    ("model", "sensor", "raw"),
    [
        ("stepcue-shank", "shank_l", False),
        ("stepcue-foot", "foot_l", False),
        ("stepcue-shank", "shank_l", True),
    ],
)
def test_a_slow_flash_delays_no_pulse_and_counts_no_stall(shelf, model, sensor, raw):
    board = shelf.board(rig.XIAO, model, frames=rig.walk(104, sensor), loop=True)
    rig.tune(board, cue={"preset": "sensitive"}, log={"raw": raw}).run(25 if raw else 200)
    assert not rig.event_log(board).fault_counts
    late_s = rig.lateness_s(board)
    assert len(late_s) > 8 and late_s.max() <= 0.050


def test_a_block_that_fills_up_during_a_cue_delays_no_pulse(shelf, data):
    recording = stepcue.read(data / "turning" / "SUB05_1.txt")
    frames = np.concatenate(list(virtual.frames_of(recording, "shank", 104)))
    board = shelf.board(rig.XIAO, "stepcue-shank", {}, frames=frames)
    board.run(95)
    assert rig.lateness_s(board).max() <= 0.050


def test_the_watchdog_that_cannot_be_stopped_lets_an_update_and_a_restart_pass(shelf, cli):
    board = shelf.board(rig.XIAO, hold_s=8)
    with plugged_in(board) as port:
        rig.wait_until_held(board)
        code, _, error = cli("flash", "--port", port, "--model", "stepcue-shank")
    assert code == 0 and {cause for _, cause in rig.resets(board)} == {5}, error

    board = VirtualBoard(board.folder, Setup(rig.XIAO, faults=[Fault("crash", 7)]))
    board.run(20)
    assert len(rig.resets(board)) == 1
