"""CPU time and peak memory of reading a synthetic CSV of three sensors, 1.6 and 16 hours long.

Exits 1 past a limit. Needs 2.5 GB of scratch space.
"""

import io
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

RATE_HZ, CYCLE_S = 128, 360
MOST_S, MOST_MB, MOST_RATIO = 90, 350, 12
READ = (
    "import sys; from stepcue.readers import read; r = read(sys.argv[1]); "
    "assert (r.n_samples, len(r.sensors), r.gaps) == (int(sys.argv[2]), 3, ()), r.notes"
)


def write(path: Path, hours: float) -> int:
    """Write one cycle of samples over and over under new stamps; return the number of rows."""
    random = np.random.default_rng(0)
    sizes, means = np.tile([1, 1, 1, 80, 80, 80], 3), np.tile([0, 0, 9.81, 0, 0, 0], 3)
    cycle = io.StringIO()
    np.savetxt(cycle, random.normal(means, sizes, (RATE_HZ * CYCLE_S, 18)), "%.5f", ",")
    rows = cycle.getvalue().splitlines()
    axes = [f"{kind}_{axis}" for kind in ("acc", "gyr") for axis in "xyz"]
    names = [f"{sensor}_{axis}" for sensor in ("shank_l", "shank_r", "lumbar") for axis in axes]
    count = round(hours * 3600 * RATE_HZ)
    with path.open("w") as file:
        print("time_s", *names, "fog", sep=",", file=file)
        file.writelines(f"{i / RATE_HZ:.6f},{rows[i % len(rows)]},0\n" for i in range(count))
    return count


def measure(hours: float) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "day.csv"
        count = write(path, hours)
        process = subprocess.Popen([sys.executable, "-c", READ, path, str(count)])
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit("reading failed")
        cpu_s = usage.ru_utime + usage.ru_stime
        peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        print(f"{hours:4g} h {path.stat().st_size / 1e6:6.0f} MB: {cpu_s:.1f} s, {peak_mb:.0f} MB")
    return cpu_s, peak_mb


if __name__ == "__main__":
    (short_s, _), (long_s, long_mb) = measure(1.6), measure(16)
    print(f"Ten times the length costs {long_s / short_s:.1f} times the CPU time.")
    sys.exit(long_s > MOST_S or long_mb > MOST_MB or long_s > MOST_RATIO * short_s)
