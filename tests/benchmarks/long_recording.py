"""Time, peak memory and report size of `replay` and `summary` on a synthetic day of three sensors.

Memory is the largest sum of resident sizes over the command and its child processes, sampled every
50 ms, or the kernel's own peak for one process if that is higher. Exits 1 past a limit.
"""

import argparse
import itertools
import os
import platform
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import psutil
from doc_tables import rewrite, table

MOST_S, MOST_MB, MOST_RATIO, MOST_REPORT_MB = 300, 500, 12, 15
HEADER = ("Legs", "Command", "Hours", "CSV (MB)", "Wall (s)", "CPU (s)", "Peak (MB)", "Report (MB)")
CYCLE_S = 480  # one demo walk, with its freezes and turns, and then a rest
WALK_S = 120


@dataclass(frozen=True)
class Repeated:
    """A signal that goes round and round, so that a day of it needs no memory."""

    cycle: np.ndarray
    count: int

    def __len__(self):
        return self.count

    def __getitem__(self, rows):
        rounds, places = np.divmod(np.arange(*rows.indices(self.count)), len(self.cycle))
        if self.cycle.ndim == 1:
            return self.cycle[places]
        # Each round has its own gain, or the same peak coming back would look like clipping.
        return self.cycle[places] * (1 + 0.02 * np.sin(rounds))[:, None]


def write_day(path, placement, hours, restless):
    from stepcue.core.recording import Sensor
    from stepcue.core.synthetic import synthetic_recording
    from stepcue.readers import write_plain_csv
    from stepcue_sim.synthetic import DEMO

    walk = synthetic_recording(DEMO[:-1] if restless else [*DEMO[:-1], ("sit", CYCLE_S - WALK_S)])
    count = round(hours * 3600 * walk.rate_hz)
    sensors = {
        name: Sensor(Repeated(sensor.acc, count), Repeated(sensor.gyr, count))
        for name, sensor in walk.sensors.items()
        if name.startswith((placement, "lumbar"))
    }
    labels = Repeated(walk.labels, count)
    write_plain_csv(replace(walk, n_samples=count, sensors=sensors, labels=labels, extras={}), path)


def measure(*arguments):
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


def run(placement, hours, options):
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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=16, help="the other file is a tenth of it")
    parser.add_argument("--placement", nargs="+", default=["shank", "foot"])
    parser.add_argument("--restless", action="store_true", help="walk all day, with no rests")
    parser.add_argument("--cpu-time", action="store_true", help="judge by it, on a busy machine")
    parser.add_argument("--keep", type=Path, help="a folder for the reports")
    parser.add_argument("--write", type=Path, help="the page of the docs that holds the table")
    options = parser.parse_args()
    rows, broken, first_s = [], [], {}
    for placement, hours in itertools.product(
        options.placement, (options.hours / 10, options.hours)
    ):
        for command, wall_s, cpu_s, peak_mb, csv_mb, report_mb in run(placement, hours, options):
            time_s = cpu_s if options.cpu_time else wall_s
            ratio = time_s / first_s.setdefault((placement, command), time_s)
            figures = [round(value) for value in (csv_mb, wall_s, cpu_s, peak_mb)]
            rows.append(
                [placement, command, f"{hours:g}", *figures, f"{report_mb:.1f}", f"{ratio:.1f}"]
            )
            print(*rows[-1], file=sys.stderr)
            limits = {
                "time": time_s < MOST_S,
                "memory": peak_mb < MOST_MB,
                "report size": report_mb < MOST_REPORT_MB,
                "ratio of times": ratio <= MOST_RATIO,
            }
            broken += [f"{command}, {placement}: {name}" for name, met in limits.items() if not met]
    clock = "CPU" if options.cpu_time else "wall"
    text = table([*HEADER, f"Ratio of {clock} times"], rows)
    load = os.getloadavg()[2]
    text += f"\nOn {os.cpu_count()} {platform.machine()} cores, at a load average of {load:.0f}.\n"
    print(text)
    if options.write:
        rewrite(options.write, "benchmark-long", {"cost": text})
    sys.exit("Past a limit: " + "; ".join(broken) if broken else 0)


if __name__ == "__main__":
    main()
