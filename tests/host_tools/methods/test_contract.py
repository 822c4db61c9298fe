"""What every method promises, checked on synthetic people."""

from dataclasses import fields, replace
from functools import cache

import numpy as np
import pytest

import stepcue
from stepcue.evaluation.collect import collect_trials
from stepcue.evaluation.folds import Scored, as_decided, fit_fold, fit_presets
from stepcue.evaluation.tally import detect
from stepcue.evaluation.thresholds import BUDGETS
from stepcue.methods import REGISTRY, get_method
from stepcue.methods.request import make_request
from stepcue.models import shipped_models
from stepcue.training.fitting import build_model
from support.lowered import cueing_model

SCRIPT = (("stand", 2), ("walk", 18), ("shuffling", 7), ("walk", 7), ("trembling", 5), ("walk", 4))
UNITS = [(name, None) for name in REGISTRY] + [("stepcue", "foot")]


@cache
def person(seed):
    walk = stepcue.synthetic_recording(SCRIPT, seed)
    legs = {name: s for name, s in walk.sensors.items() if name.startswith(("shank", "foot"))}
    return replace(walk, sensors=legs, extras={})


def same(a, b, exact):
    for item in fields(a):
        x, y = getattr(a, item.name), getattr(b, item.name)
        if exact or item.name not in ("features", "step_values"):
            assert np.array_equal(x, y), item.name
        else:
            assert np.allclose(x, y, rtol=1e-5, atol=1e-6), item.name


@pytest.mark.parametrize(("name", "placement"), UNITS)
def test_contract(micropython, tmp_path, name, placement):
    method = get_method(name)
    data = collect_trials([person(1), person(2)], method, make_request(method, placement))
    assert method.name == name and method.summary and method.citation
    names = [feature.name for feature in data.firmware.features]
    assert len(set(names)) == len(names) == data.trials[0].features.shape[1]

    # It trains, exports, and comes back from its folder.
    fit = fit_fold(data, data.trials, for_board=True)
    presets = fit_presets(data, data.trials[:2], fit, BUDGETS)
    rows = np.concatenate([trial.features for trial in data.trials])
    built = build_model(name, data.method, data.request, data.firmware, fit, presets, rows)
    stepcue.save_model(built, tmp_path / "model")
    model = stepcue.load_model(tmp_path / "model")

    # The node scores as scikit-learn does, and evaluation sees the node's own episodes.
    result = stepcue.replay(person(1), model, features=True, runtime="micropython")
    trace = result.trace
    expected = as_decided(data, [Scored(t, fit.scores(t.features), presets) for t in data.trials])[
        0
    ]
    assert np.mean(np.abs(trace.scores - expected.scores) <= 13) > 0.98
    assert np.array_equal(trace.armed, expected.trial.trace.armed)
    assert np.array_equal(trace.alone, expected.trial.trace.alone)
    assert detect(trace, trace.scores, model.trigger("balanced")) == pytest.approx(trace.cues_s)
    assert result.outcomes()["labelled"]["auroc"] > 0.6
    assert len(result.steps()["end_s"]) > 10

    # Neither the interpreter nor the block size matters.
    other = stepcue.replay(person(1), model, features=True, runtime="cpython", block=7)
    same(trace, other.trace, model.firmware.integer)
    same(trace, stepcue.replay(person(1), model, features=True, block=1).trace, True)

    # No decision depends on a later sample.
    short = stepcue.replay(replace(person(1), n_samples=3001), model).trace
    kept = len(short.times_s)
    assert kept >= np.sum(trace.times_s < 3001 / 128 - 0.11) > 0
    assert np.array_equal(short.scores, trace.scores[:kept])
    assert np.array_equal(short.cueing, trace.cueing[:kept])


@pytest.mark.parametrize("name", shipped_models())
def test_a_shipped_model_runs_and_gives_no_cue_in_standing(name):
    model = stepcue.load_model(name)
    assert model.name == name
    result = stepcue.replay(stepcue.synthetic_recording((("stand", 12),)), model)
    assert result.trace.spans_s[0, 1] > 11 and not len(result.trace.cues_s)


@pytest.mark.parametrize("name", shipped_models())
def test_a_shipped_model_gives_the_same_bits_at_any_block_size(micropython, name):
    drifting = {
        sensor: stepcue.Sensor(imu.acc, imu.gyr + 4) for sensor, imu in person(1).sensors.items()
    }
    walk = replace(person(1), sensors=drifting, n_samples=128 * 26)
    first, second = (
        stepcue.replay(walk, name, features=True, runtime=runtime, block=block)
        for runtime, block in (("micropython", 64), ("cpython", 3))
    )
    same(first.trace, second.trace, first.model.firmware.integer)


@pytest.mark.parametrize("name", shipped_models())
def test_a_shipped_models_cue_ends_in_standing(name):
    script = (("walk", 12), ("shuffling", 6), ("trembling", 6), ("stand", 16))
    cues = stepcue.replay(stepcue.synthetic_recording(script, 1), cueing_model(name)).trace.cues_s
    assert len(cues) and cues[-1, 1] < 32


def test_a_gap_is_never_bridged_into_a_freeze():
    whole = stepcue.replay(person(1)).trace
    start = next(cue[0] for cue in whole.cues_s if cue[1] - cue[0] > 3)
    gap = (round((start + 1) * 128), round((start + 2) * 128))
    broken = stepcue.replay(replace(person(1), gaps=(gap,))).trace
    assert not np.any((broken.times_s > start + 1) & (broken.times_s < start + 2))
    assert not np.any((broken.cues_s[:, 0] < start + 2.5) & (broken.cues_s[:, 1] > start + 1.01))
