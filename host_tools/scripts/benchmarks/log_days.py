"""Wear each board for twice as many full days as `flash` promises, and count what its log has kept.

Exits 1 if a day is missing, or if steps last less long than was promised.
"""

import argparse
import json
import sys
import tempfile
from collections import Counter

from scripts.rigs import board as rig
from scripts.rigs import full_days
from stepcue.board.log.retention import retention

_NODE_JSON = "print(open('stepcue/a/node.json').read())"
_RATED_ERASES = {rig.XIAO: 10_000}
_USUALLY_RATED_ERASES = 100_000
_TRIAL = {"cue": {"trial": [{"delay_s": 0}, {"delay_s": 4}]}}


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--board", action="append", choices=rig.ALL_BOARDS)
    parser.add_argument("--trial", action="store_true")
    options = parser.parse_args()
    failed = False
    for name in options.board or (rig.XIAO, rig.PICO):
        for model in ("stepcue-shank", "stepcue-foot"):
            with tempfile.TemporaryDirectory() as folder:
                board = rig.Shelf(folder).board(
                    name, model, _TRIAL if options.trial else {}, probe_s=1e6
                )
                flashed = json.loads(rig.script(board, _NODE_JSON))
                promise = retention(flashed, flashed["config"])
                assert promise
                full_days.wear(board, 2 * promise.days)
                logs = [run.event_log() for run in rig.sessions(board) if run.about]
                erases = Counter(value for _, what, value in board.trace() if what == "erase")
            whole = sum(len(log.episodes_s) == full_days.FREEZES for log in logs)
            steps_min = sum(len(log.steps_s) for log in logs) / 60
            worst = max(erases.values()) / (2 * promise.days)
            years = _RATED_ERASES.get(name, _USUALLY_RATED_ERASES) / worst / 365
            print(
                f"{name}, {model}: {whole} days are whole ({promise.days} promised), with "
                f"{steps_min:.1f} minutes of steps ({promise.least_detail_min} promised). The "
                f"worst sector takes {worst:.1f} erases a day, and so lasts {years:.0f} years.",
                flush=True,
            )
            failed |= whole < promise.days or steps_min < promise.least_detail_min
    return failed


if __name__ == "__main__":
    sys.exit(main())
