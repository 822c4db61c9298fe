"""Time from sample to pin on the virtual board, with the default model on real recordings."""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from scripts.rigs import board as rig
from stepcue.board import virtual
from stepcue.readers import read
from stepcue_sim.board import Fault, Setup

TRIALS = ("SUB02_1", "SUB04_1", "SUB05_1", "SUB05_2", "SUB07_1")
CASES: dict[str, tuple[dict[str, Any], list[Fault]]] = {
    "on demand": ({}, []),
    "always": ({"mode": "always"}, []),
    "metronome": ({"cadence_spm": 107}, [Fault("button", 0.5)]),
}


def main() -> None:
    recordings = [read(Path(sys.argv[1], "turning", f"{trial}.txt")) for trial in TRIALS]
    print("| Board | Cueing | Pulses | Median, ms | Worst, ms | Over 50 ms |")
    print("| --- | --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        shelf = rig.Shelf(folder)
        for name in rig.BOARDS:
            for case, (cue, faults) in CASES.items():
                late = []
                for recording in recordings:
                    blocks = virtual.frames_of(recording, "shank", Setup(name).rate_hz)
                    frames = np.concatenate(list(blocks))
                    board = shelf.board(name, "stepcue-shank", {}, None, frames, faults=faults)
                    rig.tune(board, cue=cue, button={"beat_s": 0}).run(recording.duration_s)
                    late += (1000 * rig.lateness_s(board)[len(faults) :]).tolist()
                print(
                    f"| {name} | {case} | {len(late)} | {np.median(late):.1f} | {max(late):.1f} "
                    f"| {sum(ms > 50 for ms in late)} |"
                )


if __name__ == "__main__":
    main()
