"""What a small 32-bit board demands: no overflow, no allocation, and little heap."""

import json
import platform

import numpy as np
import pytest

import stepcue
from stepcue_sim import chip, replay
from stepcue_sim.interpreter import FIRMWARE_DIR, SIMULATOR_DIR, compile_mpy, run_micropython
from support import viper32

MODELS = ["stepcue-shank", "stepcue-shank-acc", "stepcue-shank-gyr", "bachlin"]

LOCKED = """
import json, sys, micropython
from array import array
sys.path.insert(0, sys.argv[1])
import model
from stepcue_node.pipeline import Pipeline
counts = array("i", range(8))
def listen(kind, now, value):
    counts[kind] += 1
def main():
    spec = json.load(open(sys.argv[1] + "/job.json"))["node"]
    node = Pipeline(spec, model.score, 104, {}, listen)
    block = array("h", range(24))
    file = open(sys.argv[1] + "/frames", "rb")
    micropython.heap_lock()
    while file.readinto(block) == 48:
        node.process(block, 4)
    micropython.heap_unlock()
    print([count - kind for kind, count in enumerate(counts)][1:])
main()
"""


@pytest.fixture(scope="module")
def frames():
    walk = stepcue.synthetic_recording()
    sources = chip.imu_sources(walk.sensors["shank_l"].acc, walk.sensors["shank_l"].gyr)
    return np.concatenate(list(chip.play(sources, walk.rate_hz, 0, walk.n_samples)))


@pytest.mark.parametrize("name", [MODELS[0], MODELS[1], MODELS[3]])
def test_full_scale_input_stays_in_32_bits(name):
    time = np.arange(250)[:, None] / 104
    squares = [np.sin(2 * np.pi * hz * time + 0.1) * np.ones(6) for hz in (0, 0.87, 4.9, 52)]
    signs = np.vstack([*squares, np.random.default_rng(0).normal(size=(100, 6))])
    signs[500:, :3] *= [1, -1, 1]
    hostile = np.where(signs > 0, 32767, -32768).astype(np.int16)
    model = stepcue.load_model(name)
    with viper32.checked_firmware() as seen:
        code = viper32.instrument(model.code)
        replay.run_firmware(
            model.node, [replay.Span([hostile])], 104, model_code=code, runtime="cpython"
        )
    assert seen["follow"] > 2**29 and seen["score"]


@pytest.mark.parametrize("name", MODELS)
def test_the_whole_path_runs_with_the_heap_locked(micropython, frames, tmp_path, name):
    model = stepcue.load_model(name)
    replay.write_job(tmp_path, model.node, [replay.Span([frames])], 104, {}, 4, False)
    (tmp_path / "model.py").write_text(model.code)
    phases, steps, _, episodes, cues, pulses, decisions = json.loads(
        run_micropython(["-c", LOCKED, tmp_path])
    )
    assert min(phases, steps, episodes, cues, pulses, decisions) > 0


def test_an_hour_fits_a_96_kb_heap_from_mpy(micropython, frames, tmp_path):
    if platform.machine() != "x86_64":
        pytest.skip("mpy-cross has no native code for this desktop")
    model = stepcue.load_model("stepcue-shank")
    sources = [SIMULATOR_DIR / name for name in ("upy/player.py", "upy/shaker.py", "__init__.py")]
    for source in sources:
        target = tmp_path / "stepcue_sim" / source.relative_to(SIMULATOR_DIR).with_suffix(".mpy")
        compile_mpy(source, target, "x64")
    for source in FIRMWARE_DIR.rglob("*.py"):
        target = tmp_path / "stepcue_node" / source.relative_to(FIRMWARE_DIR).with_suffix(".mpy")
        compile_mpy(source, target, "x64")
    (tmp_path / "source.py").write_text(model.code)
    compile_mpy(tmp_path / "source.py", tmp_path / "model.mpy", "x64")
    hour = [frames] * (3600 * 104 // len(frames) + 1)
    replay.write_job(tmp_path, model.node, [replay.Span(hour)], 104, {}, 32, False)
    run_micropython(["-c", replay.PLAYER, tmp_path, "model"], heap_kb=96, path=[tmp_path])
    trace = replay.read_trace(tmp_path, model.node, [0], 104)
    assert trace.times_s[-1] > 3600 and len(trace.times_s) >= 8 * 3600 and len(trace.cues_s) > 27
