"""Synthetic movements that shake or shuffle, and are no freeze."""

from functools import cache

import numpy as np
import pytest
from scipy.signal import welch

import stepcue
from stepcue.core import intervals
from stepcue_sim.synthetic import LOOKALIKES

MODELS = ["stepcue-shank", "stepcue-shank-acc", "stepcue-shank-gyr", "stepcue-foot"]


@cache
def acted(activity):
    return stepcue.synthetic_recording((("walk", 10), (activity, 30), ("walk", 5)), 7, 104)


@pytest.mark.parametrize(
    ("activity", "triple", "band_hz", "least"),
    [
        ("pedalling", "gyr", (0.8, 1.6), 60),
        ("jiggling", "acc", (4, 8), 2),
        ("vehicle", "acc", (1, 13), 0.4),
        ("rest_tremor", "gyr", (3.5, 6.5), 10),
        ("counter", "gyr", (0, 4), 8),
    ],
)
def test_the_generator_moves_the_shank_as_it_says(activity, triple, band_hz, least):
    recording = acted(activity)
    values = getattr(recording.sensors["shank_l"], triple)[15 * 104 : 35 * 104]
    hz, power = welch(values, 104, nperseg=512, axis=0)
    assert band_hz[0] <= hz[power.sum(axis=1).argmax()] <= band_hz[1]
    assert np.sqrt(values.var(axis=0).sum()) > least and not recording.labels.any()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("activity", [name for name in LOOKALIKES if name != "counter"])
def test_it_is_neither_cued_nor_counted_as_frozen(activity, model):
    played = stepcue.replay(acted(activity), model, features=True)
    assert not len(played.trace.cues_s)
    assert intervals.total(played.model.measure.episodes(played.trace)) < 2


@pytest.mark.parametrize("model", MODELS)
def test_standing_after_a_freeze_is_not_counted(model):
    script = (("walk", 12), ("trembling", 6), ("stand", 30))
    played = stepcue.replay(stepcue.synthetic_recording(script, 7, 104), model, features=True)
    assert 4 < intervals.total(played.model.measure.episodes(played.trace)) < 13


@pytest.mark.parametrize("model", MODELS)
def test_shuffling_at_a_counter_is_cued_once_at_most(model):
    """A run of four small steps can outlast the wait after a pause."""
    cues = stepcue.replay(acted("counter"), model).trace.cues_s
    assert len(cues) <= 1 and intervals.total(cues) < 10
