"""A power cut at every write of a log, and of an update."""

import shutil
from pathlib import Path

import pytest

from scripts.rigs import board as rig
from stepcue.board.install import flashing
from stepcue.board.log import logfile
from stepcue.models import load_model
from stepcue_sim.board import Fault, Setup, VirtualBoard
from stepcue_sim.board.port import plugged_in


def after_each_cut(board, before, tmp_path, whole_sectors=False):
    """Yield the time of each cut, the model that then starts, and the log that it finds."""
    fat = board.setup.profile["filesystem"] == "fat"
    arguments = (str(before), str(board.folder / "journal.bin"), fat, whole_sectors)
    code = Path(__file__).with_name("cuts.py").read_text() + f"\ncut_everywhere{arguments}"
    printed = VirtualBoard(tmp_path / "cuts", Setup(board.setup.board, heap_kb=4000)).run(
        script=code
    )
    assert "Traceback" not in printed, printed[-1500:]
    log = b""
    for line in printed.splitlines():
        _, time_us, model, found = line.split()
        log = log if found == "same" else b"" if found == "empty" else bytes.fromhex(found)
        whole = rig.spare_flash_log(log) if rig.root(board) else log
        yield (int(time_us) - board.state["origin"]) / 1e6, model, whole


def details(log):
    blocks, damaged = logfile.read_blocks(log)
    assert not damaged
    return [block for block in blocks if not block.digest]


@pytest.mark.parametrize("name", [rig.NANO, rig.PICO, rig.XIAO])
def test_a_cut_loses_at_most_the_last_five_seconds_of_the_log(shelf, name, tmp_path):
    board = shelf.board(name, journal=True)
    board.run(12 if name == rig.XIAO else 20)  # it writes in many small slices
    whole = rig.log_bytes(board)
    cuts = list(after_each_cut(board, shelf.image(name), tmp_path))
    assert len(cuts) > 30
    for time_s, _, log in cuts:
        blocks = details(log)
        assert blocks == details(whole)[: len(blocks)]
        assert time_s - (blocks[-1].sample / board.setup.rate_hz if blocks else 0) <= 5
    assert cuts[-1][2] == whole


def test_a_cut_during_rotation_loses_only_what_was_being_rotated_out(shelf, tmp_path):
    board = rig.tune(shelf.board(rig.PICO, journal=True), log={"raw": True, "max_kb": 64})
    before = shutil.copyfile(board.image, tmp_path / "before.img")
    board.run(45)
    assert rig.event_log(board).fault_counts["log_files_rotated"]
    for time_s, _, log in after_each_cut(board, before, tmp_path):
        blocks = details(log)
        if time_s > 5:
            assert [b.sequence for b in blocks] == list(
                range(blocks[0].sequence, blocks[-1].sequence + 1)
            )
            assert time_s - blocks[-1].sample / 100 <= 5
            assert blocks[0].sequence == 0 or len(log) > 25_000


@pytest.mark.parametrize("name", [rig.ATOM, rig.XIAO, rig.NANO])
def test_a_cut_during_an_update_leaves_the_old_node_or_the_new_and_the_log(shelf, name, tmp_path):
    worn = shelf.board(name)
    worn.run(5)
    old_log = rig.log_bytes(worn)
    with plugged_in(VirtualBoard(worn.folder, Setup(name, hold_s=0))) as port:
        flashing.flash(port, flashing.Order())  # so that the update has a full slot to empty
    before = shutil.copyfile(worn.image, tmp_path / "before.img")
    board = VirtualBoard(worn.folder, Setup(name, hold_s=0, journal=True))
    with plugged_in(board) as port:
        flashing.flash(port, flashing.Order(model=load_model("stepcue-shank")))
    # FAT rewrites its tables in place, and cannot survive a cut in the middle of a sector.
    cuts = list(after_each_cut(board, before, tmp_path, whole_sectors=name == rig.NANO))
    models = [model for _, model, _ in cuts]
    switch = models.index("stepcue-shank")
    assert switch > 80 and set(models[:switch]) == {rig.MODEL}
    assert set(models[switch:]) == {"stepcue-shank"}
    assert all(
        set(logfile.read_blocks(old_log)[0]) <= set(logfile.read_blocks(log)[0])
        for _, _, log in cuts
    )


def test_the_node_starts_again_after_a_cut(shelf):
    board = shelf.board(rig.NANO, faults=[Fault("button", 1), Fault("power-cut", 9.05)])
    board.run(20)
    first, second = (session.event_log() for session in rig.sessions(board))
    assert 9.05 - 5 <= first.spans_s[0, 1] <= 9.05 and second.spans_s[0, 1] > 8
    assert not second.fault_counts
    rig.assert_safe(board)
