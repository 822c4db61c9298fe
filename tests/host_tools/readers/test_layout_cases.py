"""The cases in the data's `layouts` and `vendor` folders, each with its right reading."""

import json

import numpy as np
import pytest

from stepcue.board.config import read_changes
from stepcue.core.errors import InputError
from stepcue.readers import Entry, ReadOptions, find_recordings, read, write_plain_csv
from stepcue.readers.description import describe
from support.tables import G, imu, notes

COUNTS = {"acc_unit": "2048/g", "gyr_unit": "0.061deg/s"}
BOTH = ["shank_l", "shank_r"]
# The case, its files, rate, sensors, units, and any options.
RECORDINGS = [
    ("delsys-emgworks", "*", 148.148, ["shank"], "g deg/s", {}),
    ("delsys-discover-rates", "*", 148.148, ["shank"], "g deg/s", {}),
    ("noraxon-mr3", "*", 100, BOTH, "mg deg/s", {}),
    ("sensor-logger", "*", 100, ["shank"], "m/s2 rad/s", {}),
    ("metawear-pair", "*", 100, ["shank"], "g deg/s", {}),
    ("zero-filled-gap", "*", 100, ["shank"], "m/s2 deg/s", {}),
    ("arduino-monitor", "*", 100, ["shank"], "m/s2 rad/s", {}),
    ("arduino-plotter", "*", 100, ["shank"], "m/s2 rad/s", {"rate_hz": 100}),
    ("mpu6050-names", "*", 100, ["shank"], "2048/g 0.061deg/s", COUNTS),
    ("apdm-csv", "*", 128, BOTH, "m/s2 rad/s", {}),
    ("actigraph-no-stamps", "*", 100, ["shank"], "g", {}),
    ("axivity-csv", "*", 100, ["shank"], "g deg/s", {}),
    ("motion-bids", "*motion.tsv", 128, ["shank_l"], "m/s2 rad/s", {}),
    ("zoned-stamps", "*", 100, ["shank"], "g", {}),
    ("core-motion", "*", 100, ["shank"], "g rad/s", {}),
    ("parquet", "*", 128, ["shank"], "m/s2 deg/s", {}),
    ("matlab", "*", 128, ["shank"], "m/s2 deg/s", {}),
]
STARTS = {"actigraph-no-stamps": "09:30:00", "zoned-stamps": "09:30:00+01:00"}
LABELS = """elan-tier-columns eaf-task-named-fog events-event-type events-other-heading
kaggle-events labels-timecode boris-aggregated boris-tabular elan-tier-rows eaf-child-tier anvil
labels-units-row labels-cp1251"""


def assert_the_freeze(recording):
    frozen = np.flatnonzero(recording.labels[:] == 1)
    assert (np.diff(frozen) == 1).all()
    edges = np.array([frozen[0], frozen[-1] + 1]) / recording.rate_hz
    np.testing.assert_allclose(edges, [9.84, 11.29], atol=0.02)


@pytest.mark.parametrize(("case", "files", "rate", "sensors", "units", "options"), RECORDINGS)
def test_a_recording(data, case, files, rate, sensors, units, options):
    folder = data / "layouts" / case
    assert len(find_recordings(folder, ReadOptions(**options))) == 1
    for path in folder.glob(files):
        recording, journal = Entry(path, ReadOptions(**options)).examine()
        found = describe(recording, journal)
        assert found["rate_hz"] == pytest.approx(rate, abs=1e-3)
        assert found["duration_s"] == pytest.approx(12, abs=0.01)
        assert sorted(found["sensors"]) == sensors
        for own in found["sensors"].values():
            assert [triple["unit_in_file"] for triple in own.values()] == units.split()
            assert 65 <= own["acc"]["peak"] <= 76
            assert "gyr" not in own or 580 <= own["gyr"]["peak"] <= 616
        lossy = case == "zero-filled-gap"
        assert found["gaps"] == [{"start_s": 5.0, "end_s": 6.5}] * lossy
        assert bool(found["warnings"]) == lossy
        assert (found["started"] or "").endswith(STARTS.get(case, ""))
        if case in ("zero-filled-gap", "parquet", "matlab"):
            assert_the_freeze(recording)
        else:
            assert recording.labels is None


def test_hugadb_s_abbreviations(data):
    options = ReadOptions(rate_hz=56.35, acc_unit="16384/g", gyr_unit="0.061deg/s")
    recording = read(next((data / "layouts" / "hugadb").iterdir()), options)
    peaks = {name: round(np.abs(own.gyr).max()) for name, own in recording.sensors.items()}
    assert {"foot_l", "foot_r"} < set(peaks)
    assert [peaks[f"{part}_{side}"] for part in ("shank", "thigh") for side in "rl"] == [
        583,
        577,
        292,
        286,
    ]
    assert "'rt' is taken as thigh_r, from an abbreviation" in notes(recording)


@pytest.mark.parametrize("case", LABELS.split())
def test_a_label_file(data, case):
    folder = data / "layouts" / case
    files = tuple(path for path in folder.iterdir() if path.name != "walk.csv")
    rate = 25 if case == "labels-timecode" else None
    recording = read(folder / "walk.csv", ReadOptions(label_files=files, frame_rate_hz=rate))
    assert_the_freeze(recording)
    assert not recording.raters
    assert ("Риса Ригуге" in notes(recording)) == (case == "labels-cp1251")
    if rate:
        with pytest.raises(InputError, match="--frame-rate"):
            read(folder / "walk.csv", ReadOptions(label_files=files))


def test_apdm_s_own_csv(data):
    path = data / "vendor" / "apdm_format7.csv"
    recording, rows = read(path), np.loadtxt(path, delimiter=",", skiprows=3)
    order = ["lumbar", "shank_r", "shank_l", "foot_l", "chest", "foot_r"]
    assert (recording.rate_hz, list(recording.sensors)) == (128, order)
    for place, name in enumerate(order):
        own = rows[:, 1 + 14 * place : 7 + 14 * place]
        np.testing.assert_allclose(imu(recording, name), own * np.repeat([1, 180 / np.pi], 3))


def test_mt_manager_s_own_text(data):
    path = data / "vendor" / "xsens_mt_manager.txt"
    recording, rows = read(path), np.loadtxt(path, skiprows=6, usecols=range(1, 7))
    assert recording.rate_hz == 100
    np.testing.assert_allclose(imu(recording), rows * np.repeat([1, 180 / np.pi], 3))


def test_an_ax6_s_own_file_against_its_packets(data, tmp_path):
    path = data / "vendor" / "axivity_ax6.cwa"
    recording = read(path)
    packets = np.frombuffer(path.read_bytes()[1024:], "<i2").reshape(-1, 256)
    counts = packets[:, 15:255].reshape(-1, 6).astype(float)  # the gyroscope comes first
    expected = np.hstack([counts[:, 3:] * G / 2048, counts[:, :3] * 250 / 32768])
    assert recording.started.isoformat() == "2019-12-23T21:04:06.690000"
    assert recording.duration_s == pytest.approx(114.3, abs=0.05)
    np.testing.assert_allclose(imu(recording)[0], expected[0], rtol=1e-4)
    np.testing.assert_allclose(imu(recording).mean(axis=0), expected.mean(axis=0), atol=0.05)
    write_plain_csv(recording, tmp_path / "plain.csv")
    np.testing.assert_allclose(imu(read(tmp_path / "plain.csv")), imu(recording), atol=1e-5)
    (tmp_path / "cut.cwa").write_bytes(path.read_bytes()[:-700])
    cut = read(tmp_path / "cut.cwa")
    assert "cut short" in notes(cut)
    assert cut.duration_s == pytest.approx(113.5, abs=0.05)


def test_convert_keeps_the_samples_and_spares_the_inputs(data, cli, tmp_path):
    for name in ("Gyroscope.csv", "TotalAcceleration.csv"):
        (tmp_path / name).write_bytes((data / "layouts" / "sensor-logger" / name).read_bytes())
    labels, out = data / "layouts" / "anvil" / "labels.anvil", tmp_path / "plain.csv"
    code, said, _ = cli(
        "convert", tmp_path / "Gyroscope.csv", "--labels", labels, "--out", out, "--json"
    )
    assert (code, len(json.loads(said)["files"])) == (0, 3)
    assert out.read_text().startswith(
        "time_s,acc_x,acc_y,acc_z,gyr_x,gyr_y,gyr_z,fog\n0.000000,-4.0"
    )
    np.testing.assert_allclose(imu(read(out)), imu(read(tmp_path / name)), atol=1e-6)
    assert_the_freeze(read(out))
    code, _, error = cli("convert", tmp_path / "Gyroscope.csv", "--out", tmp_path / name)
    assert (code, "is an input" in error) == (2, True)


def test_a_config_in_utf16(data):
    changes = read_changes(data / "layouts" / "config-utf16" / "node.toml")
    assert changes == {"node": {"name": "p07-left", "leg": "left"}}


def test_the_public_sets_own_dropouts_and_broken_gyroscope(data):
    assert read(data / "activities" / "p1_stairs_up.csv").gaps[:2] == ((100, 125), (225, 250))
    broken = read(data / "stanford-more" / "pt4_visit_24_tbc_walklr_0_trial_2.csv.gz")
    assert notes(broken).count("steady offset") == 1
    assert "shank_l gyroscope has a steady offset of -18" in notes(broken)
