"""Wear the default node for a simulated day on the virtual board; watch its heap and its flash.

Each hour holds the synthetic walk with its freezes, again and again for a quarter of it, and then
rest. It also brings each kind of sensor fault and the button, and the ticks wrap. Exits 1 if the
heap in use grows or the board resets.
"""

import argparse
import sys
import tempfile
from collections import Counter

import numpy as np

from scripts.rigs import board as rig
from stepcue_sim.board import Fault, Setup
from stepcue_sim.synthetic import DEMO

HOUR_S = 3600
HOURLY = [("i2c", 0.1), ("unplug", 3), ("stuck", 4), ("stall", 0.3), *[("button", 0.2)] * 2]


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=16, choices=range(2, 49), metavar="N")
    parser.add_argument("--board", default=rig.NANO, choices=rig.ALL_BOARDS)
    parser.add_argument("--raw", action="store_true", help="log every sample, and never doze")
    options = parser.parse_args()
    hours, rate_hz = options.hours, Setup(options.board).rate_hz
    faults = [
        Fault(kind, hour * HOUR_S + 100 + 20 * i, length_s)
        for hour in range(hours)
        for i, (kind, length_s) in enumerate(HOURLY)
    ]
    walk, rest = (rig.walk(rate_hz, script=script) for script in (DEMO, (("stand", 20),)))
    hour = np.vstack(
        [np.resize(part, (rate_hz * HOUR_S * n // 4, 6)) for part, n in ((walk, 1), (rest, 3))]
    )
    with tempfile.TemporaryDirectory() as folder:
        board = rig.Shelf(folder).board(
            options.board, "stepcue-shank", {"log": {"raw": options.raw}}, frames=hour,
            faults=faults, loop=True, ticks_ms=2**30 - 10**7, probe_s=300,
        )  # fmt: skip
        board.run(hours * HOUR_S)
        trace = list(board.trace())
        resets, counts = rig.resets(board), rig.sessions(board)[-1].event_log().fault_counts
        rig.assert_safe(board)
    heap = [(time_s, int(value)) for time_s, what, value in trace if what == "heap"]
    erases = Counter(value for _, what, value in trace if what == "erase")
    most = [max(used for at, used in heap if at // HOUR_S == hour) for hour in range(hours)]
    growth = max(most[1:]) - most[0]
    print("Most bytes in use each hour, the simulation's own included:", *most)
    print("Faults:", counts)
    print(
        f"Erases: {erases.total()} in {len(erases)} sectors, at most {max(erases.values())} in one."
    )
    print(f"Growth after the first hour: {growth} bytes. Resets: {len(resets)}.")
    return growth > 0 or bool(resets)


if __name__ == "__main__":
    sys.exit(main())
