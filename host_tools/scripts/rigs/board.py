"""Flashed virtual boards, and what their pins and logs show. Motion is synthetic by default."""

import json
import os
import re
import shutil
import socket
import struct
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stepcue.board import usb, virtual
from stepcue.board.events import EventLog
from stepcue.board.install import flashing
from stepcue.board.log import logfile, sectors
from stepcue.board.log.sessions import Session
from stepcue.board.log.store import Store
from stepcue.board.reenacting import as_logged
from stepcue.board.sources import source_of
from stepcue.core.synthetic import synthetic_recording
from stepcue.models import load_model
from stepcue_sim.board import Setup, VirtualBoard
from stepcue_sim.board.port import plugged_in
from stepcue_sim.replay import Span, run_firmware
from stepcue_sim.synthetic import Script

NANO, PICO, ATOM, XIAO = "nano-rp2040-connect", "pico-w", "atom-matrix", "xiao-nrf52840-sense"
WALK = (("stand", 2), ("walk", 10), ("trembling", 6), ("walk", 8), ("trembling", 5), ("walk", 9))
MODEL = "bachlin"  # a published rule: it cues on trembling, and retraining never changes it
RAW = {"log": {"raw": True}}
KEY = bytes(range(32))
BOARDS = [NANO, XIAO, PICO, ATOM]  # one for each IMU
S3 = "atom-s3"
ALL_BOARDS = [*BOARDS, S3]
SIGNAL_S = 0.07  # each pulse of the ready and trouble signals
LONGEST_PULSE_S = 0.2


_DUMP = """
import os
if "log.ring" in os.listdir():
    exec(RING)
    for path in ("digest.ring", "log.ring"):
        for data in Ring(path, 0).pages():
            print(data.hex())
else:
    for folder in ("digest", "log"):
        for number in sorted(map(int, os.listdir(folder))):
            with open("%s/%d" % (folder, number), "rb") as file:
                while data := file.read(1024):
                    print(data.hex())
"""
_FILL = """
import json, main
node = main.load()
store = node.log.store
size = json.load(open(node.slot + "/node.json"))["log_kb"] * 1024
block = bytearray(3584)
while not store.rotated:
    store.write(block, 3584)
if hasattr(store, "pages"):
    while store.size() < size - 8 * 4096:
        store.write(block, 3584)
elif hasattr(store, "taken"):
    for _ in range(size // 8 // 3584 - 9):
        store.write(block, 3584)
store.sync()
store.close()
"""


def boards(*usual: str) -> list[str]:
    """Return the boards that a test runs on: these, or under `make board-faults` all five."""
    return ALL_BOARDS if os.environ.get("STEPCUE_ALL_BOARDS") else list(usual)


@cache
def walk(rate_hz: int, sensor: str = "shank_l", script: Script = WALK) -> NDArray[np.int16]:
    """Return the frames of a synthetic walk."""
    return np.concatenate(list(virtual.frames_of(synthetic_recording(script), sensor, rate_hz)))


def _erase_log(port: str) -> None:
    """Leave the board at its prompt, so that no node starts a new log."""
    link = usb.Board(port)
    with closing(link.transport):
        link.interrupt()
        link.settle()
        link.soft_reset()
        Store(link.run, link.root).erase(False)


class Shelf:
    """Flashes each kind of node once, through the serial port, and hands out copies."""

    def __init__(self, folder: str | Path) -> None:
        self._folder = folder
        self._images: dict[str, Path] = {}

    def _new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self._folder))

    def image(
        self,
        board: str = NANO,
        model: str | None = MODEL,
        config: dict[str, Any] = RAW,
        key: bytes | None = None,
    ) -> Path:
        label = json.dumps([board, model, config, bool(key)])
        if label not in self._images:
            blank = VirtualBoard(self._new_folder(), Setup(board, hold_s=0))
            order = flashing.Order(board, load_model(model) if model else None, config, key=key)
            with plugged_in(blank) as port:
                flashing.flash(port, order)
                _erase_log(port)
            self._images[label] = blank.image
        return self._images[label]

    def board(
        self,
        board: str = NANO,
        model: str | None = MODEL,
        config: dict[str, Any] = RAW,
        key: bytes | None = None,
        frames: NDArray[np.int16] | None = None,
        **setup: Any,
    ) -> VirtualBoard:
        """Return a flashed board with an empty log, about to power up."""
        folder = self._new_folder()
        shutil.copyfile(self.image(board, model, config, key), folder / "flash.img")
        chosen = Setup(board, **setup)
        return VirtualBoard(folder, chosen, [walk(chosen.rate_hz) if frames is None else frames])


def script(board: VirtualBoard, code: str) -> str:
    """Run code on a board that is otherwise idle, off its clock and its trace."""
    trace = board.folder / "pins.csv"
    state, rows = board.state, trace.read_text()
    printed = board.run(script=code, faults=[], journal="")
    board.state = state
    trace.write_text(rows)
    assert "Traceback" not in printed, printed
    return printed


def together(
    pair: Sequence[VirtualBoard],
    seconds: float = 0.0,
    scripts: Sequence[str | None] = (None, None),
    **changes: Any,
) -> list[str]:
    """Run two boards in lockstep, each with its own script if given; return what each printed."""

    def run(board: VirtualBoard, end: socket.socket, code: str | None) -> str:
        own = changes | ({"script": code} if code else {})
        with end:
            return board.run(seconds, air=end.fileno(), lockstep=True, **own)

    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(run, pair, socket.socketpair(), scripts))


def in_step(
    first: VirtualBoard,
    second: VirtualBoard,
    seconds: float,
    scripts: Sequence[str | None] = (None, None),
) -> list[str]:
    """Run a pair with the motion and the faults of both timed from the first's first sample."""
    folder = Path(tempfile.mkdtemp(dir=first.folder))
    shutil.copyfile(first.image, folder / "flash.img")
    probe = VirtualBoard(folder, first.setup, [walk(100)])
    probe.run(0.1, script=scripts[0] or "")
    second.state["origin"] = probe.state["origin"]
    return together([first, second], seconds, scripts)


def noted(board: VirtualBoard, word: str) -> bool:
    """Say whether the trace has a word such as `locked`, `corrupted` or `held`."""
    return any(what == word for _, what, _ in board.trace())


def root(board: VirtualBoard) -> str:
    return "/flash" if board.setup.profile["port"] == "nrf" else ""


def store(board: VirtualBoard) -> Store:
    return Store(lambda code: script(board, code), root(board))


def write(board: VirtualBoard, path: str, text: str) -> None:
    script(board, f"with open({root(board) + path!r}, 'w') as file: file.write({text!r})")


def tune(board: VirtualBoard, **sections: Any) -> VirtualBoard:
    write(board, "/config.json", json.dumps(sections))
    return board


def fill_log(board: VirtualBoard) -> None:
    """Fill the log's room with zeros, to a few blocks before it must rotate again."""
    script(board, _FILL)


def log_bytes(board: VirtualBoard) -> bytes:
    """Quicker than `store`, which would start the board several times."""
    if root(board):
        return spare_flash_log(board.image.read_bytes()[1024 * board.setup.profile["flash_kb"] :])
    ring = re.sub(r"from stepcue_node.*", "", source_of("stepcue_node.log.ring").read_text())
    return bytes.fromhex("".join(script(board, f"RING = {ring!r}{_DUMP}").split()))


def spare_flash_log(flash: bytes) -> bytes:
    found = (flash[at : at + 4096] for at in range(0, len(flash), 4096))
    heads = ((struct.unpack_from("<4sii", sector), sector) for sector in found)
    used = sorted(
        (n, sector) for (mark, n, check), sector in heads if (mark, n) == (b"SCS\1", ~check)
    )
    return b"".join(frame for _, sector in used for frame in sectors.frames(sector))


def sessions(board: VirtualBoard) -> list[Session]:
    blocks, damaged = logfile.read_blocks(log_bytes(board).replace(bytes(3584), b""))  # `fill_log`
    assert not damaged
    found = sorted(logfile.by_session(blocks).values(), key=lambda blocks: blocks[0].run)
    return [Session(each) for each in found]


def edges(board: VirtualBoard, output: str = "motor", pin: int | str | None = None) -> NDArray[Any]:
    """Return the start and end of every pulse on a pin; it must be at rest when the trace ends."""
    outputs = board.setup.profile["outputs"]
    rest = "1" if output == "led" and outputs.get("led_low") else "0"
    times: list[float] = []
    for time_s, what, value in board.trace():
        if what == "reset":
            assert not (value == "0" and len(times) % 2), "left on"
            if board.setup.profile["port"] != "esp32" or value == "1":
                times += [time_s] * (len(times) % 2)
        elif what == str(pin or outputs[output]):
            times += [time_s] * ((value != rest) != len(times) % 2)
    return np.reshape(times, (-1, 2))


def _in_signals(times: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(np.abs(times[:, 1] - times[:, 0] - SIGNAL_S - 0.001) < 0.004)


def pulses(
    board: VirtualBoard, output: str = "motor", pin: int | str | None = None
) -> NDArray[Any]:
    """Return the start and end of each cue pulse on a pin. Signals are known by their length."""
    times = edges(board, output, pin)
    return np.asarray(times[~_in_signals(times)])


def signals(board: VirtualBoard, output: str = "motor") -> list[tuple[float, int]]:
    """Return each signal's start, and its number of pulses."""
    times = edges(board, output)
    starts = times[_in_signals(times), 0]
    bursts = np.split(starts, 1 + np.flatnonzero(np.diff(starts) > 0.35))
    return [(float(burst[0]), len(burst)) for burst in bursts if len(burst)]


def assert_safe(board: VirtualBoard) -> None:
    """Every output kept to the hard limits on length and duty."""
    assert not noted(board, "corrupted")
    for output in {"motor", "buzzer", "led"} & set(board.setup.profile["outputs"]):
        times = edges(board, output)
        lengths = times[:, 1] - times[:, 0]
        assert (lengths <= LONGEST_PULSE_S + 0.004).all(), output
        assert (times[1:, 0] - times[:-1, 1] >= lengths[:-1] - 0.004).all(), output


def resets(board: VirtualBoard) -> list[tuple[float, int]]:
    return [(t, int(value)) for t, what, value in board.trace() if what == "reset" and value != "0"]


def lateness_s(board: VirtualBoard) -> NDArray[Any]:
    """Return, for each pulse, the time from its sample's arrival in the FIFO to the pin's edge."""
    log = event_log(board)
    assert not {"pulses_refused", "log_blocks_missing"} & set(log.fault_counts)
    arrived = (log.pulses[:, 0] + 1 / log.rate_hz) / (1 + board.setup.imu_ppm / 1e6)
    return np.asarray(pulses(board)[:, 0] - arrived)


def event_log(board: VirtualBoard) -> EventLog:
    (session,) = sessions(board)
    return session.event_log()


def wait_for(condition: Callable[[], object], timeout_s: float = 120) -> None:
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


def wait_until_held(board: VirtualBoard) -> None:
    """Wait for a plugged-in board to reach its `hold_s`."""
    wait_for(lambda: noted(board, "held"))


def flash_writes(board: VirtualBoard) -> list[bytes]:
    """Return what was programmed, on a board with a journal."""
    journal, at, written = (board.folder / "journal.bin").read_bytes(), 0, []
    while at < len(journal):
        size = struct.unpack_from("<qII", journal, at)[2]
        at += 16 + size
        written += [journal[at - size : at]] if size else []
    return written


def assert_replays(session: Session, model: str = MODEL) -> None:
    """On the PC, each run of raw samples gives the board's decisions."""
    log, loaded = session.event_log(), load_model(model)
    spans = [Span([run.frames], run.start / log.rate_hz) for run in session.runs]
    trace = run_firmware(
        loaded.node,
        spans,
        log.rate_hz,
        model_code=loaded.code,
        settings=log.settings,
        surroundings=as_logged(log).surroundings,
    )
    assert len(trace.scores) > 5
    assert trace.scores.tolist() == log.decisions[:, 1].tolist()
    np.testing.assert_allclose(trace.times_s, log.decisions[:, 0], atol=1e-6)
    np.testing.assert_allclose(trace.episodes_s, log.episodes_s, atol=1e-6)
    np.testing.assert_allclose(trace.spans_s, log.spans_s, atol=1e-6)
