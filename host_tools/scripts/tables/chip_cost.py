"""Run `stepcue bench` and time a replay; rewrite the tables of docs/evidence/cost.md.

Exits 1 if a target is missed, after writing. The loads do not depend on how busy the machine is,
but the times and the replay speeds do.
"""

import os
import platform
import re
import sys
from pathlib import Path

from scripts.tables.markers import DOCS, rewrite, table
from stepcue.bench import calibration, jobs, run_bench
from stepcue.models import Model, load_model
from stepcue_node.units import RATE_HZ
from stepcue_sim.replay import Runtime, Span, run_firmware

# Runtime, its name, how often the signal is repeated, and the least speed of the shank model.
REPLAYS: tuple[tuple[Runtime, str, int, int], ...] = (
    ("micropython", "MicroPython", 60, 500),
    ("cpython", "CPython", 3, 40),
)


def replay_speed(model: Model, runtime: Runtime, repeats: int) -> float:
    """Return seconds of signal for each CPU second, starting the interpreter included."""
    spans = [Span([jobs.frames_for(model)[0]] * repeats)]
    seconds = []
    for _ in range(3):
        before = sum(os.times()[:4])
        trace = run_firmware(model.node, spans, RATE_HZ, model_code=model.code, runtime=runtime)
        seconds.append(sum(os.times()[:4]) - before)
    return float(trace.times_s[-1]) / min(seconds)


def replay_table() -> tuple[list[str], list[list[str]]]:
    shank, foot = load_model(jobs.SHANK_MODEL), load_model(jobs.FOOT_MODEL)
    rows = []
    for runtime, name, repeats, least in REPLAYS:
        speed, foot_speed = (replay_speed(model, runtime, repeats) for model in (shank, foot))
        result = "met" if speed >= least else "MISSED"
        rows.append([name, f"at least {least}", f"{speed:,.0f}", result, f"{foot_speed:,.0f}"])
    return ["Runtime", "Shank's target", f"`{shank.name}`", "Result", f"`{foot.name}`"], rows


def calibration_table() -> tuple[list[str], list[list[str]]]:
    rows = [
        [
            figure.name,
            "fitted" if figure in calibration.FITTED else "check",
            f"{100 * figure.error:+.1f}",
        ]
        for figure in (*calibration.FITTED, *calibration.OTHER_NODES, *calibration.OTHER_PARTS)
    ]
    return ["What was counted", "Use", "Error of the estimate, % of the emulator's load"], rows


def processor() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.processor()


def main() -> bool:
    results = run_bench()
    figures = {
        "machine": f"Measured with {results.interpreter} ({processor()}, {platform.machine()}), "
        f"and CPython {platform.python_version()}.\n",
        "targets": table(*results.target_table()),
        "costs": table(*results.cost_table()) + "\n" + "\n".join(results.notes()) + "\n",
        "awake": table(*results.awake_table()),
        "replay": table(*replay_table()),
        "calibration": table(*calibration_table()),
    }
    rewrite(DOCS / "evidence/cost.md", "bench", figures)
    print(*figures.values(), sep="\n")
    return any("MISSED" in text for text in figures.values())


if __name__ == "__main__":
    sys.exit(int(main()))
