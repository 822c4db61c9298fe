"""`virtual-board` as a user runs it, with stock mpremote; and `pull` and `monitor` on it."""

import json
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from scripts.rigs import board as rig
from stepcue.board import usb, virtual
from stepcue.board.events import read_event_log
from stepcue.board.log import pulling
from stepcue.core.synthetic import synthetic_recording
from stepcue.readers import find_recordings, write_plain_csv
from stepcue_sim.board import Setup, VirtualBoard
from stepcue_sim.board.port import plugged_in
from stepcue_sim.interpreter import micropython_command


def mpremote(port, *arguments):
    command = [sys.executable, "-m", "mpremote", "connect", port, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=100, check=True).stdout


def test_a_virtual_board_serves_stock_mpremote_and_the_commands(micropython, cli, tmp_path):
    walk, folder = tmp_path / "walk.csv", tmp_path / "board"
    write_plain_csv(synthetic_recording(rig.WALK), walk)
    start = ["virtual-board", "--recording", str(walk), "--dir", str(folder), "--speed", "4"]
    with subprocess.Popen(
        [sys.executable, "-m", "stepcue", *start], stdout=subprocess.PIPE
    ) as board:
        try:
            port = board.stdout.readline().decode().strip()
            assert "is running in" in cli(*start)[2]
            assert cli("flash", "--port", port)[0] == 0
            code, printed, _ = cli(
                "monitor", "--port", port, "--json", "--seconds", 2, "--cue", "on"
            )
            last = json.loads(printed.splitlines()[-1])
            assert code == 0 and last["manual"] and last["pulses"] and not last["missed"]
            assert last["battery"] is None
            listing = mpremote(port, "cp", __file__, ":a.py", "+", "ls", "+", "eval", "6 * 7")
            assert "main.py" in listing and "a.py" in listing and "42" in listing
            mpremote(port, "exec", "--no-follow", "while True: pass")
            code, printed, _ = cli("status", "--port", port, "--json")
            assert code == 0 and json.loads(printed)["found"] == "stopped"
        finally:
            board.terminate()
    assert board.returncode == 0
    assert "flash of a nano" in cli(*start, "--board", rig.PICO)[2]


def test_a_board_that_is_slow_to_start_is_not_taken_for_one_in_a_loop(
    micropython, tmp_path, monkeypatch
):
    board = VirtualBoard(tmp_path, Setup())
    slow = ["sh", "-c", 'sleep 1.6; exec "$@"', "sh", *micropython_command()]
    monkeypatch.setattr("stepcue_sim.board.device.micropython_command", lambda: slow)
    with plugged_in(board) as port, usb.connect(port) as link:
        assert link.node_state() == "absent"


def test_time_stands_still_at_the_prompt_of_an_esp32_whose_watchdog_was_armed(shelf):
    board = shelf.board(rig.ATOM, frames=rig.walk(100)[:700])
    now = "import time\nanswer = time.ticks_ms()"
    with plugged_in(board) as port:
        rig.wait_for((board.folder / "ended").exists)
        with usb.connect(port) as link:
            before = link.ask(now)
            time.sleep(0.5)
            assert link.ask(now) - before < 50  # an import reads the flash


def test_a_trace_can_be_read_while_a_row_is_being_written(micropython, tmp_path):
    board = VirtualBoard(tmp_path, Setup(rig.XIAO))
    (tmp_path / "pins.csv").write_text("1000000,2,0\n1500000,")
    assert list(board.trace()) == [(1.0, "2", "0")]


@pytest.mark.parametrize(
    ("sensor", "lacks", "model"),
    [
        ("shank_l", {}, "stepcue-shank"),
        ("shank_l", {"gyr": None}, "stepcue-shank-acc"),
        ("foot_r", {}, "stepcue-foot"),
        ("foot_r", {"gyr": None}, None),
    ],
)
def test_the_model_that_suits_the_recording_is_suggested(sensor, lacks, model):
    worn = synthetic_recording(rig.WALK)
    worn = replace(worn, sensors={sensor: replace(worn.sensors[sensor], **lacks)})
    advice = virtual.advice(worn, sensor, "P")
    assert f"--port P --raw --model {model}\n" in advice + "\n" if model else "No shipped" in advice


@pytest.mark.parametrize(
    ("model", "two_legs", "ending"),
    [
        ("bachlin", False, "'my walk.csv' --preset quiet --model bachlin"),
        ("mine", False, "--model FOLDER"),
        ("mancini", True, "alone, try: stepcue replay 'my walk.csv'"),
    ],
)
def test_pull_suggests_a_replay_that_can_work(model, two_legs, ending):
    run = {"recordings": ["my walk.csv"], "model": model, "two_legs": two_legs, "preset": "quiet"}
    assert pulling.advice(run).endswith(ending)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["virtual-board", "--dir", "DIR", "--fault", "flood@3"], "The kinds are"),
        (["virtual-board", "--dir", "DIR", "--board", "uno"], "no board 'uno'"),
        (["virtual-board", "--dir", "DIR", "--sensor", "wrist"], "no wrist sensor"),
        (["flash", "--port", "DIR/none"], "cannot open"),
        (["flash", "--port", "DIR/none", "--config", "DIR/none.toml"], "cannot read"),
        (["flash", "--port", "DIR/none", "--config", __file__], "is not a config"),
        (["flash", "--port", "DIR/none", "--key", __file__], "is not a key"),
        (["flash", "--port", "DIR/none", "--name", "a b"], "node.name must be"),
        (["flash", "--port", "DIR/none", "--board", rig.XIAO, "--radio", "left"], "`bluetooth`"),
        (["monitor", "--port", "DIR/none", "--ble"], "Give one"),
    ],
)
def test_bad_input_exits_2(micropython, cli, tmp_path, arguments, message):
    code, _, error = cli(*(word.replace("DIR", str(tmp_path)) for word in arguments))
    assert code == 2 and message in error


def test_pulls_add_up_and_never_overwrite_an_edited_recording(shelf, cli, tmp_path):
    board = shelf.board(rig.NANO, hold_s=40.1)
    out = tmp_path / "pulled"

    def pull(*more, to=out):
        code, printed, error = cli("pull", "--port", port, "--out", to, "--json", *more)
        return json.loads(printed)["sessions"][0] if code == 0 else None, error

    with plugged_in(board) as port:
        rig.wait_until_held(board)
        (tmp_path / "file").touch()
        assert pull("--erase", to=tmp_path / "file")[0] is None
        first, _ = pull("--erase", "--label")
        (entry,) = find_recordings([out])
        assert 0.05 < entry.read().labels[:].mean() < 0.6
        edited = entry.path.read_text().replace(",1,virtual", ",0,virtual", 3)
        entry.path.write_text(edited)
        second, warnings = pull()
        alone, _ = pull(to=tmp_path / "elsewhere")
    assert entry.path.read_text() == edited and "has been edited" in warnings
    assert second["duration_s"] >= first["duration_s"] >= 40 and not second["faults"]
    assert alone["duration_s"] < 30 and alone["faults"]["log_blocks_missing"]
    assert read_event_log(out / f"{first['name']}.events.json").model == rig.MODEL
