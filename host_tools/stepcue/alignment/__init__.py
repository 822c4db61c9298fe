"""Joining the recordings of separate devices, which one foot stomp lines up (Pardoel 2021)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from stepcue.alignment.resampling import resample
from stepcue.alignment.stomp import Stomp, find_stomp
from stepcue.core import intervals
from stepcue.core.errors import InputError
from stepcue.core.origin import NOT_REAL
from stepcue.core.recording import Recording

__all__ = ["Stomp", "find_stomp", "join"]

RATE_HZ = 100.0  # the paper's, and a node's own, so the simulator does not resample again
LONGEST_S = 4 * 3600  # recordings are held in memory, and their clocks drift apart

_Part = TypeVar("_Part")


def join(recordings: Sequence[Recording], stomps_s: Sequence[float]) -> tuple[Recording, float]:
    """Return the time that all devices recorded, and when the stomp is in it.

    The labels are those of the first recording that has any.
    """
    for recording in recordings:
        if recording.duration_s > LONGEST_S:
            raise InputError(
                f"{recording.name} is past the limit of {LONGEST_S // 3600} hours for one stomp. "
                "Cut it into trials that each start with a stomp."
            )
    pairs = list(zip(recordings, stomps_s, strict=True))
    before_s = min(stomps_s)
    after_s = min((r.n_samples - 1) / r.rate_hz - stomp_s for r, stomp_s in pairs)
    count = int((before_s + after_s) * RATE_HZ + 1e-6) + 1
    parts = [resample(r, stomp_s - before_s, count, RATE_HZ) for r, stomp_s in pairs]
    labelled = next((part for part in parts if part.labels is not None), parts[0])
    missing = np.zeros(count, np.int8)
    for start, stop in (gap for part in parts for gap in part.gaps):
        missing[start:stop] = 1
    joined = replace(
        parts[0],
        sensors=_merge([(part.name, part.sensors) for part in parts]),
        extras=_merge([(part.name, part.extras) for part in parts]),
        labels=labelled.labels,
        raters=labelled.raters,
        gaps=tuple((int(start), int(stop)) for start, stop in intervals.runs(missing, 1)),
        started=None,
        dataset=next((p.dataset for p in parts if p.dataset in NOT_REAL), parts[0].dataset),
    )
    return joined, before_s


def _merge(files: Sequence[tuple[str, Mapping[str, _Part]]]) -> dict[str, _Part]:
    merged: dict[str, _Part] = {}
    for file, parts in files:
        for name, part in parts.items():
            if name in merged:
                first = next(other for other, held in files if name in held)
                raise InputError(
                    f"{first} and {file} both hold {name}. Give each device once, and say where "
                    "an IMU is worn, as in shank_l=FILE. One F-Scan file brings both feet."
                )
            merged[name] = part
    return merged
