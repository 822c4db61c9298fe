import math
from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from stepcue_node.signal import levels
from stepcue_node.signal.bands import ACC, GYR, BandPowers
from stepcue_node.signal.fixed import BIAS, OCTAVE, UNIT, isqrt, log2, normalise
from stepcue_node.units import RATES_HZ, samples

WORD = st.integers(-(2**29) + 1, 2**29 - 1)


@given(st.integers(1, 2**30 - 1))
def test_logarithm_and_root(value):
    assert log2(value) == pytest.approx(OCTAVE * math.log2(value), abs=4)
    assert isqrt(value) == math.isqrt(value)


@given(st.tuples(WORD, WORD, WORD).filter(lambda v: max(map(abs, v)) > 4096))
def test_normalise(vector):
    words = array("i", [x + BIAS for x in vector] + [0] * 3)
    normalise(words, 0, 3)
    expected = UNIT * np.array(vector) / math.hypot(*vector)
    assert np.array(words[3:]) - BIAS == pytest.approx(expected, abs=3)


@given(st.integers(0, 60_000), st.sampled_from(RATES_HZ))
def test_times_round_alike_in_single_precision(ms, rate_hz):
    assert samples(float(np.float32(ms / 1000)), rate_hz) == samples(ms / 1000, rate_hz)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("band", [(ACC, 0.5, 1.5), (ACC, 3, 8), (GYR, 0, 1.5)])
@pytest.mark.parametrize("tone_hz", [0.5, 1, 2, 5])
def test_band_power_matches_a_butterworth_filter(rate_hz, band, tone_hz):
    triple, low, high = band
    direction = np.array([0.6, 0, 0.8])
    tone = 3000 * np.sin(2 * np.pi * tone_hz * np.arange(8 * rate_hz) / rate_hz)
    frames = np.zeros((len(tone), 6))
    frames[:, triple : triple + 3] = np.outer(tone, direction)
    block = array("h", np.rint(frames).astype(int).ravel())
    bands, up = (
        BandPowers(rate_hz, (band,)),
        array("i", [BIAS, BIAS, BIAS + UNIT, BIAS, BIAS, BIAS]),
    )
    bands.feed(up, block, 0, 4 * rate_hz)
    bands.powers[0] = bands.powers[1] = 0
    bands.feed(up, block, 4 * rate_hz, 8 * rate_hz)

    design = (1, [low, high], "band") if low else (2, high)
    expected = signal.lfilter(*signal.butter(*design, fs=rate_hz), tone)[4 * rate_hz :]
    assert math.sqrt(16 * bands.powers[0]) == pytest.approx(np.linalg.norm(expected), rel=0.2)
    assert bands.powers[1] / bands.powers[0] == pytest.approx(0.8**2, rel=0.01)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_filter_coefficients_are_far_from_a_rounding_edge(rate_hz):
    """A board works them out in single precision, and must get the same integers."""
    for low, high in ((0, 1.5), (0.5, 1.5), (3, 8)):
        centre = math.sqrt(low * high) or high
        damping = (high - low) / centre if low else math.sqrt(2)
        for value in (2048 * math.sin(math.pi * centre / rate_hz), 256 * damping):
            assert abs(value % 1 - 0.5) > 0.001


def test_levels_follow_exponential_means_and_return_to_the_typical():
    pairs = (levels.MID, levels.ONE, levels.MID, levels.GEOMETRIC, levels.MID, levels.USUAL)
    unit = levels.Levels(((990, 10),), pairs)
    values = np.random.default_rng(0).integers(0, 3000, 60)
    for value in values:
        unit.words[levels.NOW] = int(value)
        unit.update(False, False)

    def mean(series):
        return signal.lfilter([26 / 256], [1, 26 / 256 - 1], series)[-1]

    level = np.log2(1000 + mean(values + 10 - 1000))
    geometric = np.log2(1000) + mean(np.log2((values + 10) / 1000))
    features = (np.array(unit.features) - levels.ZERO) / OCTAVE
    assert features == pytest.approx([level, level - geometric, level - np.log2(1000)], abs=0.03)
    for _ in range(80):
        unit.update(False, True)
    assert unit.features[2] == pytest.approx(levels.ZERO, abs=2)
