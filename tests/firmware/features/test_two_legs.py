"""The causal forms, against SciPy and the offline forms, and over a bad link."""

from array import array
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, stats
from scipy.spatial.transform import Rotation

from scripts.rigs.leg_pair import RATE_HZ, frames_of, node_of, over_link, run_alone
from stepcue.core import intervals
from stepcue.core.recording import Sensor
from stepcue.gait.steps import Steps, find_steps
from stepcue.methods.leg_steps.features import step_features
from stepcue.replaying import replay
from stepcue_node.features.leg_steps import STEP_FEATURES
from stepcue_node.pipeline import load_extractor
from stepcue_node.signal.ring_correlation import RingCorrelation
from stepcue_node.signal.ring_spectrum import RingSpectrum
from stepcue_sim.chip import COUNTS_PER_DEG_S, COUNTS_PER_M_S2
from stepcue_sim.replay import Span, run_firmware
from support import viper32


def ring_of(values):
    return array("H", (np.asarray(values, int) + 0x8000).tolist())


def plain_frames(rate_dps, forward_m_s2):
    frames = np.zeros((len(rate_dps), 6))
    frames[:, 0], frames[:, 2] = forward_m_s2 * COUNTS_PER_M_S2, 2048
    frames[:, 4] = rate_dps * COUNTS_PER_DEG_S
    return np.rint(frames).astype(np.int16)


@pytest.mark.parametrize(("size", "detrend"), [(208, False), (104, True), (100, True)])
def test_the_spectrum_agrees_with_scipy_across_the_rings_end(size, detrend):
    values = np.random.default_rng(0).integers(-3000, 3000, 512) + 40 * np.arange(512)
    window = np.roll(values, -31)[-size:].astype(float)
    expected = np.abs(np.fft.rfft(signal.detrend(window) if detrend else window)[1:17]) ** 2
    powers = RingSpectrum(ring_of(values), size, detrend).powers(512 * 7 + 30, 16)
    assert powers == pytest.approx(expected, rel=0.01)


def test_the_correlation_finds_the_lag_and_agrees_with_scipy():
    rng = np.random.default_rng(1)
    early = rng.integers(-4000, 4000, 512)
    late = rng.integers(-1500, 1500, 512) - np.roll(early, 53)
    pair = RingCorrelation(ring_of(late), ring_of(early), 104, 0.2, 1.25)
    found = [pair.update(last) for last in (200, 300, 400)][-1]
    rows = 400 - 4 * np.arange(26)
    assert pair.lag == 53
    assert found == pytest.approx(-stats.pearsonr(late[rows], early[rows - 53])[0], abs=0.002)


@pytest.mark.parametrize(("method", "cutoff_hz"), [("oday", 9), ("mancini", 5)])
def test_the_filter_is_a_fourth_order_butterworth(method, cutoff_hz):
    rate = np.random.default_rng(2).gamma(2, 100, 1000) - 200
    frames = plain_frames(rate, 0)
    extractor, block, start = load_extractor(node_of(method), 104), array("h", frames.tobytes()), 0
    while start < len(frames):
        start = extractor.feed(block, start, len(frames))
    expected = signal.sosfilt(signal.butter(4, cutoff_hz, fs=104, output="sos"), frames[:, 4])
    filtered = np.array(extractor.rates, int)[np.arange(800, 1000) % 512] - 0x8000
    assert filtered == pytest.approx(expected[800:], abs=12)  # counts, of 0.07 deg/s


@pytest.mark.parametrize(("peak", "count"), [(9.5, 0), (10.5, 15)])
def test_a_step_needs_ten_degrees_a_second(peak, count):
    x = 2 * np.pi * (np.arange(20 * RATE_HZ) / RATE_HZ - 0.5)
    size = np.where(x < 2 * np.pi * 3.5, 100, peak / 1.5)
    rows, _ = run_alone(node_of("oday"), plain_frames(size * (np.cos(x) + np.cos(2 * x) / 2), 0))
    assert np.sum(rows[:, 0] > 5) == count


def test_the_freeze_indices_and_ratio_of_known_tones():
    x = 2 * np.pi * np.arange(30 * RATE_HZ) / RATE_HZ
    forward = 5 * np.sin(2 * x) + 20 * np.sin(6 * x)
    frames = plain_frames(100 * np.cos(0.9 * x) + 50 * np.cos(1.8 * x), forward)
    # The tones sway the estimate of gravity, so a little of it leaks into the forward axis.
    assert run_alone(node_of("diep"), frames)[0][-1, -1] == pytest.approx(16, rel=0.02)
    assert run_alone(node_of("oday"), frames)[0][-1, 7] == pytest.approx(256, rel=0.04)
    amplitude = np.abs(np.fft.rfft(signal.detrend(forward[-RATE_HZ:])))
    ratio = (amplitude[3:11].sum() / amplitude[:4].sum()) ** 2
    assert run_alone(node_of("mancini"), frames)[0][-1, 3] == pytest.approx(ratio, rel=0.04)


def test_the_forward_axis_is_known_at_once_on_a_leg_that_never_rests():
    x = 2 * np.pi * np.arange(4 * RATE_HZ) / RATE_HZ
    frames = plain_frames(200 * np.cos(x) + 100 * np.cos(2 * x), np.sin(2 * x) + np.sin(6 * x))
    frames[:, 5] = 1500
    assert run_alone(node_of("diep"), frames)[0][:, -1].min() > 0.5


@pytest.mark.parametrize("seed", range(3))
def test_steps_match_the_offline_ones_on_any_mounting_and_offset(walker, seed):
    turn = Rotation.random(rng=seed)
    moved = {
        name: Sensor(turn.apply(sensor.acc), turn.apply(sensor.gyr) + 4 * seed)
        for name, sensor in walker.sensors.items()
    }
    live = replay(replace(walker, sensors=moved), "diep-published").steps()
    offline = find_steps(walker.sensors["shank_l"].gyr, RATE_HZ, first_peak=False)
    walking = np.flatnonzero((offline.end_s > 6) & (offline.end_s < 14))
    same = np.abs(live["end_s"] - offline.end_s[walking, None]).argmin(axis=1)
    assert len(walking) > 5
    assert live["start_s"][same] == pytest.approx(offline.start_s[walking], abs=0.02)
    assert live["swing_time_s"][same] == pytest.approx(offline.swing_s[walking], abs=0.02)
    assert live["stride_time_s"][same] == pytest.approx(offline.stride_s[walking], abs=0.02)
    assert live["swing_range_deg"][same] == pytest.approx(offline.range_deg[walking], rel=0.04)
    assert live["peak_rate_deg_s"][same] == pytest.approx(offline.peak_dps[walking], rel=0.04)


def test_the_derived_features_are_the_offline_ones_of_the_same_steps(walker):
    node = node_of("oday", usual_stride_s="1.3", usual_peak_deg_s="280")
    node["options"]["features"] = STEP_FEATURES
    left, right = frames_of(walker, "shank_l"), frames_of(walker, "shank_r")
    theirs, sent = run_alone(node, right)
    own, _ = run_alone(node, left, over_link(sent))

    def as_steps(rows):
        end, _, peak, stride, swing, angle = rows.T[:6]
        stride = np.where(np.arange(len(end)) == 0, np.nan, stride)
        return Steps(end - swing, end, end, peak, angle, stride, rows[:, 9])

    expected = step_features(as_steps(own), as_steps(theirs), (1.3, 280))
    assert own[:, 2 + STEP_FEATURES.index("arrhythmicity")].max() > 0.2
    for name, column in zip(STEP_FEATURES, own.T[2:], strict=True):
        slack = 0.6 if name == "asymmetry" else 0.002  # swing times cross the link in ms
        assert column == pytest.approx(expected[name], abs=slack, rel=1e-5), name


def test_the_usual_step_is_learned_and_outlasts_a_freeze(walker):
    steps = replay(walker, "oday-published").steps()
    after = (steps["end_s"] > 25) & (steps["end_s"] < 26.5)
    shuffling = (steps["end_s"] > 18) & (steps["end_s"] < 22)
    for name in ("relative_peak_rate", "relative_stride_time"):
        assert steps[name][after] == pytest.approx(1, abs=0.15)
        assert np.median(steps[name][shuffling]) < 0.7


def test_a_step_node_carries_on_alone_when_the_link_dies(walker):
    node, left = node_of("diep"), frames_of(walker, "shank_l")
    sent = run_alone(node, frames_of(walker, "shank_r"))[1]
    linked, cut, alone = (run_alone(node, left, over_link(sent, until_s=s))[0] for s in (99, 12, 0))
    time_s = linked[:, 0]
    assert np.array_equal(cut[time_s < 12], linked[time_s < 12])
    assert np.array_equal(cut[time_s > 22], alone[time_s > 22])
    assert not np.array_equal(linked[time_s > 22], alone[time_s > 22])


@pytest.mark.parametrize(
    "link", [{}, {"delay_s": 0.15, "loss": 0.2, "jitter": 2}, {"until_s": 9}, {"until_s": 0}]
)
def test_mancini_tells_walking_from_trembling_on_any_link(walker, link):
    node = node_of("mancini")
    sent = run_alone(node, frames_of(walker, "shank_r"))[1]
    assert len(sent) / walker.duration_s < 10
    rows, _ = run_alone(node, frames_of(walker, "shank_l"), over_link(sent, **link))
    time_s, armed, correlation, ratio, margin = rows.T
    assert np.array_equal(margin > 0, (correlation < 0.5) & (ratio > 10))
    assert correlation[(time_s > 7) & (time_s < 14)].min() > 0.8
    assert ratio[(time_s > 32) & (time_s < 36)].min() > 10
    assert margin[time_s > 50].max() < 0
    assert armed[10] and not armed[0] and not armed[-1]


@pytest.mark.parametrize(("model", "part"), [("mancini", "shank"), ("mancini-foot", "foot")])
def test_the_swing_phase_is_when_the_foot_is_unloaded(people, model, part):
    for person in people:
        trace = replay(person, model, sensor=f"{part}_l").trace
        swings = trace.steps_s[(trace.steps_s[:, 0] > 5) & (trace.steps_s[:, 1] < 14)]
        lifted = intervals.runs(person.extras["force_l"] < 20, True) / RATE_HZ
        assert len(swings) >= 6
        assert intervals.contains(lifted, swings.mean(axis=1)).mean() > 0.85  # a foot may rebound


@pytest.mark.parametrize(("method", "placement"), [("oday", "shank"), ("mancini", "foot")])
def test_full_scale_input_stays_within_32_bits(method, placement):
    rng = np.random.default_rng(3)
    signs = [np.arange(208) // half % 2 for half in (1, 6, 10, 26, 104)]
    square = np.outer(np.concatenate([*signs, np.arange(208) % 52 > 0]), np.ones(6))
    frames = (np.vstack([square, rng.integers(0, 2, (300, 6))]) * 65535 - 32768).astype(np.int16)
    frames[:, 1], frames[:, 2] = ~frames[:, 0], 32767  # across the swing axis, and up
    with viper32.checked_firmware() as seen:
        trace = run_firmware(
            node_of(method, placement),
            [Span([frames], 0, [frames])],
            RATE_HZ,
            runtime="cpython",
            features=True,
        )
    assert min(seen["_track"], seen["_add"], seen["_weigh"]) > 1 << 26
    assert len(trace.features) and np.isfinite(trace.features).all()
