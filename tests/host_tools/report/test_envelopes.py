import base64
import zlib

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from stepcue.core import intervals
from stepcue.report import envelopes


def unpack(packed):
    data, planes = zlib.decompress(base64.b64decode(packed["zip"])), packed["planes"]
    count = len(data) // planes
    codes = [int.from_bytes(data[i::count], "little") for i in range(count)]
    return np.cumsum([-(c + 1) // 2 if c % 2 else c // 2 for c in codes]) * packed["step"]


@given(st.lists(st.floats(-1e9, 1e9)), st.sampled_from([0.001, 0.25, 1]))
def test_packing_loses_no_more_than_half_a_step(values, step):
    assert np.allclose(unpack(envelopes.pack(values, step)), values, rtol=1e-12, atol=0.501 * step)


@given(st.integers(1, 300), st.integers(1, 40), st.integers(1, 50), st.integers(0, 300))
def test_bins_keep_every_extreme_however_the_signal_is_sliced(count, bins, size, at):
    signal = np.random.default_rng(count).normal(size=(count, 3)).astype(np.float32)
    starts = envelopes.bin_starts(count, bins, np.array([[at, at + 9]]))
    usual, envelopes._SLICE = envelopes._SLICE, size
    try:
        low, high = envelopes.extremes(signal, starts)
    finally:
        envelopes._SLICE = usual
    parts = np.split(signal, starts[1:])
    assert np.array_equal(low, [part.min(axis=0) for part in parts])
    assert np.array_equal(high, [part.max(axis=0) for part in parts])
    assert len(starts) <= bins + 10
    inside = (starts >= at) & (starts < at + 9)
    assert np.array_equal(low[inside], signal[at : at + 9])


@given(st.lists(st.tuples(st.floats(0, 900), st.floats(0.1, 100)), min_size=1))
def test_windows_are_disjoint_within_budget_and_hold_the_first_event(events):
    spans = intervals.spans([(start, start + length) for start, length in events])
    windows = envelopes.choose_windows(spans, margin=5, longest=40, budget=150, end=1000)
    assert np.all(np.diff(windows.ravel()) > 0)
    assert intervals.total(windows) <= 150 + 1e-9
    assert intervals.contains(windows, spans[:1, 0])
