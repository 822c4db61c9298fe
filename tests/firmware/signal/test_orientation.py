"""The integer geometry and the orientation filter, against floats."""

import math
from array import array

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from scripts.rigs.mocap import angles_deg, to_frames, verticals
from stepcue_node.signal.orientation import Orientation
from stepcue_node.signal.orientation_math import angle, norm
from stepcue_sim.chip import GRAVITY

sizes = st.integers(0, 29).flatmap(lambda bits: st.integers(-(1 << bits), 1 << bits))
sides = st.integers(-(1 << 16), 1 << 16)


@settings(max_examples=300)
@given(sizes, sizes, sizes)
def test_norm(x, y, z):
    assert norm(x, y, z) == pytest.approx(math.hypot(x, y, z), rel=1 / 3000, abs=1)


@settings(max_examples=300)
@given(sides, sides)
@example(0, -5)
@example(7, 7)
def test_angle(y, x):
    assert angle(y, x) / 100 == pytest.approx(math.degrees(math.atan2(y, x)), abs=0.1)


def still(up, seconds, offset=(0, 0, 0)):
    count = round(104 * seconds)
    acc = np.tile(GRAVITY * np.array(up) / np.linalg.norm(up), (count, 1))
    return to_frames(acc, np.tile(np.array(offset, float), (count, 1)), 104)


@pytest.mark.parametrize(
    "up", [(0, 0, 1), (0, 0, -1), (1, 0, 0), (0, -1, 0), (1, 2, -3), (-2, 1, 1)]
)
def test_gravity_is_found_at_once(up):
    assert angles_deg(verticals(still(up, 0.1)), np.array([up])).max() < 0.2


def test_a_fast_spin_is_integrated():
    rate = np.array([300.0, -500.0, 200.0])
    spin = Rotation.from_rotvec(np.outer(np.arange(208) + 0.5, rate) / 104, degrees=True)
    truth = spin.inv().apply([0, 0, 1])
    falling = to_frames(np.zeros((208, 3)), np.tile(rate, (208, 1)), 104)  # no help from gravity
    found = verticals(np.vstack([still((0, 0, 1), 0.5), falling]))[-208:]
    assert angles_deg(found, truth).max() < 1.5


def test_a_wrong_estimate_recovers():
    found = verticals(np.vstack([still((0, 0, 1), 1), still((0, 0, -1), 0.3)]))
    assert angles_deg(found[-1:], np.array([[0, 0, -1]]))[0] < 0.5


def test_the_worst_chips_offset_is_removed_at_rest():
    frames = still((1, 2, 3), 20, offset=(20, -20, 20))
    orientation = Orientation(104)
    block = array("h", frames.tobytes())
    for index in range(len(frames)):
        orientation.update(block, index)
    assert math.hypot(*orientation.rate) * 0.07 < 0.5
    assert max(map(abs, orientation.linear)) < 10
