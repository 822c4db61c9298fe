"""Time and size a long synthetic replay's report, for docs/guides/report.md.

Arguments: the report to write, and optionally its hours.
"""

import sys
import time
import tracemalloc
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scripts.tables.markers import DOCS, rewrite, table
from stepcue.core.recording import Recording, Sensor, Signal
from stepcue.core.synthetic import synthetic_recording
from stepcue.replaying import replay
from stepcue.report.replay_page import write_report
from stepcue_sim.synthetic import DEMO

LIMIT_MB = 15


class Looped:
    """A signal played round and round, which never exists whole in memory."""

    def __init__(self, signal: Signal | None, length: int, noise: float = 0) -> None:
        assert signal is not None
        self.signal, self.length = signal[:], length
        # Noise of another period keeps the laps from compressing better than real gait would.
        self.noise = noise * np.random.default_rng(0).normal(
            size=(1_000_003, *self.signal.shape[1:])
        )

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, rows: slice) -> NDArray[Any]:
        index = np.arange(*rows.indices(self.length))
        laps = self.signal[index % len(self.signal)]
        return np.asarray(laps + self.noise[index % len(self.noise)])


def main(page: str, hours: str = "16") -> None:
    lap = synthetic_recording(tuple(DEMO) * 5)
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
    rewrite(DOCS / "guides/report.md", "benchmark-report", {"size": table(header, [figures])})
    sys.exit(size_mb >= LIMIT_MB)


if __name__ == "__main__":
    main(*sys.argv[1:])
