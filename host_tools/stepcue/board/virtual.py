"""Setting up a virtual board from a recording and the command line's words."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from stepcue.board.config import check_board
from stepcue.core import intervals
from stepcue.core.errors import InputError
from stepcue.core.recording import Recording
from stepcue.models import default_model
from stepcue_node.board.profiles import DEFAULT_BOARD
from stepcue_sim.board import Fault, Setup, VirtualBoard
from stepcue_sim.board.device import FAULTS
from stepcue_sim.chip import Source, imu_sources, play
from stepcue_sim.interpreter import FirmwareError, micropython_command

if TYPE_CHECKING:
    from stepcue_sim.board.port import Port

_NUMBER = r"(\d{1,9}(?:\.\d*)?)"
_OWN_FILES = (
    "flash.img",
    "frames.bin",
    "shaking.bin",
    "pins.csv",
    "job.json",
    "state.json",
    "journal.bin",
    "clock.txt",
    "ended",
)


def parse_fault(text: str) -> Fault:
    found = re.fullmatch(rf"([\w-]+)@{_NUMBER}(?:\+{_NUMBER})?(?:=(\d{{1,6}}))?", text)
    if not found or found[1] not in FAULTS:
        raise InputError(
            f"--fault {text}: write KIND@START+SECONDS, as in unplug@10+2. "
            f"The kinds are {', '.join(FAULTS)}."
        )
    return Fault(found[1], float(found[2]), float(found[3] or 0.2), int(found[4] or 0))


@contextmanager
def claim(folder: Path, board: str | None) -> Iterator[str]:
    """Hold a folder for one virtual board, and yield which board it is."""
    if os.name != "posix" or micropython_command() is None:
        raise InputError("the virtual board needs MicroPython on Linux or macOS. Use `replay`.")
    import fcntl

    if board is not None:
        check_board(board)
    label = folder / "board.txt"
    if not label.exists() and (taken := [name for name in _OWN_FILES if (folder / name).exists()]):
        raise InputError(
            f"{folder} holds a {taken[0]} that is not a virtual board's. Give a new --dir."
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = label.open("a+")
    except OSError as error:
        raise InputError(f"cannot use {folder}: {error.strerror}. Give another --dir.") from error
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            raise InputError(
                f"a virtual board is running in {folder}. Give another --dir."
            ) from error
        known = label.read_text().strip() if (folder / "flash.img").exists() else ""
        if known and board not in (None, known):
            raise InputError(f"{folder} holds the flash of a {known}. Give a new --dir.")
        board = board or known or DEFAULT_BOARD
        check_board(board)
        label.write_text(board + "\n")
        yield board


def choose_sensor(recording: Recording, sensor: str | None, placement: str | None) -> str:
    places = [placement] if placement else ["shank", "foot"]
    names = [sensor] if sensor else [n for place in places for n in recording.sensors_at(place)]
    if not names or names[0] not in recording.sensors:
        raise InputError(
            f"{recording.name} has no {sensor or ' or '.join(places)} sensor. "
            f"Choose a --sensor: {', '.join(recording.sensors) or 'it has none'}."
        )
    return names[0]


def advice(recording: Recording, sensor: str, port: str) -> str:
    """Say what to flash. A board cannot tell where it is worn, or what its recording lacks."""
    channels = recording.sensors[sensor].channels
    try:
        model = default_model(sensor.split("_")[0], channels)
    except InputError:
        return f"No shipped model takes {sensor} with {' and '.join(channels)}; flash your own."
    return f"Try: stepcue flash --port {port} --raw --model {model.name}"


def frames_of(recording: Recording, sensor: str, rate_hz: int) -> Iterator[NDArray[np.int16]]:
    """Yield what a chip at this rate would measure. The recording's gaps are left out."""
    sources = imu_sources(recording.sensors[sensor].acc, recording.sensors[sensor].gyr)
    for start, stop in recording.segments():
        yield from play(sources, recording.rate_hz, start, stop, rate_hz)


def freezes_of(recording: Recording, rate_hz: int) -> list[list[float]]:
    """Return the labelled freezes, in the seconds of `frames_of`."""
    if recording.labels is None:
        raise InputError(f"--responds needs labelled freezes, and {recording.name} has no labels.")
    frozen = Source(recording.labels[:] == 1, 100, width=1)
    chunks = [
        chunk[:, 0] > 50
        for start, stop in recording.segments()
        for chunk in play([frozen], recording.rate_hz, start, stop, rate_hz)
    ]
    flags = np.concatenate([np.zeros(0, bool), *chunks])
    freezes_s: list[list[float]] = (intervals.where(flags) / rate_hz).tolist()
    return freezes_s


def plug_in(
    folder: Path, setup: Setup, frames: Iterable[NDArray[np.int16]], air: Path | None
) -> "Port":
    from stepcue_sim.board.port import Port

    try:
        return Port(VirtualBoard(folder, setup, frames), air)
    except (OSError, FirmwareError) as error:
        raise InputError(
            f"cannot set up the virtual board: {error}. Try a new --dir, and a short --air."
        ) from error


def serve(port: "Port", tell: Callable[[str], None]) -> None:
    try:
        port.serve(lambda: tell("The recording has ended. The wearer stands still, in real time."))
    except FirmwareError as error:
        raise InputError(f"{error}\nIf its flash is damaged, start with a new --dir.") from error
