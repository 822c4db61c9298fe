"""Putting gravity back, where a phone has written it apart from the acceleration."""

import numpy as np

from stepcue.readers.channels.units import SIZES
from stepcue.readers.journal import Journal
from stepcue.readers.samples import Channel
from stepcue.readers.store import Store, scan


def add_gravity(
    stores: dict[Channel, Store], segments: list[tuple[int, int]], journal: Journal
) -> None:
    """Take the gravity channels out of `stores`, adding each to an accelerometer that lacks it."""
    for channel in [channel for channel in stores if channel.kind == "gravity"]:
        gravity = stores.pop(channel)
        own = next((c for c in stores if (c.kind, c.name) == ("acc", channel.name)), None)
        if own is None or _holds(stores[own], gravity, segments):
            continue
        sizes = SIZES["acc"]
        scale = (
            sizes[channel.unit] / sizes[own.unit]
            if channel.unit in sizes and own.unit in sizes
            else 1
        )
        for first, rows in scan(gravity, segments):
            stores[own].write(first, stores[own][first : first + len(rows)] + rows * scale)
        journal.guess(f"the {own} has no gravity, so the columns of gravity are added to it")


def _holds(acc: Store, gravity: Store, segments: list[tuple[int, int]]) -> bool:
    """Without gravity, acceleration points upward as much as downward."""
    first, down = next(scan(gravity, [max(segments, key=lambda span: span[1] - span[0])]))
    rows = acc[first : first + len(down)]
    sizes = np.linalg.norm(rows, axis=1) * np.linalg.norm(down, axis=1)
    return bool(abs((rows * down).sum()) > 0.6 * sizes.sum()) and _is_large(rows, down)


def _is_large(rows: np.ndarray, down: np.ndarray) -> bool:
    """A phone at rest has a small steady offset, which is not gravity, even in g for m/s²."""
    return bool(
        np.median(np.linalg.norm(rows, axis=1)) > 0.07 * np.median(np.linalg.norm(down, axis=1))
    )
