"""Writing plain CSV, the native text format."""

from pathlib import Path

import numpy as np
import polars as pl

from stepcue.core.files import atomic_path
from stepcue.core.recording import Recording, Signal
from stepcue.readers.channels import names
from stepcue.readers.layouts.placement import stated_placement
from stepcue.readers.layouts.public_sets import NAMED_IN_CSV
from stepcue.readers.timebase.resampling import widest_bridge

_ROWS = 1 << 16


def write_plain_csv(recording: Recording, path: Path | str) -> None:
    """Write a recording so that it reads back the same.

    The rows of a gap are left out. Where a reader would bridge or overlook that, they are
    written and marked in a column `gap`. A column `dataset` names a public data set, or says that
    the samples are synthetic or a virtual board's.
    """
    columns = _columns(recording, Path(path))
    bridge = widest_bridge(recording.rate_hz)
    marked = [(a, b) for a, b in recording.gaps if a == 0 or b - a < bridge]
    parts = sorted([(*s, 0) for s in recording.segments()] + [(*gap, 1) for gap in marked])
    header = ["time_s", *columns, *(["gap"] if marked else [])]
    header += ["dataset"] * (recording.dataset in NAMED_IN_CSV)
    with atomic_path(Path(path)) as scratch, scratch.open("wb") as file:
        pl.DataFrame(schema=header).write_csv(file)
        for start, stop, in_gap in parts:
            for first in range(start, stop, _ROWS):
                rows = slice(first, min(stop, first + _ROWS))
                table = {"time_s": np.arange(rows.start, rows.stop) / recording.rate_hz}
                for name, (signal, axis) in columns.items():
                    table[name] = signal[rows] if axis is None else signal[rows][:, axis]
                frame = pl.DataFrame(table).with_columns(
                    gap=in_gap, dataset=pl.lit(recording.dataset)
                )
                frame.select(header).write_csv(file, include_header=False, float_precision=6)


def _columns(recording: Recording, path: Path) -> dict[str, tuple[Signal, int | None]]:
    columns: dict[str, tuple[Signal, int | None]] = {}
    alone = list(recording.sensors) == ["shank"] and not stated_placement(path)
    for name, sensor in recording.sensors.items():
        prefix = "" if alone else f"{name}_"
        for channel in sensor.channels:
            for axis, letter in enumerate("xyz"):
                columns[f"{prefix}{channel}_{letter}"] = (getattr(sensor, channel), axis)
    columns |= {name: (signal, None) for name, signal in recording.extras.items()}
    if len(recording.raters) > 1:
        titles = [f"fog_{name}" for name in recording.raters]
        roles = [names.role(title) for title in titles]
        if len({role.owner for role in roles if role.kind == "label"} - {""}) < len(roles):
            titles = [f"fog_rater{i + 1}" for i in range(len(roles))]  # as they would not read back
        columns |= {
            t: (own, None) for t, own in zip(titles, recording.raters.values(), strict=True)
        }
    elif recording.labels is not None:
        columns["fog"] = (recording.labels, None)
    return columns
