import numpy as np
import pytest
from scipy import stats

from stepcue.gait.axes import low_pass
from stepcue.gait.seconds import Seconds, count_classes, duration_class, freezing_ratio, judge_bout

RATE = 100
TIME = np.arange(30 * RATE) / RATE


def wave(hz, delay_s=0.0):
    return np.cos(2 * np.pi * hz * (TIME - delay_s))


def sensor(rate, forward):
    return np.outer(forward, [1, 0, 0]) + np.array([0, 0, 9.8]), np.outer(rate, [0, 1, 0])


def stride(delay_s):
    return 100 * wave(1 / 1.2, delay_s) + 50 * wave(2 / 1.2, delay_s)


def test_the_ratio_of_a_worked_example():
    # Cosines about the window's middle have no trend of their own. 3 Hz is in both bands.
    middle = 0.495
    window = (wave(1, middle) + 2 * wave(3, middle) + 7 * wave(6, middle) + 5 * TIME + 4)[:RATE]
    assert freezing_ratio(window[None]) == pytest.approx((9 / 3) ** 2)


def test_a_still_sensor_has_no_ratio():
    noise = np.random.default_rng(0).normal(size=(200, RATE))
    assert np.mean(freezing_ratio(noise) > 10) > 0.2
    assert not freezing_ratio(0.05 * noise).any()


@pytest.mark.parametrize("legs", [2, 1])
def test_a_freeze_needs_both_unlike_legs_and_trembling(legs):
    unlike = (TIME > 10) & (TIME < 20)
    trembling = (TIME > 15) & (TIME < 26)
    rng = np.random.default_rng(1)
    forward = np.where(trembling, 3 * wave(6) + 0.1 * wave(1), 3 * wave(1))
    rates = [np.where(unlike, rng.normal(0, 30, len(TIME)), stride(d)) for d in (0, 0.5)]
    found = judge_bout([sensor(rate, forward) for rate in rates[:legs]], RATE, start_s=50)
    assert found.lag_s == pytest.approx(0.5 if legs == 2 else 1.2, abs=0.011)
    [(start_s, end_s)] = found.episodes()
    assert (start_s, end_s) == pytest.approx((65.5, 70.5), abs=1.01)


def test_the_correlation_is_pearsons_after_the_shift():
    rng = np.random.default_rng(2)
    left, right = (stride(d) + rng.normal(0, 60, len(TIME)) for d in (0, 0.5))
    found = judge_bout([sensor(left, TIME), sensor(-right, TIME)], RATE)
    lag = round(found.lag_s * RATE)
    assert abs(lag - 50) <= 2
    late, early = low_pass(right, RATE, 5, 4), low_pass(left, RATE, 5, 4)
    expected = [
        abs(stats.pearsonr(late[at + lag : at + lag + RATE], early[at : at + RATE])[0])
        for at in range(0, 29 * RATE, RATE)
    ]
    assert found.correlation == pytest.approx(expected)


def test_gaps_of_two_seconds_are_merged_and_of_three_are_not():
    frozen = np.array([0, 1, 0, 0, 1, 1, 0, 0, 0, 1])
    found = Seconds(0.47 + np.arange(10), 1.0 - frozen, np.full(10, 20.0), 0.47)
    assert found.episodes() == pytest.approx(0.47 + np.array([[1, 6], [9, 10]]))
    assert len(found.episodes(merge_s=0)) == 3


def test_duration_classes():
    episodes = np.column_stack([np.zeros(8), [0.3, 1, 1.4, 2, 5, 6, 30, 31]])
    assert duration_class(episodes).tolist() == ["very_short"] * 3 + ["short"] * 2 + ["long"] * 3
    assert count_classes(episodes) == {"very_short": 3, "short": 2, "long": 3, "over_30_s": 1}


@pytest.mark.parametrize("length", [0, 1, 60, 400])
@pytest.mark.parametrize("legs", [1, 2])
@pytest.mark.filterwarnings("error")
def test_no_signal_gives_no_episodes(length, legs):
    flat = np.zeros((length, 3))
    assert judge_bout([(flat, flat)] * legs, RATE).episodes().shape == (0, 2)
