"""The ESP32 port: its timer, its bus, its button's pin, and its radio's memory."""

import numpy as np
import pytest

from scripts.rigs import board as rig
from stepcue_sim.board import Fault

ATOMS = [rig.ATOM, rig.S3]
WATCHED = rig.RAW | {"radio": {"role": "monitor"}}


@pytest.mark.parametrize("name", ATOMS)
def test_the_virtual_board_breaks_at_the_255th_start_of_a_timer(shelf, name):
    code = """
import machine, time
machine.WDT(timeout=1500)
timer = machine.Timer(0)
for count in range(1, 256):
    print(count)
    timer.init(mode=0, period=9, callback=id)
time.sleep(2)
print("unbitten")
"""
    board = shelf.board(name)
    last = board.run(script=code, limit_us=9_000_000).split()[-1]
    assert last == ("255" if name == rig.ATOM else "unbitten") and not rig.resets(board)


@pytest.mark.parametrize("name", ATOMS)
def test_after_2000_pulses_the_beat_is_even_and_the_watchdog_still_bites(shelf, name):
    board = shelf.board(name, chip="", faults=[Fault("button", 4), Fault("hang", 810, 3)])
    rig.tune(board, cue={"cadence_spm": 150}, button={"beat_s": 0}, log={"raw": False}).run(812)
    rig.assert_safe(board)
    beats = rig.pulses(board)
    assert len(beats) > 2000 and np.diff(beats) == pytest.approx(0.1, abs=0.004)
    assert np.diff(beats[:, 0]) == pytest.approx(0.4, abs=0.01)
    assert [time_s for time_s, _ in rig.resets(board)] == [pytest.approx(811.4, abs=0.2)]


@pytest.mark.parametrize("name", sorted(set(ATOMS) & set(rig.boards(rig.ATOM))))
@pytest.mark.parametrize("line", ["scl-low", "sda-low"])
def test_a_bus_that_jams_in_a_pulse_neither_stretches_it_nor_trips_the_watchdog(shelf, name, line):
    probe = shelf.board(name, faults=[Fault("button", 1)])
    probe.run(8)
    jam = Fault(line, rig.pulses(probe)[-2, 0] + 0.02, 4)
    board = shelf.board(name, faults=[Fault("button", 1), jam])
    board.run(14)
    assert np.diff(rig.pulses(board))[:-1] == pytest.approx(0.1, abs=0.004)
    log = rig.event_log(board)
    assert not rig.resets(board) and len(log.spans_s) == 2 and log.fault_counts["i2c_jams"] == 1


def test_the_radios_glitches_on_gpio39_are_no_press(shelf):
    still = rig.walk(100, script=(("stand", 2),))
    board = shelf.board(rig.ATOM, config=WATCHED, frames=still, faults=[Fault("button", 30)])
    board.run(33)
    log = rig.event_log(board)
    assert not log.notes and log.presses[:, 0].tolist() == [pytest.approx(30, abs=0.05)]


def test_bluetooth_starts_before_the_heap_has_taken_its_memory(shelf):
    board = shelf.board(rig.ATOM, "stepcue-foot", WATCHED)
    code = "import bluetooth\nhoard = bytearray(90_000)\nbluetooth.BLE().active(True)"
    assert "ENOMEM" in board.run(script=code)
    board.run(2)
    assert not rig.event_log(board).fault_counts
