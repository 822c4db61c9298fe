"""Boards that each release flashed. Each image is a virtual board's, after a synthetic walk.

An image is named after its board, and after its model unless that is `bachlin`.
"""

import json
import lzma
import platform
from pathlib import Path

import pytest

from scripts.rigs import board as rig
from stepcue import __version__
from stepcue.board.events import read_event_log
from stepcue_sim.board import Setup, VirtualBoard
from stepcue_sim.board.port import plugged_in

STORED = sorted(Path(__file__).parent.glob("*/*.img.xz"))
IMAGES = [path for path in STORED if path.name.split(".")[0] in rig.boards(rig.NANO, rig.XIAO)]


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the images hold x86-64 code")
@pytest.mark.parametrize("image", IMAGES, ids=lambda path: f"{path.parent.name} {path.name[:-7]}")
def test_an_upgrade_keeps_the_settings_and_the_log(image, micropython, cli, tmp_path):
    name, model, *_ = [*image.name.split(".")[:-2], "bachlin"]
    (tmp_path / "flash.img").write_bytes(lzma.decompress(image.read_bytes()))
    board = VirtualBoard(tmp_path, Setup(name, hold_s=1))

    def ask(*command):
        code, printed, error = cli(*command, "--port", port, "--json")
        assert code == 0, error + printed
        return json.loads(printed)

    def walks(folder, *more):
        runs = ask("pull", "--out", tmp_path / folder, *more)["sessions"]
        return [Path(run["events"]) for run in runs if run["steps"]], len(runs)

    with plugged_in(board) as port:
        rig.wait_until_held(board)
        found = ask("status")
        assert found["model"] == model
        which = {"43a1204": "first", "cd0ddc4": "second"}[image.parent.name]
        assert (found["version"], found["firmware_age"]) == ("0.1.0", "older")
        assert f"the {which} release" in found["self_test"]["firmware"]["detail"]
        if image.parent.name == "43a1204":
            assert found["battery"] is None
        (before,), runs = walks("before")
        flashed = ask("flash")
        (after,), more_runs = walks("after", "--erase")
        assert walks("erased") == ([], 1) and (now := ask("status"))["ok"]
    assert (now["version"], now["firmware_age"]) == (__version__, "same")
    assert "firmware" not in now["self_test"]
    config = flashed["config"]
    assert (flashed["model"], config["node"]["name"]) == (model, "p07")
    assert (config["cue"]["cadence_spm"], config["cue"]["timing"]) == (96, "phase")
    assert config["outputs"]["pulse_ms"] == 120 and more_runs == runs + 1
    assert after.read_text() == before.read_text() and len(read_event_log(after).manual_s) == 1
