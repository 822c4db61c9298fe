"""Dates from the clock chip and across restarts, and the wearer that `flash` records."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scripts.rigs import board as rig
from stepcue.board import clock
from stepcue.board.config import make_config
from stepcue.board.events import EventLog
from stepcue.board.log.dating import across_restarts
from stepcue.core.errors import InputError
from stepcue_sim.board import Setup, VirtualBoard
from stepcue_sim.board.port import plugged_in

CHIP = {"clock": {"chip": "pcf8563"}}


def test_the_chips_registers_are_read_as_its_data_sheet_has_them():
    assert clock.chip_time(bytes.fromhex("59 d8 e3 e9 fc 62 28")) == datetime(
        2028, 2, 29, 23, 58, 59
    )
    assert clock.chip_time(bytes.fromhex("d9 58 23 29 04 02 28")) is None  # its voltage was low


@given(st.binary(min_size=7, max_size=7))
def test_no_registers_make_the_reader_fail(registers):
    assert (moment := clock.chip_time(registers)) is None or 2000 <= moment.year < 2100


@pytest.mark.parametrize("name", rig.boards(rig.XIAO))
def test_a_chip_dates_a_run_once_a_command_has_set_it(shelf, cli, name):
    board = shelf.board(name, config=CHIP)  # flashed before the chip was fitted
    assert "does not answer" in board.run(2)
    VirtualBoard(board.folder, Setup(name, clock_chip=True)).run(2)
    board = VirtualBoard(board.folder, Setup(name, clock_chip=True, hold_s=1))
    with plugged_in(board) as port:
        rig.wait_until_held(board)
        checks = [json.loads(cli("status", "--port", port, "--json")[1]) for _ in "ab"]
    assert "lost its time" in checks[0]["self_test"]["clock"]["detail"] and checks[1]["ok"]
    later = datetime.now(UTC) + timedelta(days=40)
    setup = Setup(name, clock_chip=True, powered_s=int(later.timestamp()))
    VirtualBoard(board.folder, setup).run(2)
    logs = [run.event_log() for run in rig.sessions(board)]
    assert [log.dated_by for log in logs] == ["", "", "pc", "clock chip"]
    assert abs(logs[-1].started - later) < timedelta(minutes=1)


def test_a_chip_needs_free_pins_and_a_bus_that_is_slow_enough():
    with pytest.raises(InputError, match=r"outputs.trigger and clock.sda are both on pin 4"):
        make_config(rig.XIAO, CHIP, {"outputs": {"trigger": 4}})
    with pytest.raises(InputError, match=r"imu.hz is at most 400000"):
        make_config(rig.PICO, CHIP, {"imu": {"hz": 1_000_000}})
    assert make_config(rig.XIAO, {"outputs": {"trigger": 4}})


def test_a_date_crosses_a_restart_either_way_but_not_a_switching_off():
    noon = datetime(2026, 2, 2, 12, tzinfo=UTC)

    def run(number, restarted, started=None):
        return EventLog(
            "n", 100, run=number, started=started, ended_s=1000.0, clock=np.array([[1000, 990.0]]),
            fault_counts={"watchdog_resets": 1} if restarted else {},
        )  # fmt: skip

    runs = [run(1, 0), run(2, 0), run(3, 1, noon), run(4, 1), run(5, 1), run(7, 1), run(8, 0)]
    found = [log.started and (log.started - noon).total_seconds() for log in across_restarts(runs)]
    assert found == [None, -995, 0, 995, 1990, None, None]


def test_flash_and_status_say_whose_node_it_is_and_how_long_its_log_lasts(shelf, cli):
    board = shelf.board(rig.PICO, "stepcue-shank", {}, hold_s=1)
    with plugged_in(board) as port:
        rig.wait_until_held(board)
        _, first, _ = cli("flash", "--port", port, "--wearer", "P07", "--raw")
        _, status, _ = cli("status", "--port", port)
        _, second, warned = cli("flash", "--port", port, "--no-raw")
    for printed in (first, status):
        assert "Wearer  P07" in printed and " days, at 2 h" in printed
        assert "--raw is on" in printed and "stepcue flash --no-raw" in printed
    assert "the wearer is still P07" in warned and "--raw" not in second
    logs = [run.event_log() for run in rig.sessions(board)]
    assert [log.wearer for log in logs] == ["", "P07", "P07"]
    assert len({log.device for log in logs}) == 1
