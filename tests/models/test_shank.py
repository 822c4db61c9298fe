"""The shipped shank models, on synthetic gait with known steps and on real recordings."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal
from scipy.spatial.transform import Rotation

import stepcue
from stepcue.core import intervals
from stepcue_node.extractor import REST, STANCE, SWING
from stepcue_sim.synthetic import generate

MODELS = ["stepcue-shank", "stepcue-shank-acc", "stepcue-shank-gyr"]
WALK = (("stand", 3), ("walk", 25), ("stop", 6))


def remount(recording, sensor, matrix):
    """Rates are pseudo-vectors: a mirror also flips their sign."""
    old = recording.sensors[sensor]
    gyr = None if old.gyr is None else old.gyr[:] @ matrix.T * np.linalg.det(matrix)
    return replace(recording, sensors={sensor: stepcue.Sensor(old.acc[:] @ matrix.T, gyr)})


@pytest.mark.parametrize(("side", "rate_hz"), [("l", 128), ("r", 100)])
def test_steps_match_the_known_ones(side, rate_hz):
    known = generate(WALK, 1, rate_hz).steps[side]
    result = stepcue.replay(stepcue.synthetic_recording(WALK, 1, rate_hz), sensor=f"shank_{side}")
    steps = result.steps()
    steady = (steps["end_s"] > 8) & (steps["end_s"] < 27)
    nearest = np.abs(steps["end_s"][steady, None] - known.contact_s).argmin(axis=1)
    assert np.all(np.diff(nearest) == 1) and len(nearest) > 12
    assert steps["end_s"][steady] == pytest.approx(known.contact_s[nearest], abs=0.1)
    assert steps["start_s"][steady] == pytest.approx(known.toe_off_s[nearest], abs=0.12)
    strides = np.diff(known.contact_s)[nearest - 1]
    assert steps["stride_time_s"][steady] == pytest.approx(strides, abs=0.03)
    assert set(result.trace.phases) == {REST, STANCE, SWING}
    assert result.trace.phase_times_s[0] > 2.5 and result.trace.phases[-1] == REST


@pytest.mark.parametrize("model", MODELS)
def test_no_swing_is_dated_back_into_standing(model):
    steps = stepcue.replay(stepcue.synthetic_recording(WALK), model).steps()
    assert steps["start_s"].min() > 2.3 and steps["swing_time_s"].max() < 1.5


def test_real_swings_match_an_offline_analysis(data):
    recording = stepcue.read(data / "stanford/pt6_visit_33_tbc_walklr_0_trial_2.xlsx")
    gyr = recording.sensors["shank_r"].gyr[:]
    rate = gyr @ np.linalg.svd(gyr - gyr.mean(axis=0), full_matrices=False)[2][0]
    rate = signal.filtfilt(*signal.butter(4, 9, fs=128), rate * np.sign(np.sum(rate**3)))
    peaks = signal.find_peaks(rate, height=100, distance=64)[0]
    peaks = peaks[(peaks > 3 * 128) & (peaks < len(rate) - 128)]
    result = stepcue.replay(recording, sensor="shank_r")
    assert intervals.contains(result.trace.steps_s, peaks / 128).all()
    found = np.searchsorted(result.trace.steps_s[:, 1], peaks / 128)
    assert np.median(np.abs(result.steps()["peak_rate_deg_s"][found] / rate[peaks] - 1)) < 0.05
    angle = np.r_[0, np.cumsum(rate)] / 128
    ranges = np.diff(angle[np.rint(result.trace.steps_s[found] * 128).astype(int) - 1])[:, 0]
    assert np.median(np.abs(result.steps()["swing_range_deg"][found] - ranges)) < 3


def test_accelerometer_alone_finds_the_cadence_of_a_real_walk(data):
    recording = stepcue.read(data / "stanford/pt6_visit_33_tbc_walklr_0_trial_2.xlsx")
    strides = [
        np.median(stepcue.replay(recording, model).steps()["stride_time_s"]) for model in MODELS
    ]
    assert strides[1] == pytest.approx(strides[0], rel=0.05)


@pytest.mark.parametrize(
    ("path", "model"),
    [
        ("turning/SUB14_1.txt", "stepcue-shank"),
        ("stanford/pt7_visit_0_tbc_walklr_1_trial_2.xlsx", "stepcue-shank"),
        ("stanford/pt7_visit_0_tbc_walklr_1_trial_2.xlsx", "stepcue-shank-gyr"),
        ("daphnet/S02R01.txt", "stepcue-shank-acc"),
    ],
)
def test_any_mounting_gives_the_same_score(data, path, model):
    recording = stepcue.read(data / path)
    original = stepcue.replay(recording, model)
    turns = Rotation.random(2, rng=0).as_matrix()
    for matrix in (turns[0], turns[1] @ np.diag([1, -1, 1])):
        moved = stepcue.replay(remount(recording, original.sensor, matrix), model)
        assert np.corrcoef(original.scores, moved.scores)[0, 1] >= 0.98


def test_no_cue_in_any_quiet_stand(data):
    files = sorted((data / "turning").glob("*_standing.txt"))
    assert len(files) == 24
    for file in files:
        assert not len(stepcue.replay(stepcue.read(file), preset="sensitive").trace.cues_s), file


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("preset", "within_s"), [("balanced", 6), ("sensitive", 12)])
def test_a_heavy_freezers_cue_ends_in_standing(data, model, preset, within_s):
    trial, stand = (stepcue.read(data / f"turning/SUB02_{n}.txt") for n in ("1", "standing"))
    acc, gyr = (
        np.vstack([getattr(r.sensors["shank"], name)[:][:3840] for r in (trial, stand, stand)])
        for name in ("acc", "gyr")
    )
    joined = stepcue.Recording("joined", 128, len(acc), {"shank": stepcue.Sensor(acc, gyr)})
    cues = stepcue.replay(joined, model, preset=preset).trace.cues_s
    assert len(cues) and cues[-1, 1] < 30 + within_s < joined.duration_s - 5


@pytest.mark.parametrize("activity", ["sitting", "standing", "lying", "walking", "treadmill"])
def test_no_cue_in_healthy_daily_activities(data, activity):
    files = sorted((data / "activities").glob(f"*_{activity}.csv"))
    assert files
    for file in files:
        assert not len(stepcue.replay(stepcue.read(file)).trace.cues_s), file


@pytest.mark.parametrize("model", MODELS)
def test_stopping_and_sitting_give_no_cue_and_trembling_does(model):
    script = (*WALK, ("walk", 10), ("stop", 3), ("sit", 9), ("walk", 12), ("trembling", 7))
    script += (("stand", 12),)
    result = stepcue.replay(stepcue.synthetic_recording(script, 2), model)
    ((start, end),) = result.trace.cues_s
    assert 68 < start < 72 and 74 < end < 81


@pytest.mark.parametrize("seed", range(6))
def test_trembling_that_goes_on_after_a_walk_is_not_cued_for_ever(seed):
    script = (("stand", 2), ("walk", 10), ("trembling", 215))
    cues = stepcue.replay(stepcue.synthetic_recording(script, seed, 104)).trace.cues_s
    assert len(cues) and cues[-1, 1] < 12 + 180 + 15


@pytest.mark.parametrize("noise_mg", [5, 15, 40])
@pytest.mark.parametrize("stop_s", [3, 4, 10])
def test_walking_on_after_a_restless_stop_gives_no_cue(noise_mg, stop_s):
    walk = stepcue.synthetic_recording((("walk", 15), ("stop", stop_s), ("walk", 8)), 1, 104)
    leg = walk.sensors["shank_l"]
    noise = np.random.default_rng(0).normal(0, noise_mg * 0.00981, leg.acc.shape)
    restless = replace(walk, sensors={"shank": stepcue.Sensor(leg.acc + noise, leg.gyr)})
    assert not len(stepcue.replay(restless).trace.cues_s)


def test_a_gyroscope_offset_is_learnt_at_rest():
    walk = stepcue.synthetic_recording((("stand", 6), ("walk", 12), ("trembling", 6), ("stand", 8)))
    leg = walk.sensors["shank_l"]
    offset = replace(
        walk, sensors={"shank": stepcue.Sensor(leg.acc, leg.gyr + np.array([9, -12, 6]))}
    )
    clean, biased = stepcue.replay(walk), stepcue.replay(offset)
    assert biased.trace.phases[-1] == REST
    assert biased.trace.cues_s == pytest.approx(clean.trace.cues_s, abs=0.3)


@pytest.mark.parametrize("model", MODELS)
def test_a_rest_tremor_gives_no_cue(model):
    """A shank that swings 2 degrees at 5 Hz, 0.35 m below the knee."""
    phase = 2 * np.pi * 5 * np.arange(104 * 40) / 104
    angle, speed = np.radians(2) * np.sin(phase), 2 * np.pi * 5
    acc = np.column_stack([(9.81 - 0.35 * speed**2) * angle, 0 * angle, 9.81 + 0 * angle])
    gyr = np.outer(2 * speed * np.cos(phase), [0, 1, 0])
    seated = stepcue.Recording("tremor", 104, len(acc), {"shank": stepcue.Sensor(acc, gyr)})
    assert not len(stepcue.replay(seated, model, preset="sensitive").trace.cues_s)


def test_the_100_hz_chips_give_the_same_score():
    fast, slow = (stepcue.replay(stepcue.synthetic_recording(rate_hz=r)) for r in (104, 100))
    assert (fast.trace.rate_hz, slow.trace.rate_hz) == (104, 100)
    count = min(len(fast.scores), len(slow.scores))
    assert np.abs(fast.scores[:count] - slow.scores[:count]).mean() < 0.08


def test_bachlin_is_the_freeze_index_of_an_fft():
    time = np.arange(104 * 12) / 104
    vertical = 9.81 + 2 * np.sin(2 * np.pi * 1.1 * time) + 3 * np.sin(2 * np.pi * 5.3 * time)

    def run(signal):
        acc = np.outer(signal, [0, 0.6, -0.8])
        recording = stepcue.Recording("tones", 104, len(acc), {"shank": stepcue.Sensor(acc)})
        return stepcue.replay(recording, "bachlin")

    result = run(vertical)
    assert np.diff(result.trace.times_s) == pytest.approx(0.5)
    for time_s, score in zip(result.trace.times_s, result.scores, strict=True):
        power = np.abs(np.fft.rfft(vertical[: round(time_s * 104) + 1][-416:])) ** 2
        assert 1.5 * np.exp(score) == pytest.approx(power[12:33].sum() / power[2:12].sum(), 0.03)
    assert len(result.trace.cues_s) == 1
    assert not len(run(9.81 + (vertical - 9.81) / 8).trace.cues_s)  # 32 mg RMS: under the gate


@pytest.mark.parametrize(
    ("path", "model"),
    [
        ("turning/SUB16_1.txt", "stepcue-shank"),
        ("turning/SUB16_1.txt", "stepcue-shank-gyr"),
        ("daphnet/S02R01.txt", "stepcue-shank-acc"),
    ],
)
def test_a_shipped_model_knows_the_freezes_that_it_was_trained_on(data, path, model):
    assert stepcue.replay(stepcue.read(data / path), model).outcomes()["labelled"]["auroc"] > 0.85
