"""Faults of a sensor that show in its samples: clipping, flat axes, stalls, offsets and copies."""

import zlib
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
_OFFSET_DEG_S, _OFFSET_S = 30.0, 10.0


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
    whole, checksum = True, 0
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
        checksum = zlib.crc32(axes.data, checksum)
    return Survey(extremes, counts, stalls, whole, checksum.to_bytes(4) + extremes.tobytes())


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


def report_offset(
    channel: Channel, gyr: Signal, segments: list[tuple[int, int]], rate_hz: float, journal: Journal
) -> None:
    """Warn of a gyroscope, in deg/s, that turns one way without a pause, as no limb can."""
    _, rows = next(scan(gyr, [max(segments, key=lambda span: span[1] - span[0])]))
    low, middle, high = np.percentile(rows[:: 1 + len(rows) // 4096], [2, 50, 98], axis=0)
    steady = (low * high > 0) & (np.abs(middle) > _OFFSET_DEG_S)
    if steady.any() and len(rows) >= _OFFSET_S * rate_hz:
        axis = int(np.abs(middle * steady).argmax())
        journal.warn(
            f"the {channel} has a steady offset of {middle[axis]:.0f} deg/s in {'xyz'[axis]}; "
            "it is faulty, or was calibrated while it moved"
        )
