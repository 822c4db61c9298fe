"""The generator's physics, checked by strap-down integration that shares no code with it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import welch
from scipy.spatial.transform import Rotation

from stepcue.core.errors import InputError
from stepcue.core.synthetic import synthetic_recording
from stepcue_sim.synthetic import ACTIVITIES, FREEZES, body, generate, sensing

G = 9.80665
WALK = (("stand", 2), ("walk", 7), ("turn", 3), ("walk", 3), ("stop", 3))


def strap_down(imu, start, stop, rate_hz):
    """Return the displacement, final velocity and rotation between two moments of rest."""
    up = imu.acc[start - 3 : start + 4].mean(axis=0)
    first = attitude = Rotation.align_vectors([[0, 0, 1]], [up])[0]
    velocity, position = np.zeros(3), np.zeros(3)
    for i in range(start, stop):
        velocity += (attitude.apply(imu.acc[i]) - [0, 0, G]) / rate_hz
        position += velocity / rate_hz
        turn = (imu.gyr[i] + imu.gyr[i + 1]) / 2 / rate_hz
        attitude = attitude * Rotation.from_rotvec(turn, degrees=True)
    return position, velocity, attitude * first.inv()


def mid_stances(steps, rate_hz):
    stance_s = steps.toe_off_s[1:] - steps.contact_s[:-1]
    return np.rint((steps.contact_s[:-1] + 0.4 * stance_s) * rate_hz).astype(int)


@pytest.mark.parametrize(("seed", "side", "rate_hz"), [(0, "l", 128), (1, "r", 104), (2, "l", 200)])
def test_integrating_the_foot_recovers_each_stride_and_turn(seed, side, rate_hz):
    gait = generate(WALK, seed, rate_hz)
    steps, rests = gait.steps[side], mid_stances(gait.steps[side], rate_hz)
    assert len(rests) >= 10
    for k in range(1, len(rests)):
        moved, speed, turned = strap_down(
            gait.sensors[f"foot_{side}"], rests[k - 1], rests[k], rate_hz
        )
        turn_deg = steps.headings_deg[k + 1] - steps.headings_deg[k]
        # The sensor sits 6 cm ahead of the ankle, so a turn carries it a little farther.
        slack_m = 0.025 + 0.06 * abs(np.radians(turn_deg))
        assert np.hypot(*moved[:2]) == pytest.approx(steps.stride_length_m[k], abs=slack_m)
        assert abs(moved[2]) < 0.02
        assert np.linalg.norm(speed) < 0.08
        assert turned.as_rotvec(degrees=True) == pytest.approx([0, 0, turn_deg], abs=1)


@pytest.mark.parametrize("name", ["shank_l", "thigh_r", "lumbar"])
def test_the_other_segments_end_a_short_walk_at_rest_where_the_feet_are(name, monkeypatch):
    # Over four seconds, bias and a first attitude taken during sway would hide a real fault.
    monkeypatch.setattr(sensing, "GYR_BIAS_DEG_S", 0.0)
    monkeypatch.setattr(body, "SWAY_DEG", 0.0)
    gait = generate((("stand", 1), ("walk", 2.5), ("stand", 1.5)), seed=3)
    moved, speed, _ = strap_down(gait.sensors[name], 40, 540, 128)
    walked_m = gait.steps["l"].footprints_m[-1, 0]
    assert walked_m > 1
    assert np.hypot(*moved[:2]) == pytest.approx(
        walked_m, abs=0.15
    )  # sway tilts the first attitude
    assert np.linalg.norm(speed) < 0.1


def test_the_foot_rests_in_stance_and_is_unloaded_in_swing():
    gait = generate(WALK)
    times = np.arange(len(gait.labels)) / 128
    for side, steps in gait.steps.items():
        foot = gait.sensors[f"foot_{side}"]
        rows = (mid_stances(steps, 128)[:, None] + np.arange(-10, 11)).ravel()
        assert np.abs(foot.gyr[rows]).max() < 1.5
        assert np.linalg.norm(foot.acc[rows], axis=1) == pytest.approx(G, abs=0.1)
        swinging = ((times[:, None] > steps.toe_off_s) & (times[:, None] < steps.contact_s)).any(1)
        assert np.array_equal(gait.extras[f"force_{side}"] == 0, swinging)
    weight = (gait.extras["force_l"] + gait.extras["force_r"]).mean()
    assert weight == pytest.approx(gait.person.mass_kg * G, rel=0.01)


def test_walking_is_slow_and_trembling_is_fast():
    def freeze_ratio(activity):
        hz, power = welch(generate([(activity, 20)]).sensors["shank_l"].gyr, 128, axis=0)
        return power[(hz >= 3) & (hz < 8)].sum() / power[(hz >= 0.5) & (hz < 3)].sum()

    assert freeze_ratio("walk") < 0.2
    assert freeze_ratio("trembling") > 5


def test_festination_shortens_and_quickens_the_steps():
    steps = generate([("festination", 8)]).steps["r"]
    assert steps.stride_length_m[-2] < steps.stride_length_m[1] / 3
    assert np.diff(steps.contact_s)[-3:].mean() < 0.8 * np.diff(steps.contact_s)[:3].mean()


def test_the_seed_decides_everything():
    one, same, other = (generate(WALK, seed) for seed in (5, 5, 6))
    assert np.array_equal(one.sensors["shank_r"].acc, same.sensors["shank_r"].acc)
    assert one.person != other.person
    assert np.array_equal(one.steps["l"].contact_s, generate(WALK, 5, 64).steps["l"].contact_s)


@given(
    st.lists(st.tuples(st.sampled_from(ACTIVITIES), st.floats(0.05, 4)), min_size=1, max_size=6),
    st.integers(0, 1000),
    st.sampled_from([25, 64, 100, 128, 204.8]),
)
def test_any_script_gives_signals_a_chip_could_measure(script, seed, rate_hz):
    gait = generate(script, seed, rate_hz)
    assert len(gait.labels) == pytest.approx(sum(s for _, s in script) * rate_hz, abs=0.51)
    frozen_s = sum(seconds for activity, seconds in script if activity in FREEZES)
    assert np.diff(gait.freezes_s).sum() == pytest.approx(frozen_s, abs=len(script) / rate_hz)
    for imu in gait.sensors.values():
        assert imu.acc.shape == imu.gyr.shape == (len(gait.labels), 3)
        assert np.abs(imu.acc).max() < 16 * G
        assert np.abs(imu.gyr).max() < 2000
    assert all(np.all(signal >= 0) for signal in gait.extras.values())


@pytest.mark.parametrize("script", [[], [("run", 3)], [("walk", 0)]])
def test_a_bad_script_is_refused(script):
    with pytest.raises(InputError, match="synthetic"):
        synthetic_recording(script)


@pytest.mark.parametrize("seed", range(4))
def test_standing_is_as_quiet_at_both_ends_as_in_between(seed):
    shank = generate([("stand", 5)], seed).sensors["shank_l"]
    assert np.abs(shank.gyr).max() < 2.5
