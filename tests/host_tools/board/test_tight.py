"""With little heap or little flash: what `flash` accepts works, and a refusal is harmless."""

import json
import shutil

import pytest

from scripts.rigs import board as rig
from stepcue.board import usb
from stepcue.board.log import logfile
from stepcue.board.log.store import Store
from stepcue_sim.board import Setup, VirtualBoard
from stepcue_sim.board.port import plugged_in

# Fills the heap, small gaps too, then frees 12 kB in pieces of 3.
CROWD = """
import gc
gc.collect()
gaps = [bytearray(3072) for _ in range(14)]
hoard = answer = None
for size in (2000, 200, 1):
    try:
        while True: hoard = hoard, bytearray(size)
    except MemoryError:
        pass
for size in (0, 2, 4, 6, 8, 10, 12):
    gaps[size] = None
    gc.collect()
    if gc.mem_free() > 12000: break
"""
TREE = """
import hashlib, os
def walk(folder):
    for name, kind, *_ in sorted(os.ilistdir(folder)):
        path = folder + "/" + name
        if kind == 0x4000:
            print(path)
            walk(path)
        elif "log" not in path and "digest" not in path:
            print(path, hashlib.sha256(open(path, "rb").read()).digest().hex())
walk(".")
"""


def ask(cli, port, *command, code=0):
    ended, printed, error = cli(*command, "--port", port, "--json")
    assert ended == code, error + printed
    return json.loads(printed.splitlines()[-1] if command[0] == "monitor" else printed)


def power_up(board, **setup):
    frames = [rig.walk(board.setup.rate_hz, "foot_l")]
    return VirtualBoard(board.folder, Setup(board.setup.board, **setup), frames)


@pytest.mark.parametrize("name", rig.boards(rig.NANO))
@pytest.mark.parametrize("model", ["stepcue-foot", "stepcue-shank"][: 1 + len(rig.boards())])
def test_the_least_heap_that_flash_accepts_boots_and_serves_the_tools(
    shelf, cli, tmp_path, name, model
):
    radio = ("--radio", "monitor") if name != rig.XIAO else ()
    board = shelf.board(name, model, rig.RAW | ({"radio": {"role": "monitor"}} if radio else {}))
    trial = "spare = bytearray(16384)\nimport main\nmain.load()\nprint('starts')"
    low_kb, heap_kb = 90, 190
    while heap_kb - low_kb > 1:  # a first guess, which is quicker than flashing at each size
        middle_kb = (low_kb + heap_kb) // 2
        starts = power_up(board, heap_kb=middle_kb).run(script=trial) == "starts\n"
        low_kb, heap_kb = (low_kb, middle_kb) if starts else (middle_kb, heap_kb)
    shutil.copyfile(shelf.image(name), board.image)
    for heap_kb in (low_kb - 5, *range(low_kb + 1, low_kb + 14, 2)):
        with plugged_in(power_up(board, heap_kb=heap_kb, hold_s=0)) as port:
            code, _, error = cli("flash", "--port", port, "--model", model, *radio)
        if code == 0:
            break
        assert "memory" in error, error
    assert code == 0 and heap_kb > low_kb
    board = power_up(board, heap_kb=heap_kb, hold_s=6)
    with plugged_in(board) as port:
        rig.wait_until_held(board)
        result = ask(cli, port, "status")
        runs = ask(cli, port, "pull", "--out", tmp_path, "--erase")["sessions"]
        assert ask(cli, port, "status")["uptime_s"] > 10
    assert (result["model"], result["found"]) == (model, "running") and runs[-1]["recordings"]
    assert not rig.resets(board)
    with plugged_in(power_up(board, heap_kb=heap_kb)) as port:
        assert ask(cli, port, "monitor", "--seconds", 0.2)["sequence"]


@pytest.mark.parametrize("name", rig.boards(rig.NANO))
def test_the_tools_work_in_12_kb_of_a_broken_up_heap(shelf, cli, tmp_path, name):
    """An earlier release's `flash` accepted a node that left 12 kB.

    Any code that is sent may need one large piece for its names. The tools then end the run.
    """
    board = shelf.board(name, hold_s=9)
    with plugged_in(board) as port:
        rig.wait_until_held(board)
        with usb.connect(port) as link:
            link.run(CROWD)
        result = ask(cli, port, "status")
        first, *later = ask(cli, port, "pull", "--out", tmp_path)["sessions"]
    assert result["model"] == rig.MODEL and first["duration_s"] > 8 and first["recordings"]
    assert len(later) == bool(rig.resets(board)) == (result["heap_free_bytes"] > 16_000)


def test_without_any_room_pull_ends_the_run_and_no_file_is_called_damaged(
    shelf, cli, tmp_path, monkeypatch
):
    board, run, failing = shelf.board(rig.PICO, hold_s=4), usb.Board.run, []

    def cramped(self, code, *more):
        if failing and failing[0] in code:
            failing.clear()
            raise usb.BoardError("Traceback\nMemoryError: memory allocation failed")
        return run(self, code, *more)

    monkeypatch.setattr(usb.Board, "run", cramped)
    with plugged_in(board) as port:
        rig.wait_until_held(board)
        failing.append("node.json")
        code, _, error = cli("status", "--port", port)
        assert code == 2 and "too little memory" in error and "damaged" not in error
        failing.append("/log/0")
        assert ask(cli, port, "pull", "--out", tmp_path)["sessions"][0]["recordings"]
    assert not failing and rig.resets(board)


def test_the_pc_reads_a_ring_that_has_wrapped_as_the_node_does(shelf):
    board = shelf.board(rig.NANO, loop=True)
    rig.script(
        board, "f = open('log.ring', 'wb')\nfor _ in range(70): f.write(bytes(4096))\nf.close()"
    )
    board.run(200)
    store, whole = rig.store(board), rig.log_bytes(board)
    details = [block for block in logfile.read_blocks(whole)[0] if not block.digest]
    assert store.read() == whole and details[0].sequence > 10
    assert len(whole) < store.sizes["/log.ring"] <= 4096 * 70
    store.erase(False)
    assert Store(lambda code: rig.script(board, code)).read() == rig.log_bytes(board) == b""


@pytest.mark.parametrize("name", rig.boards(rig.XIAO))
def test_a_node_that_does_not_start_leaves_every_file_as_it_was(shelf, cli, name):
    board = shelf.board(name, hold_s=0)
    with plugged_in(board) as port:
        ask(cli, port, "flash", "--model", rig.MODEL, "--preset", "quiet")
    rig.fill_log(board)
    before = rig.script(board, TREE)
    with plugged_in(power_up(board, heap_kb=115, hold_s=0)) as port:
        code, _, error = cli("flash", "--port", port, "--model", "stepcue-shank", "--no-raw")
    assert code == 2 and "does not start" in error and "nothing was changed" in error
    assert rig.script(board, TREE) == before


def test_a_node_that_does_not_fit_is_refused_before_anything_is_touched(shelf, cli):
    board = shelf.board(rig.XIAO, hold_s=0)
    rig.script(board, "f = open('notes', 'wb')\nfor _ in 'ab': f.write(bytes(62_000))\nf.close()")
    before = rig.script(board, TREE)
    board = power_up(board, hold_s=2)
    with plugged_in(board) as port:
        rig.wait_until_held(board)
        code, _, error = cli("flash", "--port", port, "--model", "stepcue-foot")
        assert code == 2 and "short of room" in error and "goes first" not in error
        assert ask(cli, port, "status")["uptime_s"] > 4
    assert rig.script(board, TREE) == before and not rig.resets(board)


def test_a_xiao_without_spare_flash_is_refused(micropython, cli, tmp_path, monkeypatch):
    monkeypatch.setitem(Setup(rig.XIAO).profile, "spare_kb", 64)
    with plugged_in(VirtualBoard(tmp_path, Setup(rig.XIAO, hold_s=0))) as port:
        code, _, error = cli("flash", "--port", port)
    assert code == 2 and "this board has 64" in error and "nothing was changed" in error


def test_a_radio_that_does_not_start_is_refused(shelf, cli):
    board = shelf.board(rig.PICO, hold_s=0)
    rig.write(board, "/stepcue/radio.key", "rot")
    with plugged_in(board) as port:
        code, _, error = cli("flash", "--port", port, "--radio", "monitor")
    assert code == 2 and "the radio did not start" in error and "--radio off" in error
