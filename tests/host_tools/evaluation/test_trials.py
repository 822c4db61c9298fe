from dataclasses import replace

import pytest

from stepcue import Sensor, evaluate, synthetic_recording
from stepcue.evaluation.collect import collect_trials
from stepcue.methods import get_method
from stepcue.methods.request import make_request
from stepcue.readers import Entry, write_plain_csv

WALK = synthetic_recording((("walk", 3),))


def wearing(*names, gyr=True):
    sensors = {n: WALK.sensors[n] if gyr else Sensor(WALK.sensors[n].acc) for n in names}
    return replace(WALK, sensors=sensors, extras={})


def collect(name, recordings):
    method = get_method(name)
    return collect_trials(recordings, method, make_request(method))


@pytest.mark.parametrize("others", [1, 2])
def test_a_first_recording_with_more_sensors_does_not_shut_out_the_rest(others):
    data = collect("pardoel", [wearing("shank_l", "thigh_l"), *[wearing("shank_l")] * others])
    assert data.firmware.options["sensors"] == ["shank"]
    assert len(data.trials) == 1 + others and not data.warnings


@pytest.mark.parametrize("place", [0, 2])
def test_one_recording_without_a_gyroscope_does_not_cost_the_rest_theirs(place):
    recordings = [wearing("shank_l")] * 2
    recordings.insert(place, wearing("shank_l", gyr=False))
    data = collect("stepcue", recordings)
    assert data.request.channels == ("acc", "gyr")
    assert len(data.trials) == 2 and "has only acc" in data.warnings[0]


def test_evaluate_reads_each_file_once_for_the_method_and_the_baseline(tmp_path, monkeypatch):
    for seed in range(2):
        walk = synthetic_recording((("walk", 8), ("trembling", 6)), seed)
        write_plain_csv(walk, tmp_path / f"person{seed}_walk.csv")
    read, seen = Entry.read, []
    monkeypatch.setattr(Entry, "read", lambda entry: seen.append(entry.path) or read(entry))
    assert evaluate(tmp_path).report["baseline"]
    assert sorted(seen) == sorted(tmp_path.iterdir())
