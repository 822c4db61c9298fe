"""A cue must not keep itself going, nor the button's beat start one. The motor is a model."""

import numpy as np
import pytest

import stepcue
from scripts.rigs import board as rig
from stepcue_node.cueing import shaking
from stepcue_sim.replay import Press, Span, Surroundings, run_firmware
from stepcue_sim.vibration import Motor

FREEZE_THEN_STAND = (("stand", 2), ("walk", 12), ("trembling", 6), ("stand", 25))
WALK_THEN_STAND = (("stand", 10), ("walk", 12), ("stop", 20))
STAND = (("stand", 7),)
MODELS = ["stepcue-shank", "stepcue-shank-acc", "stepcue-shank-gyr", "stepcue-foot"]
MOTORS = [Motor(), Motor(4, 13_500)]


def run(name, script, motor, presses=(), runtime=None, block=64, **cue):
    model = stepcue.load_model(name)
    return run_firmware(
        model.node,
        [Span([rig.walk(104, f"{model.request.placement}_l", script)])],
        104,
        model_code=model.code,
        settings={"preset": "sensitive", "start_percent": 100, **cue},
        surroundings=Surroundings(presses, motor=motor),
        runtime=runtime,
        block=block,
    )


@pytest.mark.parametrize("name", MODELS)
def test_a_cue_ends_with_its_freeze_and_lasts_until_then(name):
    calm = run(name, FREEZE_THEN_STAND, None).cues_s
    for motor in MOTORS:
        cues = run(name, FREEZE_THEN_STAND, motor).cues_s
        assert min(calm[-1, 1], 20) - 1 < cues[-1, 1] < calm[-1, 1] + 3, motor


@pytest.mark.parametrize("name", MODELS)
def test_the_buttons_beat_starts_no_episode(name):
    calm = run(name, WALK_THEN_STAND, None, [Press(1, True)])
    for motor in MOTORS:
        trace = run(name, WALK_THEN_STAND, motor, [Press(1, True)])
        assert len(trace.pulse_times_s) > 50
        assert len(trace.episodes_s) <= len(calm.episodes_s), motor


def test_the_motor_is_not_taken_for_steps_that_keep_the_always_mode_going():
    assert run("bachlin", WALK_THEN_STAND, Motor(4), mode="always").cues_s[-1, 1] < 29


def test_it_is_the_guard_that_does_this(monkeypatch):
    def episodes():
        return len(run("bachlin", STAND, Motor(8), [Press(0, True)], "cpython").episodes_s)

    assert not episodes()
    monkeypatch.setattr(shaking, "_BEATS", 10**6)
    assert episodes()


def test_shaken_runs_agree_across_interpreters_and_block_sizes(micropython):
    script = (("walk", 5), ("trembling", 4), ("stand", 4))
    ours, theirs = (
        run("bachlin", script, Motor(4), runtime=runtime, block=block)
        for runtime, block in (("micropython", 64), ("cpython", 3))
    )
    assert np.array_equal(ours.scores, theirs.scores) and ours.cues_s[-1, 1] < 12.5
    assert np.array_equal(ours.pulse_times_s, theirs.pulse_times_s)
