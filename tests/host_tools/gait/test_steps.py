"""Worked examples, whose ranges, peaks and crossings are known exactly."""

import math
import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from scipy.spatial.transform import Rotation

from stepcue.gait.steps import Steps, find_steps, freeze_index, gait_summary, touches
from stepcue.methods.leg_steps.features import step_features, usual_step

RATE = 128
TIME = np.arange(20 * RATE) / RATE


def about_y(rate):
    return np.outer(rate, [0, 1, 0])


def shank_rate(size=100.0):
    """cos x + cos 2x / 2 is positive for |x| < EDGE, once a second."""
    x = 2 * np.pi * (TIME - 0.5)
    return size * (np.cos(x) + np.cos(2 * x) / 2)


EDGE = math.acos((math.sqrt(3) - 1) / 2)


def leg(peaks_s, swings_s, peak_dps=200.0, range_deg=50.0):
    peaks, swings = np.array(peaks_s, float), np.array(swings_s, float)
    strides = np.diff(peaks, prepend=-np.inf)
    ones = np.ones(len(peaks))
    return Steps(
        peaks - swings / 2,
        peaks + swings / 2,
        peaks,
        peak_dps * ones,
        range_deg * ones,
        np.where(strides > 10, np.nan, strides),
        3 * ones,
    )


def cv(*values):
    return statistics.stdev(values) / statistics.mean(values)


@given(st.integers(0, 1000))
def test_a_known_swing_is_measured_on_any_mounting(seed):
    gyr = Rotation.random(rng=seed).apply(about_y(shank_rate()))
    steps = find_steps(gyr, RATE, start_s=100)
    assert steps.peak_s == pytest.approx(100.5 + np.arange(20))
    assert steps.peak_dps == pytest.approx(150, rel=0.002)
    assert steps.swing_s == pytest.approx(EDGE / np.pi, abs=0.001)
    area = 100 * (2 * math.sin(EDGE) + math.sin(2 * EDGE) / 2) / (2 * np.pi)
    assert steps.range_deg == pytest.approx(area, rel=0.002)
    assert np.isnan(steps.stride_s[0])
    assert steps.stride_s[1:] == pytest.approx(1)


@pytest.mark.parametrize(("peak", "count"), [(9.8, 0), (10.2, 20)])
def test_a_step_needs_ten_degrees_a_second(peak, count):
    assert len(find_steps(about_y(shank_rate(peak / 1.5)), RATE)) == count


def test_oday_takes_the_first_peak_and_diep_the_highest():
    def bump(at_s):
        return np.exp(-(((TIME % 2 - at_s) / 0.1) ** 2))

    gyr = about_y(120 * bump(0.8) + 220 * bump(1.1) - 20)
    assert find_steps(gyr, RATE).peak_dps == pytest.approx(100, abs=1)
    assert find_steps(gyr, RATE, first_peak=False).peak_dps == pytest.approx(200, abs=1)


def test_the_freeze_index_is_of_forward_acceleration():
    forward = 2 * np.sin(2 * np.pi * 5 * TIME) + np.sin(2 * np.pi * 1.5 * TIME)
    up = np.full(len(TIME), 9.8)
    acc = np.column_stack([forward, np.sin(2 * np.pi * 7 * TIME), up])
    turn = Rotation.random(rng=1)
    steps = find_steps(turn.apply(about_y(shank_rate())), RATE, turn.apply(acc))
    assert steps.freeze_index[2:] == pytest.approx(4, rel=0.01)


def test_the_freeze_index_agrees_with_a_periodogram():
    noise = np.random.default_rng(0).normal(size=1000)
    hz, power = signal.periodogram(noise[501 - 256 : 501], RATE)
    expected = power[(hz > 3) & (hz <= 8)].sum() / power[(hz >= 0.5) & (hz <= 3)].sum()
    assert freeze_index(noise, RATE, np.array([500])) == pytest.approx(expected)


def test_the_features_of_a_worked_example():
    own = leg([0, 1, 2.2, 3.1, 4.6], [0.4, 0.4, 0.3, 0.35, 0.2], np.array([9, 9, 9, 150, 100]))
    other = leg([0.5, 1.5, 2.6, 3.9, 5.0], [0.4, 0.45, 0.5, 0.4, 0.1])
    last = {name: column[-1] for name, column in step_features(own, other, (1.2, 250)).items()}
    assert last == pytest.approx(
        {
            "peak_rate_deg_s": 100,
            "stride_time_s": 1.5,
            "swing_time_s": 0.2,
            "swing_range_deg": 50,
            "swing_time_cv": cv(0.3, 0.35, 0.2, 0.45, 0.5, 0.4),
            "asymmetry": 100 * math.log(1.35 / 0.85),
            "arrhythmicity": (cv(1.2, 0.9, 1.5) + cv(1.0, 1.1, 1.3)) / 2,
            "freeze_index": 3,
            "forward_freeze_index": 9,
            "relative_peak_rate": 0.4,
            "relative_stride_time": 1.25,
            "previous_relative_peak_rate": 0.6,
            "previous_relative_stride_time": 0.75,
        }
    )
    alone = step_features(own)
    assert alone["arrhythmicity"][-1] == pytest.approx(cv(1.2, 0.9, 1.5))
    assert not alone["asymmetry"].any()


def test_a_pause_starts_a_new_walk():
    own, other = leg([0, 1, 3, 30], [0.4, 0.2, 0.3, 0.5]), leg([0.5, 1, 3.5], [0.1, 0.2, 0.6])
    last = {name: column[-1] for name, column in step_features(own, other).items()}
    assert (last["arrhythmicity"], last["asymmetry"], last["swing_time_cv"]) == (0, 0, 0)
    assert last["relative_stride_time"] == 1


def test_shuffles_are_not_the_usual_step_even_when_they_are_the_majority():
    peaks = np.r_[np.arange(10) * 1.2, 12 + np.arange(30) * 0.4]
    full = np.arange(40) < 10
    steps = leg(peaks, [0.2] * 40, np.where(full, 250, 40), np.where(full, 55, 6))
    assert usual_step(steps) == pytest.approx((1.2, 250))


def test_the_summary_leaves_out_freezes():
    left = leg([0, 1, 2.2, 3, 7, 8.1], [0.4, 0.4, 0.4, 0.1, 0.4, 0.4])
    right = leg([0.5, 1.5, 7.5, 8.7], [0.5] * 4)
    summary = gait_summary([left, right], np.array([[2.8, 6.0]]))
    assert summary["steps"] == 9
    assert summary["arrhythmicity"] == pytest.approx((cv(1, 1.2, 1.1) + cv(1, 1.2)) / 2)
    assert summary["asymmetry"] == pytest.approx(100 * math.log(0.5 / 0.4))
    assert summary["stride_time_s"] == pytest.approx(1.1)
    assert math.isnan(gait_summary([left])["asymmetry"])


@pytest.mark.parametrize("length", [0, 1, 2, 300])
@pytest.mark.filterwarnings("error")
def test_no_signal_gives_no_steps(length):
    flat = np.zeros((length, 3))
    steps = find_steps(flat, RATE, flat, first_peak=False)
    assert all(len(column) == 0 for column in step_features(steps, steps).values())


spans = st.lists(st.tuples(st.integers(0, 20), st.integers(1, 5)), max_size=5)


@given(spans, spans)
def test_touches_agrees_with_a_loop(first, second):
    a, b = (np.cumsum(np.reshape(each, (-1, 2)), axis=1) for each in (first, second))
    expected = [any(start < stop and end > begin for begin, stop in b) for start, end in a]
    assert touches(a[:, 0], a[:, 1], b).tolist() == expected
