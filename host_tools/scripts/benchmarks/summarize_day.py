"""Time, peak memory and report size of `replay` and `summary` on a synthetic day of three sensors.

Memory is the largest sum of resident sizes over the command and its child processes, sampled every
50 ms, or the kernel's own peak for one process if that is higher. Exits 1 past a limit, or if
`summary` takes much more memory for the long file than for a short one of an hour or more.
"""

import argparse
import itertools
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from numpy.typing import NDArray

from scripts.tables.markers import table

MOST_S, MOST_MB, MOST_RATIO, MOST_REPORT_MB = 300, 500, 12, 15
MOST_GROWTH = 1.25  # of the peak of `summary`, for ten times the hours
FLAT_FROM_H = 1.0  # a shorter file does not fill the reader's buffers
HEADER = ("Legs", "Command", "Hours", "CSV (MB)", "Wall (s)", "CPU (s)", "Peak (MB)", "Report (MB)")
CYCLE_S = 480  # one demo walk, with its freezes and turns, and then a rest
WALK_S = 120


@dataclass(frozen=True)
class Repeated:
    """A signal that goes round and round, so that a day of it needs no memory."""

    cycle: NDArray[Any]
    count: int

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, rows: slice) -> NDArray[Any]:
        rounds, places = np.divmod(np.arange(*rows.indices(self.count)), len(self.cycle))
        if self.cycle.ndim == 1:
            return self.cycle[places]
        # Each round has its own gain, or the same peak coming back would look like clipping.
        return np.asarray(self.cycle[places] * (1 + 0.02 * np.sin(rounds))[:, None])


def write_day(path: Path, placement: str, hours: float, restless: bool) -> None:
    from stepcue.core.recording import Sensor, Signal
    from stepcue.core.synthetic import synthetic_recording
    from stepcue.readers import write_plain_csv
    from stepcue_sim.synthetic import DEMO

    walk = synthetic_recording(DEMO[:-1] if restless else [*DEMO[:-1], ("sit", CYCLE_S - WALK_S)])
    count = round(hours * 3600 * walk.rate_hz)

    def repeated(signal: Signal | None) -> Repeated | None:
        return None if signal is None else Repeated(signal[:], count)

    sensors = {
        name: Sensor(repeated(sensor.acc), repeated(sensor.gyr))
        for name, sensor in walk.sensors.items()
        if name.startswith((placement, "lumbar"))
    }
    labels = repeated(walk.labels)
    write_plain_csv(replace(walk, n_samples=count, sensors=sensors, labels=labels, extras={}), path)


def measure(*arguments: object) -> tuple[float, float, float]:
    """Run stepcue; return its wall time, its CPU time and its peak memory in MB."""
    began, peak = time.perf_counter(), 0
    command = [sys.executable, "-m", "stepcue", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    watched = psutil.Process(process.pid)
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        with suppress(psutil.Error):
            family = [watched, *watched.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.05)
    _, status, usage = ended
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{' '.join(command)} exited {process.returncode}")
    own_peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return time.perf_counter() - began, usage.ru_utime + usage.ru_stime, max(peak, own_peak) / 1e6


def run(
    placement: str, hours: float, options: argparse.Namespace
) -> Iterator[tuple[str, float, float, float, float, float]]:
    """Yield each command's name, its times, its peak memory, and the sizes of its files."""
    with tempfile.TemporaryDirectory() as folder:
        day = Path(folder, "synthetic_day.csv")
        # In a process of its own: a child's kernel peak starts from its parent's.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write_day, day, placement, hours, options.restless).result()
        for command in ("replay", "summary"):
            report = Path(options.keep or folder, f"{command}-{placement}-{hours:g}h.html")
            cost = measure(command, day, "--report", report)
            yield command, *cost, day.stat().st_size / 1e6, report.stat().st_size / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=16, help="the other file is a tenth of it")
    parser.add_argument("--placement", nargs="+", default=["shank", "foot"])
    parser.add_argument("--restless", action="store_true", help="walk all day, with no rests")
    parser.add_argument("--cpu-time", action="store_true", help="judge by it, on a busy machine")
    parser.add_argument("--keep", type=Path, help="a folder for the reports")
    options = parser.parse_args()
    rows, broken = [], []
    first_s: dict[tuple[str, str], float] = {}
    first_mb: dict[tuple[str, str], float] = {}
    for placement, hours in itertools.product(
        options.placement, (options.hours / 10, options.hours)
    ):
        for command, wall_s, cpu_s, peak_mb, csv_mb, report_mb in run(placement, hours, options):
            time_s = cpu_s if options.cpu_time else wall_s
            ratio = time_s / first_s.setdefault((placement, command), time_s)
            growth = peak_mb / first_mb.setdefault((placement, command), peak_mb)
            must_be_flat = command == "summary" and options.hours / 10 >= FLAT_FROM_H
            figures = [round(value) for value in (csv_mb, wall_s, cpu_s, peak_mb)]
            rows.append(
                [placement, command, f"{hours:g}", *figures, f"{report_mb:.1f}", f"{ratio:.1f}"]
            )
            print(*rows[-1], file=sys.stderr)
            limits = {
                "time": time_s < MOST_S,
                "memory": peak_mb < MOST_MB,
                "growth of memory": growth <= MOST_GROWTH or not must_be_flat,
                "report size": report_mb < MOST_REPORT_MB,
                "ratio of times": ratio <= MOST_RATIO,
            }
            broken += [f"{command}, {placement}: {name}" for name, met in limits.items() if not met]
    clock = "CPU" if options.cpu_time else "wall"
    text = table([*HEADER, f"Ratio of {clock} times"], rows)
    load = os.getloadavg()[2]
    text += f"\nOn {os.cpu_count()} {platform.machine()} cores, at a load average of {load:.0f}.\n"
    print(text)
    sys.exit("Past a limit: " + "; ".join(broken) if broken else 0)


if __name__ == "__main__":
    main()
