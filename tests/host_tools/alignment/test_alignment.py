import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stepcue.alignment import find_stomp, join
from stepcue.core import intervals
from stepcue.core.errors import InputError
from stepcue.core.recording import Recording, Sensor
from stepcue.readers import read, write_plain_csv
from support.fscan import OUTLINE, fscan_text


def since_stomp(rate_hz, stomp_s, duration_s=12):
    return np.arange(round(duration_s * rate_hz)) / rate_hz - stomp_s


def sway(t):
    return np.sin(2 * np.pi * 0.9 * t) * np.clip(t - 1, 0, 1)


def impact(t):
    """A synthetic stomp at 0, which rises for 20 ms and dies away."""
    return np.clip(t / 0.02, 0, 1) * np.exp(-np.abs(t) / 0.08)


def imu(rate_hz, stomp_s, name="shank", hardness=60):
    t = since_stomp(rate_hz, stomp_s)
    noise = np.random.default_rng(0).normal(0, 0.02, (len(t), 6))
    acc = np.column_stack([3 * sway(t), 0 * t, 9.81 + hardness * impact(t)]) + noise[:, :3]
    gyr = 100 * sway(t)[:, None] + noise[:, 3:]
    labels = ((t >= 3) & (t < 5)).astype(np.int8)
    return Recording(name, rate_hz, len(t), {name: Sensor(acc, gyr)}, labels)


def load(t):
    return 350 + 300 * sway(t) + 1500 * impact(t)


def insoles(rate_hz, stomp_s):
    t = since_stomp(rate_hz, stomp_s)
    return Recording("insoles", rate_hz, len(t), {}, extras={"force_l": load(t)})


@given(st.sampled_from([100, 128, 512]), st.sampled_from([31.25, 50, 100]), *[st.floats(1, 5)] * 2)
def test_devices_line_up_within_a_sample_of_the_slower(imu_hz, insole_hz, imu_s, insole_s):
    devices = [imu(imu_hz, imu_s), insoles(insole_hz, insole_s)]
    stomps_s = [find_stomp(device, 0, 15).time_s for device in devices]
    assert stomps_s[0] - stomps_s[1] == pytest.approx(imu_s - insole_s, abs=1 / insole_hz + 0.005)
    joined, stomp_s = join(devices, [imu_s, insole_s])
    t = np.arange(joined.n_samples) / 100 - stomp_s
    np.testing.assert_allclose(joined.sensors["shank"].gyr[:, 0], 100 * sway(t), atol=1)
    np.testing.assert_allclose(joined.extras["force_l"][t > 1], load(t[t > 1]), atol=15)
    np.testing.assert_allclose(
        intervals.runs(joined.labels, 1) / 100 - stomp_s, [[3, 5]], atol=0.02
    )


def test_a_fast_imu_is_filtered_and_gaps_are_kept():
    recording = imu(512, 2)
    recording.sensors["shank"].gyr[:] = np.sin(2 * np.pi * 95 * since_stomp(512, 0))[:, None]
    broken = replace(insoles(50, 3), gaps=((300, 350),))
    joined, _ = join([recording, broken], [2, 3])
    assert np.abs(joined.sensors["shank"].gyr[20:-20]).max() < 0.01
    np.testing.assert_allclose(joined.gaps, [(499, 600)], atol=1)


def test_the_centre_of_pressure_does_not_slide_to_zero_as_the_foot_lifts():
    force = np.array([400.0, 200, 0, 0, 300])
    extras = {"force_l": force, "cop_ap_l": np.array([200.0, 200, 0, 0, 30])}
    joined, _ = join([Recording("a", 25, 5, {}, extras=extras)], [0])
    assert set(joined.extras["cop_ap_l"].round(6)) == {200, 0, 30}


def test_a_stomp_that_does_not_stand_out_is_refused():
    recording = imu(128, 2)
    recording.sensors["shank"].acc[:, 2] += 55 * impact(since_stomp(128, 7))
    with pytest.raises(InputError, match=r"about as hard at 2\.0\d s as at 7\.0\d s"):
        find_stomp(recording, 0, 15)
    assert find_stomp(recording, 6.8, 7.4).time_s == pytest.approx(7, abs=0.01)
    assert find_stomp(replace(recording, gaps=((250, 300),)), 0, 15).time_s == pytest.approx(
        7, abs=0.01
    )
    with pytest.raises(InputError, match="no clear stomp"):
        find_stomp(imu(128, 2, hardness=0), 0, 15)
    with pytest.raises(InputError, match="no movement"):
        find_stomp(recording, 50, 51)


def test_ordinary_walking_holds_no_stomp(data):
    for name in ("insole-force/JuPt01_01.txt", "turning/SUB02_1.txt"):
        with pytest.raises(InputError, match="no clear stomp"):
            find_stomp(read(data / name), 20, 35)


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_plain_csv(replace(imu(128, 2), labels=None), "a.csv")
    write_plain_csv(replace(imu(100, 4.5, hardness=15), labels=None), "b.csv")
    t = since_stomp(50, 3)
    for side, force, inside in (("L", load(t), OUTLINE), ("R", 350 + 0 * t, OUTLINE[:, ::-1])):
        frames = np.zeros((len(t), 8, 6))
        frames[:, 2, 2] = force / 0.3
        (tmp_path / f"walk_{side}.asf").write_text(fscan_text(frames, inside), newline="")
    (tmp_path / "video.csv").write_text("start_s,end_s\n33,35\n")


def test_align_writes_one_plain_csv(files, cli):
    arguments = ["shank_l=a.csv", "shank_r=b.csv", "walk_L.asf", "--out", "trial.csv"]
    code, out, _ = cli("align", *arguments, "--labels", "video.csv", "--video-stomp", 30, "--json")
    assert code == 0
    found = [stomp["time_s"] for stomp in json.loads(out)["stomps"]]
    assert found == pytest.approx([2, 4.5, 3], abs=0.011)
    joined = read("trial.csv")
    assert (list(joined.sensors), len(joined.extras)) == (["shank_l", "shank_r"], 6)
    assert joined.duration_s == pytest.approx(9.5, abs=0.02)
    peaks = [joined.sensors[name].acc[:][:, 2].argmax() for name in joined.sensors]
    assert [*peaks, joined.extras["force_l"][:].argmax()] == pytest.approx([202] * 3, abs=1)
    np.testing.assert_allclose(intervals.runs(joined.labels, 1), [[500, 700]], atol=1)
    assert "Wrote trial.csv" in cli("align", *arguments, "--near", "b.csv=4.4")[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.csv b.csv --out c.csv", "both hold shank"),
        ("a.csv --out c.csv", "one file"),
        ("a.csv walk_L.asf --out a.csv", "would be overwritten"),
        ("a.csv shank_r=walk_L.asf --out c.csv", "holds 0 IMUs"),
        ("a.csv walk_L.asf --out c.csv --near x.csv=3", "name one of the files"),
        ("a.csv walk_L.asf --out c.csv --video-stomp 3", "--labels"),
        ("a.csv walk_L.asf --out c.csv --within 0", "positive"),
    ],
)
def test_align_refuses_with_the_cause(files, cli, arguments, message):
    code, _, err = cli("align", *arguments.split())
    assert (code, message in err) == (2, True)
