"""Time and size the report of a long synthetic replay: long_report.py PAGE MANUAL [HOURS]."""

import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
from doc_tables import rewrite, table

from stepcue.core.recording import Recording, Sensor
from stepcue.core.synthetic import synthetic_recording
from stepcue.replaying import replay
from stepcue.report.replay_page import write_report
from stepcue_sim.synthetic import DEMO

LIMIT_MB = 15


class Looped:
    """A signal played round and round, which never exists whole in memory."""

    def __init__(self, signal, length, noise=0):
        self.signal, self.length = signal, length
        # Noise of another period keeps the laps from compressing better than real gait would.
        self.noise = noise * np.random.default_rng(0).normal(size=(1_000_003, *signal.shape[1:]))

    def __len__(self):
        return self.length

    def __getitem__(self, rows):
        index = np.arange(*rows.indices(self.length))
        return self.signal[index % len(self.signal)] + self.noise[index % len(self.noise)]


def main(page, manual, hours=16):
    lap = synthetic_recording(DEMO * 5)
    count, shank = int(float(hours) * 3600 * lap.rate_hz), lap.sensors["shank_l"]
    sensors = {"shank_l": Sensor(Looped(shank.acc, count, 0.05), Looped(shank.gyr, count, 0.5))}
    recording = Recording(
        f"{hours} hours",
        lap.rate_hz,
        count,
        sensors,
        Looped(lap.labels, count),
        dataset=lap.dataset,
    )
    result = replay(recording)
    began = time.process_time()
    write_report(result, page)
    cpu_s, size_mb = time.process_time() - began, Path(page).stat().st_size / 1e6
    tracemalloc.start()
    write_report(result, page)
    peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
    header = ["Hours", "Labelled freezes", "Page, MB", "CPU time, s", "Peak allocation, MB"]
    figures = [hours, len(result.trial.freezes_s), f"{size_mb:.1f}", f"{cpu_s:.1f}", round(peak_mb)]
    print(table(header, [figures]))
    rewrite(Path(manual), "benchmark-report", {"size": table(header, [figures])})
    sys.exit(size_mb >= LIMIT_MB)


if __name__ == "__main__":
    main(*sys.argv[1:])
