"""The bank of band amplitudes, against SciPy and worked examples."""

from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from stepcue_node.signal import bank
from stepcue_node.signal.fixed import BIAS, OCTAVE, UNIT

PARTS = [("acc", 3, 8, part, 100) for part in bank.PARTS]


def one_step_signal(*pairs):
    return bank.Bank(104, [("step", 0, 0, "size", 2)], list(pairs), 0)


def hold(levels, value, ticks, counts=0):
    for _ in range(ticks):
        levels.words[bank.NOW] = value
        levels.update(counts)
    return [(feature - bank.ZERO) / OCTAVE for feature in levels.features]


@pytest.mark.parametrize("hz", [3.0, 4.9, 8.0, 16.0])
def test_a_tone_is_split_along_and_across_gravity(hz):
    up, across = np.array([0.6, 0, 0.8]), np.array([0, 1, 0])
    tone = np.sqrt(2) * np.sin(2 * np.pi * hz * np.arange(13 * 48) / 104)
    mg = 1000 * up + np.outer(tone, 300 * up + 400 * across)
    block = array("h", np.rint(np.hstack([2.048 * mg, 0 * mg])).astype(int).ravel().tolist())
    levels = bank.Bank(104, PARTS, [], 0)
    levels.direction[:3] = array("i", (BIAS + np.rint(UNIT * up).astype(int)).tolist())
    found = []
    for start in range(0, len(tone), 13):
        levels.take(block, start, start + 13)
        levels.measure()
        found.append(levels.words[:: bank.WORDS].tolist())
    rms = np.sqrt(np.mean(np.square(found[8:]), axis=0))
    # The digital filter leans upwards, against this analogue one.
    gain = abs(signal.freqs(*signal.butter(1, [3, 8], "band", analog=True), [hz])[1][0])
    assert rms / rms[0] == pytest.approx([1, 0.6, 0.8], rel=0.01)
    assert rms[0] == pytest.approx(gain * bank.amplitude("acc", 500), rel=0.25 if hz > 7 else 0.13)


@given(st.integers(0, 32767))
def test_a_level_settles_on_the_logarithm_of_a_steady_value(value):
    (level,) = hold(one_step_signal(bank.FAST, bank.ONE), value, 60)
    assert level == pytest.approx(np.log2(value + 1), abs=0.02 + 0.25 / (value + 1))


def test_the_best_level_is_learnt_in_walking_has_a_ceiling_and_fades():
    levels = bank.Bank(104, [("step", 0, 0, "size", 2000)], [bank.BEST, bank.MID], 0)
    assert hold(levels, 3000, 60) == hold(levels, 1000, 60) == [0]
    hold(levels, 3000, 60, bank.WALKING)
    assert hold(levels, 1000, 60) == pytest.approx([1], abs=0.02)  # with the floor: 4000 / 2000
    assert hold(levels, 1000, 240, bank.WALKING) == pytest.approx([0.5], abs=0.05)
    hold(levels, 30000, 60, bank.WALKING)
    assert hold(levels, 2000, 80) == pytest.approx([1], abs=0.02)


def test_idle_ticks_bring_back_the_levels_of_a_typical_walk():
    levels = bank.Bank(104, [("step", 0, 0, "size", 2000)], [bank.MID, bank.ONE], 0)
    assert hold(levels, 0, 80) == pytest.approx([np.log2(1000)], abs=0.02)
    assert hold(levels, 0, 80, bank.IDLE) == pytest.approx([np.log2(3000)], abs=0.02)


def test_a_contrast_cannot_read_past_the_words():
    with pytest.raises(ValueError, match="no signal has"):
        one_step_signal(bank.WORDS, 0)
