"""Channels that were sampled on clocks of their own, brought onto one by their stamps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from stepcue.core import intervals
from stepcue.core.errors import InputError
from stepcue.core.intervals import Spans
from stepcue.readers.journal import Journal, listed
from stepcue.readers.samples import Channel
from stepcue.readers.store import Store
from stepcue.readers.timebase.resampling import BRIDGE_S

_CHUNK = 1 << 16
_SAME_SAMPLE = 0.02  # a time this near a sample's, in samples, is that sample's


class ApartError(InputError):
    """The stamps do not show one stretch of time."""


@dataclass(frozen=True)
class Sampled:
    """Channels that share a clock, evenly sampled, in the file's units."""

    source: str
    stores: dict[Channel, Store]
    known: dict[Channel, Spans]  # the samples at which each has a value; not for flags
    rate_hz: float
    clock_hz: float  # samples in a second of the stamps, of which `rate_hz` is a rounding
    origin_s: float | None  # the first stamp
    wraps_s: float | None  # after this time, the stamps may begin again
    started: datetime | None

    @property
    def length(self) -> int:
        ends = [int(spans[-1, 1]) for spans in self.known.values() if len(spans)]
        return max(ends or [len(store) for store in self.stores.values()])


def join(parts: Sequence[Sampled], memory_rows: int, journal: Journal) -> Sampled:
    """Return all channels at the times of the fastest IMU's."""
    with_imu = [part for part in parts if any(c.width == 3 for c in part.stores)] or list(parts)
    fastest = max(part.rate_hz for part in with_imu)
    lead = next(part for part in with_imu if part.rate_hz > 0.98 * fastest)
    delays = _delays(parts, lead, journal)
    for part, delay in zip(parts, delays, strict=True):
        own_s, lead_s = part.length / part.clock_hz, lead.length / lead.clock_hz
        if min(lead_s, delay + own_s) - max(0, delay) < 0.5 * min(own_s, lead_s):
            raise ApartError(
                f"by their stamps, {part.source} starts {abs(delay):,.1f} s "
                f"{'after' if delay > 0 else 'before'} {lead.source}, and they share too little "
                "time. If their clocks differ, line them up with `stepcue align`."
            )
    # Time runs from the earliest sample. A lag too short for a gap is cut off instead.
    early, late = min(delays) * lead.clock_hz, max(delays) * lead.clock_hz
    brief = late - early <= BRIDGE_S * lead.clock_hz
    first = int(np.ceil((late if brief else early) - _SAME_SAMPLE))
    stores: dict[Channel, Store] = {}
    known: dict[Channel, Spans] = {}
    for part, delay in zip(parts, delays, strict=True):
        step = part.clock_hz / lead.clock_hz
        start = (first / lead.clock_hz - delay) * part.clock_hz
        if abs(start - round(start)) < _SAME_SAMPLE:
            start = round(start)
        if abs(part.rate_hz / lead.rate_hz - 1) > 1e-3 and part.known:
            sensors = listed([str(channel) for channel in part.known], 4)
            journal.guess(f"{sensors}: resampled from {part.rate_hz:g} to {lead.rate_hz:g} Hz")
        for channel, store in part.stores.items():
            store.length = part.length
            same = (start, step) == (0, 1)
            stores[channel] = store if same else _moved(store, channel, start, step, memory_rows)
        known |= {c: _moved_spans(spans, start, step) for c, spans in part.known.items()}
    started = lead.started and lead.started + timedelta(seconds=first / lead.clock_hz)
    return replace(lead, stores=stores, known=known, started=started)


def _delays(parts: Sequence[Sampled], lead: Sampled, journal: Journal) -> list[float]:
    """Return how long after the lead's first sample each part has its own, in seconds."""
    origins = [part.origin_s for part in parts if part.origin_s is not None]
    starts = [part.started for part in parts if part.started]
    stamped, dated = len(origins) == len(parts), len(starts) == len(parts)
    ticking = stamped and all(part.wraps_s for part in parts) and len(set(origins)) > 1
    if dated and lead.started and not ticking:
        if len({start.tzinfo is None for start in starts}) > 1:
            starts = [start.replace(tzinfo=None) for start in starts]
        own = starts[[part is lead for part in parts].index(True)]
        return [(start - own).total_seconds() for start in starts]
    if stamped and lead.origin_s is not None:
        delays = [origin - lead.origin_s for origin in origins]
        if wrap := lead.wraps_s:
            delays = [delay - wrap * round(delay / wrap) for delay in delays]
        return delays
    if len({part.source for part in parts}) > 1:
        journal.warn("the files have no stamps to be joined by, and are taken to start together")
    return [0.0] * len(parts)


def _moved_spans(spans: Spans, start: float, step: float) -> Spans:
    """Return the new samples that lie between known old ones."""
    low = np.maximum(0, np.ceil((spans[:, 0] - start) / step - 1e-6))
    high = np.floor((spans[:, 1] - 1 - start) / step + 1e-6) + 1
    return intervals.merge(np.column_stack([low, high])[high > low], 0)


def _moved(store: Store, channel: Channel, start: float, step: float, memory_rows: int) -> Store:
    """New sample `i` is at `start + i * step` among the old. Flags take the nearest value."""
    moved = Store(channel.width, np.int8 if channel.is_flag else np.float64, memory_rows)
    count = int((len(store) - 1 - start) / step + 1e-6) + 1
    for first in range(max(0, int(np.ceil(-start / step - 1e-6))), count, _CHUNK):
        at = np.clip(start + np.arange(first, min(count, first + _CHUNK)) * step, 0, len(store) - 1)
        low = int(at[0])
        old = store[low : int(at[-1]) + 2]
        if channel.is_flag:
            moved.write(first, old[np.rint(at).astype(int) - low])
            continue
        axes = old.reshape(len(old), -1).T
        moved.write(first, np.column_stack([np.interp(at - low, range(len(old)), a) for a in axes]))
    return moved
