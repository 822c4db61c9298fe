"""Faults: nothing is lost unreported, no output sticks, and the node goes on."""

import numpy as np
import pytest

from scripts.rigs import board as rig
from stepcue.board.log import logfile
from stepcue_sim.board import Fault, Setup, VirtualBoard
from stepcue_sim.board.port import plugged_in

METRONOME = Fault("button", 1.0)  # so that outputs are busy when the fault strikes


def run(shelf, name, *faults, seconds=14, **setup):
    """Run, check what every fault must leave true, and return the board and what it logged."""
    board = shelf.board(name, faults=faults, **setup)
    board.run(seconds)
    (session,) = rig.sessions(board)
    log, rate = session.event_log(), board.setup.rate_hz
    rig.assert_safe(board)
    assert not rig.resets(board)
    kept = sum(len(piece.frames) for piece in session.runs)
    lost = log.fault_counts.get("samples_lost", 0)
    assert kept + lost == pytest.approx(seconds * rate, abs=6 + 3 * len(session.runs))
    return board, session, log


@pytest.mark.parametrize("name", rig.BOARDS)
def test_failed_transfers_that_take_nothing_from_the_fifo_lose_nothing(shelf, name):
    _, session, log = run(shelf, name, Fault("i2c", 3, 0.2), Fault("i2c", 8, 0.05))
    assert set(log.fault_counts) == {"i2c_errors"}
    assert {round(fault.time_s) for fault in log.faults} == {3, 8}
    assert len(session.runs) == 1
    rig.assert_replays(session)


@pytest.mark.parametrize("name", rig.BOARDS)
@pytest.mark.parametrize(
    ("fault", "reported"),
    [
        (Fault("i2c-burst", 5.3, 0.05), "i2c_errors"),
        (Fault("unplug", 5.3, 2), "sensor_silent"),
        (Fault("unplug", 5.3, 0.05), "sensor_silent"),  # it answers again, but has been reset
        (Fault("stuck", 5.3, 3.5), "sensor_stuck"),
    ],
    ids=["broken read", "unplugged", "loose contact", "stuck"],
)
def test_lost_samples_are_counted_and_a_fresh_pipeline_starts(shelf, name, fault, reported):
    _, session, log = run(shelf, name, fault)
    assert log.fault_counts["samples_lost"] and reported in log.fault_counts
    assert len(session.runs) == 2 and all(piece.whole for piece in session.runs)
    rig.assert_replays(session)
    # The frames after the loss are aligned: they are the wearer's, at about the right time.
    after, truth = session.runs[1], rig.walk(log.rate_hz)
    offsets = range(after.start + 195, after.start + 206)
    assert min(np.abs(truth[i : i + 50] - after.frames[200:250]).max() for i in offsets) <= 1


@pytest.mark.parametrize("name", rig.BOARDS)
def test_fifo_overrun(shelf, name):
    stall_s = 3.4 if name in (rig.NANO, rig.XIAO) else 1.0
    _, session, log = run(shelf, name, Fault("stall", 1.2, stall_s))  # before the watchdog
    assert log.fault_counts["fifo_overruns"] == 1
    # The XIAO erases so slowly that a write of its log can count as a stall too.
    assert log.fault_counts["stalls"] in ((1, 2) if name == rig.XIAO else (1,))
    assert log.fault_counts["samples_lost"] >= stall_s * log.rate_hz
    rig.assert_replays(session)


@pytest.mark.parametrize("name", rig.BOARDS)
def test_stalls_of_300_ms_lose_nothing(shelf, name):
    stalls = [Fault("stall", 2.5 + 2.1 * i, 0.3) for i in range(7)]
    board, session, log = run(shelf, name, *stalls, seconds=18)
    assert set(log.fault_counts) == {"stalls"} and log.fault_counts["stalls"] >= 5
    assert len(session.runs) == 1 and len(log.pulses) == len(rig.pulses(board)) > 0
    rig.assert_replays(session)


def test_the_button_cues_while_the_sensor_is_gone(shelf):
    board, _, log = run(shelf, rig.PICO, METRONOME, Fault("unplug", 3, 6))
    starts = rig.pulses(board)[:, 0]
    alone = starts[(starts > 4) & (starts < 9)]
    assert len(alone) >= 8 and np.diff(alone) == pytest.approx(0.6, abs=0.01)
    assert starts[-1] > 13 and "SDA 4, SCL 5" in log.notes[0]


@pytest.mark.parametrize(
    ("chip", "expected"),
    [
        ("", "ID no answer, expected 0x6c"),
        ("lsm6ds3trc", "ID 0x6a, expected 0x6c"),
    ],
)
def test_a_missing_or_unknown_chip_is_described(shelf, chip, expected):
    board = shelf.board(rig.NANO, chip=chip)
    board.state["origin"] = 0
    message = f"no lsm6dsox at 0x6a on SDA 12, SCL 13: {expected}"
    assert board.run(6).count(message) == 1
    log = rig.event_log(board)
    assert log.notes == (message,) and log.fault_counts == {"sensor_silent": 1}


@pytest.mark.parametrize("wrap_s", [1, 7.05, 17.3])
def test_ticks_wrap_around_unnoticed(shelf, wrap_s):
    faults = [Fault("button", 4), Fault("button", 9), Fault("unplug", 14, 2)]
    plain, _, expected = run(shelf, rig.PICO, *faults, seconds=20)
    board, _, log = run(shelf, rig.PICO, *faults, seconds=20, ticks_ms=2**30 - int(wrap_s * 1000))
    assert len(rig.pulses(plain)) > 5
    assert rig.pulses(board).tolist() == rig.pulses(plain).tolist()
    assert log.faults == expected.faults and log.clock.tolist() == expected.clock.tolist()


@pytest.mark.parametrize("name", rig.BOARDS)
@pytest.mark.parametrize("kind", ["hang", "stall", "crash"])
def test_a_pulse_ends_though_the_loop_does_not_and_the_node_comes_back(shelf, name, kind):
    probe = shelf.board(name, faults=[METRONOME])
    probe.run(8)
    start_s = rig.pulses(probe)[-1, 0]
    board = shelf.board(name, faults=[METRONOME, Fault(kind, start_s, 5.5)])
    board.run(24)
    ((reset_s, _),) = rig.resets(board)[:1]
    assert reset_s - start_s <= 5.1
    last = rig.pulses(board)[len(rig.pulses(probe)) - 1]
    assert last[0] == start_s
    if (name, kind) == (rig.ATOM, "stall"):  # its timers wait for the interpreter
        assert reset_s - start_s <= 1.5 and 0.6 <= last[1] - reset_s < 0.65  # until main.py runs
    else:
        rig.assert_safe(board)
    first, *_, second = (session.event_log() for session in rig.sessions(board))
    if kind == "crash":
        assert first.fault_counts["crashes"] == 1 and "a simulated crash" in first.notes[0]
    else:
        assert second.fault_counts["watchdog_resets"] == 1
    assert len(second.decisions) and not len(second.manual_s)


FILL = """
file = open("/filler", "wb")
try:
    while True:
        file.write(bytes(4096))
        file.flush()
except OSError:
    pass
"""
FREE_LATER = """
import main, os
node = main.load()
class Tidy:
    def event(self, *_): pass
    def wake(self, now):
        if node.log.sample > 2000 and "filler" in os.listdir("/"):
            os.remove("/filler")
node.taps.append(Tidy())
node.run()
"""


def count_records(board):
    blocks, _ = logfile.read_blocks(rig.log_bytes(board))
    return sum(len(list(block.records())) for block in blocks if not block.digest)


def test_a_full_disk_never_stops_cueing_and_its_losses_are_counted(shelf):
    healthy = shelf.board(rig.PICO)
    healthy.run(30)
    board = shelf.board(rig.PICO)
    rig.script(board, FILL)
    board.run(30, script=FREE_LATER)
    np.testing.assert_allclose(rig.pulses(board), rig.pulses(healthy), atol=0.045)
    assert (rig.pulses(board)[:, 0] < 20).sum() > 3
    (session,) = rig.sessions(board)
    log = session.event_log()
    assert 15 < log.details_s[0, 0] < 21 and not session.runs[-1].whole
    # The digest waited in RAM, so no episode is lost.
    assert not len(log.lost_s) and log.spans_s == pytest.approx(np.array([[0, 30]]), abs=0.1)
    assert log.episodes_s == pytest.approx(rig.event_log(healthy).episodes_s, abs=0.04)
    dropped = log.fault_counts["log_records_dropped"]
    assert dropped > 300
    assert dropped + count_records(board) == pytest.approx(count_records(healthy), rel=0.03)


def test_the_log_rotates_within_its_room(shelf):
    board = rig.tune(shelf.board(rig.PICO, loop=True), log={"raw": True, "max_kb": 64})
    board.run(100)
    assert 32_000 < len(rig.log_bytes(board)) <= 64 * 1024
    log = rig.event_log(board)
    assert set(log.fault_counts) == {"log_files_rotated"} and log.details_s[0, 0] > 50
    assert len(log.spans_s) == 1 and log.spans_s[0, 1] == pytest.approx(100, abs=0.1)


def test_the_smallest_flash_rotates_raw_samples_and_keeps_room_for_an_update(shelf, cli):
    board = shelf.board(rig.XIAO, loop=True)
    board.run(150)
    assert set(rig.event_log(board).fault_counts) == {"log_files_rotated"}
    with plugged_in(VirtualBoard(board.folder, Setup(rig.XIAO, hold_s=0))) as port:
        for _ in "ab":
            code, _, error = cli("flash", "--port", port, "--model", "stepcue-shank")
            assert code == 0, error


@pytest.mark.parametrize(
    "text",
    [
        '{"cue": {"mode": "alw',
        "",
        "[]",
        '{"cue": {"mode": "sometimes"}}',
        '{"cue": {"preset": "loud"}}',
        '{"cue": {"tempo": 3}}',
        '{"outputs": {"pulse_ms": "long"}}',
        '{"outputs": {"motor": 4}}',
        '{"log": {"max_kb": "all"}}',
        '{"format": 2}',
        '{"button": {"beat_s": "long"}}',
        '{"power": {"rest_s": "soon"}}',
    ],
)
def test_a_broken_config_falls_back_to_the_last_good_one(shelf, text):
    board = rig.tune(shelf.board(rig.PICO), cue={"mode": "always", "cadence_spm": 77})
    rig.script(board, "import main; main.load()")
    rig.write(board, "/config.json", text)
    board.run(5)
    log = rig.event_log(board)
    assert log.settings["cadence_spm"] == 77 and log.fault_counts == {"config_broken": 1}
    assert len(rig.pulses(board)) and log.notes[0].startswith("/config.json")


def test_with_both_configs_broken_the_flashed_one_holds(shelf):
    board = shelf.board(rig.XIAO)
    for path in ("/config.json", "/stepcue/good.json"):
        rig.write(board, path, '{"cue": {"mode": "sometimes"}}')
    board.run(3)
    log = rig.event_log(board)
    assert log.fault_counts == {"config_broken": 2} and len(log.spans_s) == 1
