"""The state machine on synthetic gait with known steps."""

from array import array
from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scripts.rigs.mocap import columns, run, to_frames
from stepcue_node.extractor import REST, STANCE, STEP, SWING
from stepcue_node.gait import foot_conditions as when
from stepcue_node.gait.foot import FootGait
from stepcue_node.gait.foot_limits import Limits
from stepcue_sim.chip import GRAVITY
from stepcue_sim.synthetic import generate


@cache
def acted(*script, seed=0):
    gait = generate(script, seed, 104)
    foot = gait.sensors["foot_l"]
    return to_frames(foot.acc, foot.gyr, 104), gait.steps["l"]


def rocking(axis, angle_deg, shake_m_s2=0.0):
    """A foot that turns about one of its axes, after a second flat. +y raises the heel."""
    angle_deg = np.r_[np.zeros(104), angle_deg]
    direction = np.eye(3)["xyz".index(axis)]
    pose = Rotation.from_rotvec(np.outer(angle_deg, direction), degrees=True)
    lift = GRAVITY + np.r_[np.zeros(104), np.broadcast_to(shake_m_s2, len(angle_deg) - 104)]
    acc = pose.inv().apply([0, 0, 1]) * lift[:, None]
    return to_frames(acc, np.outer(np.gradient(angle_deg) * 104, direction), 104)


def lifts(hz, height_deg, seconds):
    return height_deg * np.sin(np.pi * hz * np.arange(round(104 * seconds)) / 104) ** 2


def test_table_1_in_the_nodes_units():
    limits = Limits(200, {})
    assert limits.rest == 10
    assert limits.rest_acc == round(0.5 / GRAVITY * 2048)
    assert limits.rest_rate == round(np.degrees(0.11) / 0.07)
    assert limits.steady_variance == pytest.approx(1.5 * (2048 / GRAVITY) ** 2, rel=0.01)
    assert (limits.least_motion, limits.search_delay, limits.start_lag) == (15, 20, 50)
    assert Limits(104, {"rest_s": 0.5}).rest == 52


def test_a_walk_gives_its_strides_and_pace():
    frames, steps = acted(("stand", 2), ("walk", 10), ("stop", 5))
    trace = run(frames)
    assert trace.steps_s == pytest.approx(np.c_[steps.toe_off_s, steps.contact_s], abs=0.05)
    found = columns(trace)
    assert found["stride_length_m"] == pytest.approx(steps.stride_length_m, abs=0.05)
    assert found["duration_s"] == pytest.approx(np.diff(trace.steps_s)[:, 0], abs=0.001)
    assert not found["turned"].any()
    assert trace.phases[:5].tolist() == [STANCE, SWING, STANCE, REST, STANCE]
    assert np.all(trace.times_s - trace.steps_s[:, 1] < 0.35)

    gait, block = FootGait(104, {}), array("h", frames.tobytes())
    for index in range(len(frames)):
        gait.update(block, index)
    assert gait.stride / 104 == pytest.approx(np.median(np.diff(steps.toe_off_s)), abs=0.06)


def test_a_turn_is_measured():
    frames, steps = acted(("stand", 2), ("walk", 4), ("turn", 5), ("walk", 4), ("stand", 1))
    found = columns(run(frames))
    truth = np.abs(np.diff(steps.headings_deg))
    assert found["turn_angle_deg"] == pytest.approx(truth, abs=5)
    assert found["turned"][truth > 20].all()
    turning = truth > 20
    mean_rate = truth[turning] / found["duration_s"][turning]
    assert found["mean_turn_rate_deg_s"][turning] == pytest.approx(mean_rate, rel=0.15)
    assert np.all(found["max_turn_rate_deg_s"] >= found["mean_turn_rate_deg_s"])


@pytest.mark.parametrize("freeze", ["shuffling", "festination"])
@pytest.mark.parametrize("seed", range(3))
def test_small_quick_steps_are_each_found(freeze, seed):
    frames, steps = acted(("stand", 2), ("walk", 5), (freeze, 8), ("stand", 1), seed=seed)
    trace = run(frames)
    truth = steps.toe_off_s[steps.toe_off_s > 7]
    starts = trace.steps_s[trace.steps_s[:, 0] > 6.9, 0]
    assert len(truth) > 10
    assert np.mean(np.abs(truth[:, None] - starts).min(axis=1) < 0.1) >= 0.85
    assert len(starts) <= len(truth) + 1


@pytest.mark.parametrize("hz", [3, 5, 8])
@pytest.mark.parametrize("height_deg", [4, 10, 25])
@pytest.mark.parametrize("from_boot", [False, True])
def test_trembling_that_never_rests_keeps_giving_phases(hz, height_deg, from_boot):
    angles = lifts(hz, height_deg, 20)
    frames = rocking("y", angles, 4 * np.cos(2 * np.pi * hz * np.arange(len(angles)) / 104))
    trace = run(frames[110:] if from_boot else frames)
    assert REST not in trace.phases
    assert np.diff(trace.times_s[trace.times_s > 3], prepend=3, append=19.9).max() < 1
    assert columns(trace)["stride_length_m"].max() < 0.1


def test_standing_and_sitting_give_no_phase():
    assert not len(run(acted(("stand", 5), ("sit", 8), ("stand", 3))[0]).steps_s)


def fired(frames, *without):
    """Count the steps with some conditions switched off."""
    gait, block = FootGait(104, {}), array("h", frames.tobytes())
    for name in without:
        gait.machine[when.HEEDED] &= ~getattr(when, name)
    return sum(bool(gait.update(block, index) & STEP) for index in range(len(frames)))


@pytest.mark.parametrize("other", ["STRUCK", "PITCH_BOTTOMED"])
def test_either_end_condition_alone_ends_a_stride(other):
    frames, steps = acted(("stand", 2), ("walk", 10), ("stop", 5))
    if other == "PITCH_BOTTOMED":  # D wants a contact that is harder than the toe-off
        frames = frames.copy()
        frames[np.rint(steps.contact_s * 104).astype(int), :3] += 4000
    assert fired(frames, other, "LANDED_UNSEEN") == len(steps)
    assert fired(frames, "STRUCK", "PITCH_BOTTOMED", "LANDED_UNSEEN") == 0


def test_a_sideways_step_starts_by_its_roll():
    walk = np.r_[lifts(1, 50, 1), np.zeros(104)]
    roll = np.r_[lifts(2.5, 8, 0.4), np.zeros(104)]
    frames = np.vstack([rocking("y", walk), rocking("x", roll, roll / 2)])
    assert fired(frames) == 2
    assert fired(frames, "ROLLED_WITH_A_PUSH") == 1


@pytest.mark.parametrize(
    ("condition", "pause_s", "height_deg", "shake"),
    [("LIES_FLAT", 0.4, 10, 3), ("STEADIED", 0.4, 10, 0), ("HEEL_PEAKED_HIGH", 0, 30, 3)],
)
def test_each_reactivation_works_without_a_rest(condition, pause_s, height_deg, shake):
    stride = np.r_[lifts(2.6, height_deg, 1 / 2.6), -lifts(8, 2, 1 / 8)]
    angles = np.tile(np.r_[stride, np.zeros(round(pause_s * 104))], 2)
    frames = rocking("y", angles, shake * (-1) ** np.arange(len(angles)))
    others = {"RESTS", "LIES_FLAT", "STEADIED", "HEEL_PEAKED_HIGH", "NEVER_SETTLES"}
    assert fired(frames, *others - {condition}) == (2 if pause_s else 1)
    assert fired(frames, *others) == 0


def test_history_holds_the_two_earlier_phases_of_the_same_walk():
    trace = run(acted(("stand", 1), ("walk", 5), ("stand", 12), ("walk", 4))[0])
    now, last, before = np.split(trace.features, 3, axis=1)
    assert np.array_equal(now, trace.step_values)
    second_walk = np.searchsorted(trace.times_s, 15)
    for walk in np.split(np.arange(len(now)), [second_walk]):
        assert np.array_equal(last[walk], now[np.maximum(walk - 1, walk[0])])
        assert np.array_equal(before[walk], now[np.maximum(walk - 2, walk[0])])
