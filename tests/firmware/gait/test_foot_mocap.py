"""The foot node on a real healthy walk, against motion capture."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scripts.rigs.mocap import (
    HEALTHY,
    RATE_HZ,
    columns,
    run,
    sensor,
    stride_errors,
    tilt_figures,
    to_frames,
    walk_figures,
)
from stepcue.models import load_model
from stepcue_sim.replay import Span, run_firmware


@pytest.mark.parametrize("node_hz", [104, 100])
def test_strides_match_motion_capture(data, micropython, node_hz):
    figures = walk_figures(data, node_hz, runtime="micropython")
    assert figures["strides"] == 57
    assert figures["found"] >= 55
    assert figures["length_m"] < 0.025
    assert figures["toe_off_s"] < 0.03
    assert figures["contact_s"] < 0.03
    assert figures["turn_deg"] < 5


def test_tilt_is_within_two_degrees_of_vqf(data):
    figures = tilt_figures(data)
    assert figures["offline"] < 2
    assert figures["live_settled"] < 2


@pytest.mark.parametrize("seed", range(6))
def test_any_mounting_from_any_moment_of_a_stride(data, seed):
    side = "lr"[seed % 2]
    turn = Rotation.random(rng=seed) if seed else Rotation.from_euler("x", 180, degrees=True)
    first = 1000 + 37 * seed  # six moments across one stride
    acc, gyr = (turn.apply(signal[first:]) for signal in sensor(data, side))
    trace = run(to_frames(acc, gyr, RATE_HZ), start_s=first / RATE_HZ)
    count, errors = stride_errors(data, side, trace, after_s=first / RATE_HZ + 1.5)
    assert len(errors) >= count - 1
    assert np.all(np.abs(errors).mean(axis=0)[:3] < 0.04)
    assert np.median(columns(trace)["max_pitch_deg"]) > 55  # the heel's rise, not the toes'


def test_sensor_offsets_are_learnt_while_walking(data):
    acc, gyr = (signal[1000:] for signal in sensor(data, "r"))
    frames = to_frames(acc * 1.04, gyr + np.array([8, -10, 9]), RATE_HZ)
    count, errors = stride_errors(data, "r", run(frames, start_s=1000 / RATE_HZ), after_s=18)
    assert len(errors) == count
    assert np.all(np.abs(errors).mean(axis=0) < (0.04, 0.04, 0.07, 7))


@pytest.mark.parametrize("name", HEALTHY)
def test_the_default_model_never_cues_a_healthy_walker(data, name):
    model = load_model("stepcue-foot")
    for side in "lr":
        frames = to_frames(*sensor(data, side, name), RATE_HZ)
        trace = run_firmware(model.node, [Span([frames])], 104, model_code=model.code)
        assert trace.armed.sum() > 100
        assert not len(trace.cues_s)


def test_steps_lists_the_ten_features(data, cli, tmp_path):
    out = tmp_path / "steps.csv"
    walk = data / "foot-mocap" / "imu_sample.csv"
    assert cli("steps", walk, "--placement", "foot", "--out", out)[0] == 0
    table = np.genfromtxt(out, delimiter=",", names=True)
    assert table.dtype.names[:2] == ("start_s", "end_s")
    assert len(table.dtype.names) == 12
    assert np.median(table["stride_length_m"]) == pytest.approx(1.36, abs=0.05)
