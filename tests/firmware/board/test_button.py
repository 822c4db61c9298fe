"""The gestures: what gives the beat, what ends it, and what must never silence the node."""

import lzma
import platform
from pathlib import Path

import numpy as np
import pytest

from scripts.rigs import board as rig
from stepcue.board.install import flashing
from stepcue.board.presses import beats_asked
from stepcue_node.log.records import SNOOZED, STARTED, STOPPED
from stepcue_sim.board import Fault, Setup, VirtualBoard
from stepcue_sim.board.port import plugged_in

RELEASED = Path(__file__).parents[2] / "released/cd0ddc4/pico-w.stepcue-foot.img.xz"


def contacts(start_s, *lengths_s):
    """The lengths are those of a contact, a gap, a contact, and so on."""
    starts_s = start_s + np.cumsum([0, *lengths_s])
    return [Fault("button", *pair) for pair in zip(starts_s[:-1:2], lengths_s[::2], strict=True)]


def pressed(shelf, faults, seconds, **button):
    board = shelf.board(rig.PICO, frames=rig.walk(100, script=(("stand", 2),)), faults=faults)
    rig.tune(board, button=button, log={"raw": False}).run(seconds)
    rig.assert_safe(board)
    return board, rig.event_log(board)


FRIGHTENED = {
    "a grip": (3,),
    "a press, then a grip": (0.2, 0.5, 7),
    "two grips": (1.5, 0.5, 3),
    "presses, then a grip": (0.2, 0.4, 0.2, 0.4, 3),
    "a press, then a short grip": (0.2, 0.5, 1.7),
    "a trembling finger": (0.1, 0.1) * 15 + (0.1,),
    "a trembling press, then a grip": (0.1, 0.1) * 3 + (0.1, 0.5, 3),
    "a press, then hammering": (0.2, 0.5) + (0.2, 0.15) * 8 + (0.2,),
    "pressing again and again": (0.2, 0.5, 0.3, 1.0, 0.2, 1.8, 0.4, 0.3, 0.2),
}


@pytest.mark.parametrize("lengths_s", FRIGHTENED.values(), ids=FRIGHTENED)
def test_a_frightened_hand_gets_one_unbroken_beat(shelf, lengths_s):
    board, log = pressed(shelf, contacts(2, *lengths_s), 13)
    starts = rig.pulses(board)[:, 0]
    assert starts[0] < 2.06 and starts[-1] > 12.3 and np.diff(starts).max() < 0.65
    assert not len(log.snoozes_s) and log.presses[:, 1].tolist() == [STARTED]
    assert beats_asked(log)[:, 0].tolist() == log.presses[:, 0].tolist()


def test_a_grip_keeps_the_beat_past_its_time_and_never_stops_one(shelf):
    _, log = pressed(shelf, [*contacts(2, 8), *contacts(14, 0.2, 2.5, 1.5)], 23, beat_s=4)
    assert log.manual_s == pytest.approx(np.array([[2, 10.35], [14, 20.8]]), abs=0.15)
    assert log.presses[:, 1].tolist() == [STARTED, STARTED]


def test_the_gesture_snoozes_whether_or_not_the_beat_is_on_and_the_snooze_runs_out(shelf):
    shaky = (0.3, 1.5, 1, 0.15, 3)  # slow, and the finger slips once
    faults = [*contacts(2, *shaky), *contacts(14, 0.2), *contacts(17, 0.2, 0.6, 2.2)]
    board, log = pressed(shelf, faults, 26, snooze_min=0.05)
    assert log.presses[:, 1].tolist() == [SNOOZED, STARTED, STOPPED, SNOOZED]
    assert log.snoozes_s == pytest.approx(np.array([[8.3, 11.4], [20.35, 23.45]]), abs=0.2)
    assert len(log.manual_s) == 3
    assert beats_asked(log).tolist() == [pytest.approx([14, 17.55], abs=0.15)]
    assert [count for _, count in rig.signals(board)] == [2, 3, 3]
    taps_s = rig.edges(board)[-3:, 0]
    assert np.diff(taps_s) == pytest.approx([0.28] * 2, abs=0.01) and taps_s[0] < 20.8


def test_the_released_gesture_stops_the_beat_as_the_button_goes_down(shelf):
    faults = [*contacts(2, 0.2, 0.8, 0.2), *contacts(8, 2.5)]
    _, log = pressed(shelf, faults, 12, gesture="hold")
    assert log.presses[:, 1].tolist() == [STARTED, STOPPED, SNOOZED] and len(log.manual_s) == 2
    assert beats_asked(log).tolist() == [pytest.approx([2, 3], abs=0.05)]


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the image holds x86-64 code")
def test_a_board_that_was_flashed_before_keeps_its_gesture_until_it_is_changed(
    micropython, tmp_path
):
    (tmp_path / "flash.img").write_bytes(lzma.decompress(RELEASED.read_bytes()))
    model = rig.load_model(rig.MODEL)
    orders = [
        flashing.Order(model=model),
        flashing.Order(config={"button": {"beat_s": 20}}),
        flashing.Order(changes={"button": {"gesture": "safe"}}),
    ]
    with plugged_in(VirtualBoard(tmp_path, Setup(rig.PICO, hold_s=0))) as port:
        gestures = [flashing.flash(port, order)["config"]["button"]["gesture"] for order in orders]
    assert gestures == ["hold", "hold", "safe"]
