"""Where a real port is harsher than a friendly stand-in, and what the node does about it."""

import json

import numpy as np
import pytest

from scripts.rigs import board as rig
from stepcue_sim.board import Fault
from stepcue_sim.interpreter import compile_mpy

METRONOME = Fault("button", 1.0)
EVENTS = {"log": {"raw": False}}


def from_power_up(board):
    board.state["origin"] = 0
    return board


@pytest.mark.parametrize("name", sorted({rig.ATOM, rig.S3} & set(rig.boards(rig.ATOM))))
def test_pins_that_an_esp32s_restart_left_driven_are_rested_though_no_slot_starts(shelf, name):
    board = from_power_up(
        shelf.board(
            name,
            config=rig.RAW | {"outputs": {"buzzer": False, "trigger": 5 if name == rig.S3 else 33}},
        )
    )
    pins = [board.setup.profile["outputs"]["motor"], 5 if name == rig.S3 else 33]
    rig.write(board, "/stepcue/a/manifest.json", "rot")
    hang = f"import machine, time\nfor pin in {pins}: machine.Pin(pin, machine.Pin.OUT, value=1)\n"
    board.start(script=hang + "machine.WDT(timeout=1500)\ntime.sleep(9)").communicate()
    assert board.restarts() and "no slot can start" in board.run(9)
    ((reset_s, _),) = rig.resets(board)
    for pin in pins:
        assert rig.edges(board, pin=pin)[0, 1] == pytest.approx(reset_s + 0.6, abs=0.05)
    assert len(rig.edges(board, pin=pins[1])) == 1 and rig.signals(board)[0][1] == 6


@pytest.mark.parametrize("name", rig.boards(rig.ATOM))
def test_the_loop_ends_a_pulse_whose_timer_was_lost(shelf, name):
    board = shelf.board(name, faults=[METRONOME, Fault("timer-lost", 2, 2)])
    rig.tune(board, outputs={"pulse_ms": 200}).run(5)
    rig.assert_safe(board)
    starts = rig.pulses(board)[:, 0]
    lost = ((starts > 1.8) & (starts < 3.8)).sum()
    assert lost >= 3 and rig.event_log(board).fault_counts == {"pulses_overdue": lost}


@pytest.mark.parametrize("name", rig.boards(rig.NANO))
def test_the_weakest_cue_drives_the_motor_with_the_2_5_v_that_start_it(shelf, name):
    board = rig.tune(shelf.board(name, faults=[METRONOME]), cue={"start_percent": 1})
    board.run(2)
    motor = str(board.setup.profile["outputs"]["motor"])
    duties = [int(duty) for at, pin, duty in board.trace() if pin == motor and at > 0.9]
    assert 2.5 <= 3.3 * min(filter(None, duties)) / 65535 < 2.6


@pytest.mark.parametrize("name", rig.boards(rig.NANO))
def test_a_press_during_a_restart_gives_the_beat_and_never_safe_mode(shelf, name):
    board = shelf.board(name, faults=[Fault("crash", 2), Fault("button", 2, 6)])
    assert "safe mode" not in board.run(10)
    assert rig.pulses(board)[:, 0].max() > 9 and len(rig.sessions(board)[1].event_log().manual_s)


@pytest.mark.parametrize("name", rig.boards(rig.ATOM))
def test_safe_mode_is_announced_runs_no_slot_and_ends_at_a_press(shelf, name):
    board = from_power_up(shelf.board(name, faults=[Fault("button", 0, 4), Fault("button", 8)]))
    assert board.run(11).startswith("stepcue: safe mode\n")
    assert rig.signals(board) == [(pytest.approx(2, abs=0.3), 6)]
    assert 8 < rig.pulses(board)[0, 0] < 9.5


@pytest.mark.parametrize(("held_from_s", "starts_s"), [(0, 63), (1, 2)], ids=["shorted", "late"])
def test_a_button_that_stays_down_only_delays_the_node(shelf, held_from_s, starts_s):
    board = from_power_up(shelf.board(rig.PICO, faults=[Fault("button", held_from_s, 99)]))
    board.run(starts_s + 4)
    assert np.diff(rig.event_log(board).spans_s).item() == pytest.approx(3.7, abs=0.5)


@pytest.mark.parametrize("name", rig.boards(rig.ATOM))
def test_with_scl_held_low_the_node_stays_up_says_so_and_obeys_the_button(shelf, name):
    board = shelf.board(name, faults=[Fault("scl-low", 6, 10), Fault("button", 12)])
    board.run(19)
    rig.assert_safe(board)
    log, starts = rig.event_log(board), rig.pulses(board)[:, 0]
    assert not rig.resets(board) and log.notes[0].endswith("SCL is held low")
    assert log.fault_counts["i2c_jams"] == 1 and log.fault_counts["samples_lost"] > 1000
    assert np.diff(starts[(starts > 12) & (starts < 16)]) == pytest.approx([0.6] * 6, abs=0.01)
    assert log.spans_s[1, 0] < 17.6 and [count for _, count in rig.signals(board)] == [2, 6]


@pytest.mark.parametrize("name", rig.boards(rig.XIAO))
def test_a_chip_that_holds_sda_is_clocked_free(shelf, name):
    board = shelf.board(name, faults=[Fault("sda-low", 2, 99)])
    board.run(5)
    log = rig.event_log(board)
    assert log.fault_counts["i2c_jams"] == 1 and log.spans_s[1, 0] < 3.3


def test_a_bmi270_is_named(shelf):
    board = from_power_up(shelf.board(rig.ATOM, chip="bmi270"))
    assert "it is a BMI270" in board.run(4)


def test_a_foot_model_loads_within_the_xiaos_stack_only_in_the_manifests_order(shelf):
    board = shelf.board(rig.XIAO, "dvorani", EVENTS, frames=rig.walk(104, "foot_l"))
    board.run(8)
    assert len(rig.event_log(board).steps_s) > 2
    manifest = json.loads(rig.script(board, "print(open('stepcue/a/manifest.json').read())"))
    del manifest["modules"]
    rig.write(board, "/stepcue/a/manifest.json", json.dumps(manifest))
    assert "the stack overflowed" in rig.script(board, "import main\nmain.load()")


@pytest.mark.parametrize("name", rig.boards(rig.NANO, rig.XIAO))
def test_beats_fall_within_10_ms_while_a_full_log_rotates(shelf, name):
    board = shelf.board(name, faults=[Fault("button", 0.9)])
    rig.fill_log(board)
    rig.tune(board, cue={"cadence_spm": 150}, log={"raw": True}).run(22)
    log = rig.event_log(board)
    assert set(log.fault_counts) <= {"log_files_rotated", "log_blocks_missing"}
    assert log.fault_counts["log_files_rotated"]
    beats = np.diff(rig.pulses(board)[1:, 0])
    assert len(beats) > 48 and np.abs(beats - 0.4).max() <= 0.010


def test_nothing_but_the_rings_own_sectors_is_written_to_fat_in_the_field(shelf):
    faults = [Fault("crash", 3 + 6 * i) for i in range(3)] + [Fault("hang", 22, 6)]
    board = shelf.board(rig.NANO, faults=[*faults, Fault("power-cut", 100)], journal=True)
    rig.tune(board, cue={"mode": "off"}, log={"raw": False}).run(108)  # a config never yet loaded
    assert len(rig.resets(board)) == 5 and {data[:3] for data in rig.flash_writes(board)} == {
        b"SCR"
    }
    # The third restart in a row is told, and "ready" then waits for a minute without one.
    assert [count for _, count in rig.signals(board)] == [2, 2, 6, 2, 2]


def test_machine_code_is_charged_to_the_heap(shelf, tmp_path):
    body = "".join(f"    x = x * {n} + 1\n" for n in range(3, 800))
    (tmp_path / "big.py").write_text(
        f"@micropython.viper\ndef f(x: int) -> int:\n{body}    return x"
    )
    board_bytes = compile_mpy(tmp_path / "big.py", tmp_path / "big.mpy", "armv6m")
    compile_mpy(tmp_path / "big.py", tmp_path / "big.mpy", "x64")
    board = shelf.board(rig.PICO)
    rig.script(board, f"open('big.mpy', 'wb').write({(tmp_path / 'big.mpy').read_bytes()!r})\n"
               "import gc\ngc.collect()")  # fmt: skip
    code = "import gc\ngc.collect()\nfree = gc.mem_free()\nimport big\ngc.collect()\n"
    assert 0.8 < int(rig.script(board, code + "print(free - gc.mem_free())")) / board_bytes < 2
