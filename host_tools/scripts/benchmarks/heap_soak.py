"""Wear the default node for a simulated day on the virtual board, and watch its heap.

The synthetic walk repeats, raw logging keeps the log rotating, the ticks wrap, and every hour
brings each kind of sensor fault and the button. Exits 1 if the heap in use grows.
"""

import argparse
import sys
import tempfile

from scripts.rigs import board as rig
from stepcue_sim.board import Fault
from stepcue_sim.synthetic import DEMO

HOUR_S = 3600
HOURLY = [("i2c", 0.1), ("unplug", 3), ("stuck", 4), ("stall", 0.3), *[("button", 0.2)] * 2]


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=16, choices=range(2, 49), metavar="N")
    hours = parser.parse_args().hours
    faults = [
        Fault(kind, hour * HOUR_S + 100 + 20 * i, length_s)
        for hour in range(hours)
        for i, (kind, length_s) in enumerate(HOURLY)
    ]
    with tempfile.TemporaryDirectory() as folder:
        board = rig.Shelf(folder).board(
            rig.NANO, "stepcue-shank", frames=rig.walk(104, script=DEMO),
            faults=faults, loop=True, ticks_ms=2**30 - 10**7, probe_s=300,
        )  # fmt: skip
        board.run(hours * HOUR_S)
        heap = [(time_s, int(value)) for time_s, what, value in board.trace() if what == "heap"]
        resets, counts = rig.resets(board), rig.sessions(board)[-1].event_log().fault_counts
        rig.assert_safe(board)
    most = [max(used for at, used in heap if at // HOUR_S == hour) for hour in range(hours)]
    growth = max(most[1:]) - most[0]
    print("Most bytes in use each hour, the simulation's own included:", *most)
    print("Faults:", counts)
    print(f"Growth after the first hour: {growth} bytes. Resets: {len(resets)}.")
    return growth > 0 or bool(resets)


if __name__ == "__main__":
    sys.exit(main())
