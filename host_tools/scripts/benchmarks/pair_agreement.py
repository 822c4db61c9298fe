"""How closely two linked virtual boards follow a replay of a recording of both shanks."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from scripts.rigs import board as rig
from scripts.tables.markers import table
from stepcue.board import virtual
from stepcue.core import intervals
from stepcue.core.recording import Recording
from stepcue.readers import read
from stepcue.replaying import replay
from stepcue_sim.board import Fault, Setup, VirtualBoard

MODEL = "stepcue-shanks"
BOARDS = {"left": rig.NANO, "right": rig.ATOM}  # they start apart, and sample at different rates
SAME_BEAT_S = 0.15
HEADER = (
    "Frames lost",
    "Episodes: replay / left node / in both",
    "Start against the replay, s: median (largest)",
    "Time in episodes that is shared",
    "Pulses: left / right / right alone",
    "Right after left, ms: median (range)",
)


def worn(shelf: rig.Shelf, recording: Recording, side: str, percent: int) -> VirtualBoard:
    name, config = BOARDS[side], {"radio": {"role": side}}
    blocks = virtual.frames_of(recording, f"shank_{side[0]}", Setup(name).rate_hz)
    faults = [Fault("radio-loss", 0, recording.duration_s, percent)]
    return shelf.board(name, MODEL, config, rig.KEY, np.concatenate(list(blocks)), faults=faults)


def compare(shelf: rig.Shelf, recording: Recording, percent: int) -> list[str]:
    left, right = (worn(shelf, recording, side, percent) for side in BOARDS)
    rig.in_step(left, right, recording.duration_s)
    wanted = replay(recording, MODEL, sensor="shank_l").trace.episodes_s
    found = rig.event_log(left).episodes_s
    both = wanted[intervals.overlap(wanted, found) > 0]
    late_s = np.abs(both[:, :1] - found[:, 0]).min(axis=1)
    either = intervals.merge(np.vstack([wanted, found]), 0)
    shared = intervals.total(intervals.intersect(wanted, found)) / intervals.total(either)
    leading = rig.pulses(left)[:, 0]
    following = rig.pulses(right)[:, 0] - right.state["origin"] / 1e6
    after_s = following - leading[np.abs(following[:, None] - leading).argmin(axis=1)]
    after_ms = 1000 * after_s[np.abs(after_s) < SAME_BEAT_S]
    return [
        f"{percent} %",
        f"{len(wanted)} / {len(found)} / {len(both)}",
        f"{np.median(late_s):.2f} ({late_s.max():.2f})",
        f"{100 * shared:.0f} %",
        f"{len(leading)} / {len(following)} / {len(following) - len(after_ms)}",
        f"{np.median(after_ms):.0f} ({after_ms.min():.0f} to {after_ms.max():.0f})",
    ]


def main() -> None:
    recording = read(Path(sys.argv[1]))
    with tempfile.TemporaryDirectory() as folder:
        shelf = rig.Shelf(folder)
        print(table(HEADER, [compare(shelf, recording, percent) for percent in (0, 10)]))


if __name__ == "__main__":
    main()
