"""What a board needs of the foot firmware: 32 bits, no floats, a small heap and no drift."""

import json

import numpy as np
import pytest

from scripts.rigs.mocap import RATE_HZ, angles_deg, run, sensor, to_frames
from stepcue.methods.dvorani.features import FEATURES
from stepcue.models import load_model
from stepcue_sim.interpreter import run_micropython
from stepcue_sim.replay import Span, run_firmware
from support import viper32

MODELS = ("dvorani", "stepcue-foot")

# Plays a file again and again with the heap locked. A float would have to be allocated.
LOOP = """
import sys, json, micropython
from array import array
from stepcue_node.pipeline import Pipeline, ON_STEP, ON_CUE
folder, rounds = sys.argv[1], int(sys.argv[2])
sys.path.insert(0, folder)
from model import score
file = open(folder + "/frames", "rb")
block = array("h", range(6 * 13))
sums = array("i", range(4))
def listen(kind, now, value):
    if kind == ON_STEP:
        sums[0] += 1
        sums[1] += node.extractor.step[5]
        sums[2] += node.extractor.step[3]
    elif kind == ON_CUE:
        sums[3] += value
node = Pipeline(json.load(open(folder + "/node.json")), score, 104, {}, listen)
for _ in range(rounds):
    file.seek(0)
    sums[0] = sums[1] = sums[2] = sums[3] = 0
    micropython.heap_lock()
    while file.readinto(block) == 156:
        node.process(block, 13)
    micropython.heap_unlock()
    print(*sums, *node.extractor._gait.signals.orientation.up)
"""


def play_again_and_again(name, frames, rounds, folder):
    model = load_model(name)
    (folder / "model.py").write_text(model.code)
    (folder / "node.json").write_text(json.dumps(model.node))
    frames.tofile(folder / "frames")
    printed = run_micropython(["-c", LOOP, folder, str(rounds)], heap_kb=128)
    return np.array([line.split() for line in printed.splitlines()], int)


def violent(seconds):
    """Full-scale input: noise, square waves that ring the filters, and a calm now and then."""
    rng = np.random.default_rng(0)
    count = 104 * seconds // 6
    calm = np.tile([0, 2048, 0, 0, 0, 0], (count // 4, 1))
    parts = [rng.integers(-32768, 32768, (count, 6))]
    for half in (1, 10, 60, count):
        wave = np.where(np.arange(count) // half % 2, 32767, -32768)
        parts += [calm, np.tile(wave[:, None], 6)]
    return np.vstack([calm, *parts]).astype(np.int16)


def test_an_hour_without_drift_floats_or_allocation(data, micropython, tmp_path):
    acc, gyr = sensor(data, "r")
    frames = to_frames(acc, gyr + np.array([3, -4, 5]), RATE_HZ)
    rounds = 1 + 3600 * 104 // len(frames)
    rows = play_again_and_again("stepcue-foot", frames, rounds, tmp_path)
    steps, length_mm, pitch, cues = rows[1:, :4].T
    assert np.ptp(steps) <= 1
    assert np.ptp(length_mm) < 0.005 * length_mm[0]
    assert np.ptp(pitch / steps) < 200
    assert not cues.any()
    assert angles_deg(rows[:, 4:].astype(float), acc[None, -20:].mean(axis=1)).max() < 1


@pytest.mark.parametrize("name", MODELS)
def test_full_scale_input_allocates_nothing(name, micropython, tmp_path):
    assert play_again_and_again(name, violent(30), 1, tmp_path)[0, 0] > 5


@pytest.mark.parametrize(
    ("name", "features"),
    [("dvorani", FEATURES), ("stepcue-foot", load_model("stepcue-foot").firmware.features)],
)
def test_full_scale_input_stays_within_32_bits(name, features):
    model = load_model(name)
    code = viper32.instrument(model.code)
    with viper32.checked_firmware() as seen:
        run_firmware(model.node, [Span([violent(6)])], 100, model_code=code, runtime="cpython")
    assert seen["turn"] > 2**29
    assert seen["learn"]
    node = model.node if name == "stepcue-foot" else {"extractor": "dvorani", "options": {}}
    rows = run_firmware(node, [Span([violent(60)])], 100, features=True).features
    assert rows.min() >= 0
    assert np.all(rows <= [feature.maximum for feature in features])


@pytest.mark.parametrize("extractor", ["dvorani", "stepcue_foot"])
def test_both_interpreters_and_any_block_give_the_same_bits(data, micropython, extractor):
    frames = to_frames(*sensor(data, "l"), RATE_HZ)[1300:2400]
    real = run(frames, extractor=extractor, runtime="micropython", block=1)
    plain = run(frames, extractor=extractor, runtime="cpython", block=57)
    assert len(real.steps_s) > 5
    for name in ("features", "times_s", "armed", "steps_s", "step_values", "phase_times_s"):
        assert np.array_equal(getattr(real, name), getattr(plain, name))
