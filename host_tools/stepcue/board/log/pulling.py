"""Fetching a node's log, and writing it out as event logs and recordings."""

import dataclasses
import hashlib
import re
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from stepcue.board import events
from stepcue.board.log import logfile
from stepcue.board.log.dating import across_restarts
from stepcue.board.log.sessions import Session
from stepcue.board.log.store import Store
from stepcue.board.log.streams import Run
from stepcue.board.usb import Board, connect
from stepcue.core import intervals
from stepcue.core.files import atomic_path
from stepcue.core.origin import VIRTUAL
from stepcue.core.recording import Recording, Sensor
from stepcue.models import shipped_models
from stepcue_sim.chip import COUNTS_PER_DEG_S, COUNTS_PER_M_S2

_SHORTEST_S = 2.0  # of a run of raw samples that is worth a file
_FIRST_UNNUMBERED = -10_000  # earlier releases did not number their runs, which come before all


def pull(
    port: str | None,
    folder: Path,
    erase: bool = False,
    label: bool = False,
    progress: Callable[[str], None] = lambda text: None,
) -> dict[str, Any]:
    """Write the board's log into `folder`. With `erase`, then remove it from the board."""
    with connect(port) as board:
        board.offer_clock(board.require_node())

        def fetch() -> tuple[Store, bytes]:
            store = Store(board.run, board.root)
            progress(f"Reading {sum(store.sizes.values()) / 1024:.0f} kB of log from {board.port}")
            return store, store.read()

        store, data = board.with_room(fetch)
        result = write_out(data, folder, label, board.is_virtual())
        if erase:
            board.with_room(lambda: store.erase(board.node_state() == "paused"))
            board.offer_clock(board.node_state())  # the run goes on, and its date was in the log
    return result | {"erased": erase}


def advice(session: dict[str, Any]) -> str:
    """Say how to replay the first recording of a run that `pull` returned."""
    command = f"stepcue replay {shlex.quote(str(session['recordings'][0]))}"
    model = session["model"]
    if session["two_legs"]:
        return f"{model} also takes the other leg. For this leg alone, try: {command}"
    command += f" --preset {session['preset']} --model"
    if model in shipped_models():
        return f"Try: {command} {model}"
    return f"With the folder of your model {model}, try: {command} FOLDER"


def list_log(board: Board) -> dict[str, int]:
    """Return the size of each log file, oldest first. This works without a node that starts."""
    return Store(board.run, board.root).sizes


def write_out(
    data: bytes, folder: Path, label: bool = False, virtual: bool = False
) -> dict[str, Any]:
    """Add a log's bytes to what `folder` holds from earlier pulls, and write each run's files.

    With `virtual`, each event log and recording says that it came from a virtual board.
    """
    blocks, damaged = logfile.read_blocks(data)
    warnings = []
    if damaged:
        kept = folder / "logs" / f"damaged-{hashlib.sha256(data).hexdigest()[:8]}{logfile.SUFFIX}"
        _write_bytes(kept, data)
        warnings.append(f"{damaged} bytes of the log are damaged; {kept} has it as it came.")
    sessions = []
    for identity, found in logfile.by_session(blocks).items():
        path = folder / "logs" / f"{identity:08x}{logfile.SUFFIX}"
        earlier = logfile.read_blocks(path.read_bytes())[0] if path.is_file() else []
        found = logfile.by_session(earlier + found)[identity]
        _write_bytes(path, b"".join(block.data for block in found))
        session = Session(found)
        if session.about:
            sessions.append(session)
        else:
            warnings.append(f"{path} has lost the block that describes it, so it was not decoded.")
    logs = _in_order(sessions, folder)
    if virtual and logs:
        warnings.append("this board is virtual: nobody wore it, and the files written say so.")
    rows = [
        _write_session(session, dataclasses.replace(log, virtual=virtual), folder, label, warnings)
        for session, log in zip(logs, across_restarts(list(logs.values())), strict=True)
    ]
    result = {"folder": folder, "sessions": rows, "damaged_bytes": damaged, "warnings": warnings}
    return result | {"virtual": virtual}


def _in_order(sessions: list[Session], folder: Path) -> dict[Session, events.EventLog]:
    """Runs without a number take one from their place on the board, or keep an earlier pull's."""
    logs, last = {}, _FIRST_UNNUMBERED
    for session in sessions:
        log = session.event_log()
        if not log.run:
            path = _events_path(log, folder)
            last = (events.read_event_log(path).run if path.is_file() else 0) or last + 1
        logs[session] = dataclasses.replace(log, run=log.run or last)
    return dict(sorted(logs.items(), key=lambda pair: pair[1].run))


def _events_path(log: events.EventLog, folder: Path) -> Path:
    return folder / (re.sub(r"[^\w-]", "_", log.name) + events.SUFFIX)


def _write_session(
    session: Session, log: events.EventLog, folder: Path, label: bool, warnings: list[str]
) -> dict[str, Any]:
    path = _events_path(log, folder)
    name = path.name.removesuffix(events.SUFFIX)
    if (lost_min := intervals.total(log.lost_s) / 60) >= 1:
        warnings.append(
            f"{lost_min:,.0f} minutes of {name} are missing: they were overwritten, damaged, or "
            "erased by a pull into another folder."
        )
    earlier = events.read_event_log(path).recordings if path.is_file() else ()
    written = {item["file"]: item["sha256"] for item in earlier}
    if {"slot_damaged", "config_broken"} & log.fault_counts.keys():
        warnings.append(
            f"{name} ran an older node or older settings, with the model {log.model or 'none'}, "
            f"because the newest did not start ({log.notes[0] if log.notes else 'cause lost'})."
        )
    recordings: list[dict[str, Any]] = []
    for run in session.runs:
        start_s, length_s = run.start / log.rate_hz, (run.stop - run.start) / log.rate_hz
        target = folder / f"{name}-{int(start_s):05d}s.csv"
        if length_s < _SHORTEST_S:
            warnings.append(f"{name}: {length_s:.1f} s of samples are too few for a recording.")
            continue
        if target.exists() and _digest(target) != written.get(target.name):
            warnings.append(f"{target} has been edited, so it was left as it is.")
        else:
            _write_recording(run, log, target, label)
            written[target.name] = _digest(target)
        recordings.append(
            {"file": target.name, "start_s": round(start_s, 6), "whole": run.whole}
            | {"sha256": written.get(target.name, "")}
        )
    events.write_event_log(dataclasses.replace(log, recordings=tuple(recordings)), path)
    return {
        "name": name,
        "wearer": log.wearer or None,
        "started": log.started and log.started.isoformat(timespec="seconds"),
        "model": log.model or None,
        "two_legs": log.two_legs,
        "preset": log.settings["preset"],
        "duration_s": round(intervals.total(log.spans_s), 2),
        "steps": len(log.steps_s),
        "episodes": len(log.episodes_s),
        "pulses": len(log.pulses),
        "faults": dict(log.fault_counts),
        "events": path,
        "recordings": [folder / item["file"] for item in recordings],
    }


def _write_recording(run: Run, log: events.EventLog, path: Path, label: bool) -> None:
    from stepcue.readers import write_plain_csv

    frames = run.frames
    sensor = Sensor(frames[:, :3] / COUNTS_PER_M_S2, frames[:, 3:] / COUNTS_PER_DEG_S)
    times_s = np.arange(run.start, run.stop) / log.rate_hz
    labels = intervals.contains(log.episodes_s, times_s).astype(np.int8) if label else None
    worn = f"{log.placement}_{log.leg[0]}" if log.leg else log.placement
    recording = Recording(path.stem, log.rate_hz, len(frames), {worn: sensor}, labels)
    write_plain_csv(dataclasses.replace(recording, dataset=VIRTUAL * log.virtual), path)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _write_bytes(path: Path, data: bytes) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(data)
