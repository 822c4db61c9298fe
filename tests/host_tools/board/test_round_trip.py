"""Flash, run a real recording, pull, replay: all through the command line."""

import json

import numpy as np
import pytest

from scripts.rigs import board as rig
from stepcue.board import virtual
from stepcue.board.events import read_event_log
from stepcue.readers import read
from stepcue.replaying import replay
from stepcue_sim.board import Setup, VirtualBoard
from stepcue_sim.board.port import plugged_in
from stepcue_sim.chip import COUNTS_PER_DEG_S, COUNTS_PER_M_S2


@pytest.mark.parametrize("name", rig.BOARDS)
def test_the_pulled_log_replays_to_the_boards_own_decisions(name, data, micropython, cli, tmp_path):
    seconds = 12 if name == rig.XIAO else 120  # its flash is small
    setup = Setup(name, hold_s=seconds + 0.5)
    worn = read(data / "turning" / "SUB02_1.txt")
    frames = np.concatenate(list(virtual.frames_of(worn, "shank", setup.rate_hz)))
    frames = frames[: setup.rate_hz * seconds]
    board = VirtualBoard(tmp_path / "board", setup, [frames])
    out = tmp_path / "pulled"
    with plugged_in(board) as port:
        assert (
            cli("flash", "--port", port, "--board", name, "--raw", "--preset", "sensitive")[0] == 0
        )
        rig.wait_until_held(board)
        code, printed, _ = cli("pull", "--port", port, "--out", out, "--json")
    assert code == 0
    (session,) = json.loads(printed)["sessions"]
    assert session["faults"] == {} and session["started"]
    log = read_event_log(out / f"{session['name']}.events.json")
    recording = read(*session["recordings"])
    assert recording.rate_hz == pytest.approx(setup.rate_hz)

    # The chip and its driver hand on what the wearer did; an MPU's gyroscope is rounded twice.
    sensor = recording.sensors["shank"]
    counts = np.hstack([sensor.acc[:] * COUNTS_PER_M_S2, sensor.gyr[:] * COUNTS_PER_DEG_S])
    assert np.abs(counts[: len(frames)] - frames).max() < (1.1 if setup.rate_hz == 100 else 0.1)

    result = replay(recording, preset="sensitive")
    trace = result.trace
    assert len(trace.scores) > 50 and len(trace.steps_s) > 5
    assert len(trace.episodes_s) or name == rig.XIAO
    assert trace.scores.tolist() == log.decisions[:, 1].tolist()
    assert trace.pulse_percents.tolist() == log.pulses[:, 1].tolist()
    for ours, theirs in [
        (trace.times_s, log.decisions[:, 0]),
        (trace.pulse_times_s, log.pulses[:, 0]),
        (trace.episodes_s, log.episodes_s),
        (trace.cues_s, log.cues_s),
        (trace.steps_s, log.steps_s),
        *((result.steps()[feature], values) for feature, values in log.step_values.items()),
    ]:
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-5)


@pytest.mark.parametrize("name", rig.BOARDS)
def test_drivers_carry_the_full_scale(name, shelf):
    frames = np.random.default_rng(0).integers(-32768, 32768, (300, 6)).astype(np.int16)
    frames[:2] = [[32767] * 6, [-32768] * 6]
    board = shelf.board(name, frames=frames)
    board.run(3.5)
    expected = frames.astype(int)
    if board.setup.rate_hz == 100:  # an MPU's range ends at 2000 deg/s
        expected[:, 3:] = expected[:, 3:].clip(-2000 / 0.07, 2000 / 0.07)
    (run,) = rig.sessions(board)[0].runs
    assert np.abs(run.frames[:300] - expected).max() <= (board.setup.rate_hz == 100)
