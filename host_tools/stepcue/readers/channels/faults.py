"""Faults of a sensor that show in its samples: clipping, flat axes, stalls and copies."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stepcue.core import intervals
from stepcue.core.plurals import counted
from stepcue.core.recording import Signal
from stepcue.readers.journal import Journal
from stepcue.readers.samples import Channel
from stepcue.readers.store import scan
from stepcue_sim.chip import GRAVITY

# The smallest range that a chip is set to, and a size that no gait reaches, in m/s² and deg/s.
_SMALLEST_RANGE = {"acc": 1.45 * GRAVITY, "gyr": 95.0}
_IMPOSSIBLE = {"acc": 100 * GRAVITY, "gyr": 5000.0}
_STALL_S = 2.0


@dataclass(frozen=True)
class Survey:
    """One pass over a triple, in the file's unit."""

    extremes: NDArray[Any]  # shape (2, 3): the least and the greatest of each axis
    at_extremes: NDArray[Any]  # how many samples have each
    stalls: list[tuple[int, int]]  # in which no axis changes
    whole_numbers: bool
    digest: bytes

    @property
    def peak(self) -> float:
        return float(np.abs(self.extremes).max())

    @property
    def spread(self) -> NDArray[Any]:
        spread: NDArray[Any] = self.extremes[1] - self.extremes[0]
        return spread


def survey(signal: Signal, segments: list[tuple[int, int]], rate_hz: float) -> Survey:
    extremes = np.array([[np.inf] * 3, [-np.inf] * 3])
    counts = np.zeros((2, 3), int)
    stalls: list[tuple[int, int]] = []
    whole, digest = True, hashlib.sha256()
    for first, rows in scan(signal, segments):
        axes = np.ascontiguousarray(rows.T)
        reached = np.array(
            [np.minimum(extremes[0], axes.min(axis=1)), np.maximum(extremes[1], axes.max(axis=1))]
        )
        counts = counts * (reached == extremes) + (axes == reached[:, :, None]).sum(axis=2)
        extremes = reached
        still = intervals.whole(first + intervals.where((axes[:, 1:] == axes[:, :-1]).all(axis=0)))
        stalls += [(a, b + 1) for a, b in still if b + 1 - a >= _STALL_S * rate_hz]
        whole = whole and bool((axes == np.rint(axes)).mean() > 0.9)
        digest.update(axes.data)
    return Survey(extremes, counts, stalls, whole, digest.digest())


def report_faults(
    channel: Channel, found: Survey, scale: float, rate_hz: float, journal: Journal
) -> None:
    sizes = np.abs(found.extremes) * scale
    unit = "m/s²" if channel.kind == "acc" else "deg/s"
    moving = found.spread > 0
    rails = (sizes >= _SMALLEST_RANGE[channel.kind]) & (found.at_extremes >= 3) & moving
    rails &= sizes >= 0.9 * sizes.max()  # an axis that clips, clips where the others would
    clipped = int(found.at_extremes[rails].sum())
    journal.clipped[channel.name, channel.kind] = clipped
    if clipped:
        journal.warn(
            f"the {channel} clips at {sizes[rails].max():.4g} {unit} in "
            f"{counted(clipped, 'sample')}; record with a wider range"
        )
    if sizes.max() > _IMPOSSIBLE[channel.kind]:
        journal.warn(f"the {channel} reaches {sizes.max():.4g} {unit}, which no gait does")
    if not moving.all():
        flat = ", ".join(axis for axis, moves in zip("xyz", moving, strict=True) if not moves)
        journal.warn(f"the {channel} is flat: {flat} never changes")
    if found.stalls and moving.any():
        seconds = sum(stop - start for start, stop in found.stalls) / rate_hz
        journal.warn(
            f"the {channel} is flat for {seconds:.1f} s in all, "
            f"first at {found.stalls[0][0] / rate_hz:.1f} s"
        )
