"""Bouts, turns, strides and wear time, against known truth."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from scripts.tables.lumbar_reference import score
from stepcue.core.intervals import intersect, spans, total
from stepcue.core.recording import Recording, Sensor
from stepcue.core.synthetic import synthetic_recording
from stepcue.gait import slices
from stepcue.gait.bouts import bout_sensors, chain, find_bouts, with_freezes
from stepcue.gait.turns import find_turns, turns_in
from stepcue.gait.wear import worn_spans
from stepcue.outcomes.events import feet
from stepcue.outcomes.events.freezing import Detection
from stepcue.outcomes.events.from_recording import observe
from stepcue.outcomes.events.observation import Missing
from stepcue.outcomes.events.shanks import PIVOTING, shank_gait
from stepcue.outcomes.figures import trial_figures
from stepcue.readers import read
from stepcue_sim.synthetic import generate

SCRIPT = [
    *(("stand", 5), ("walk", 14), ("turn", 3), ("walk", 8), ("stand", 10)),
    *(("walk", 10), ("turn", 2), ("walk", 8), ("sit", 15)),
]
WALKS = spans([5, 30, 40, 60])
NONE = spans([])


@pytest.fixture(scope="module")
def walk():
    return synthetic_recording(SCRIPT, seed=1)


def only(recording, *names):
    return replace(recording, sensors={name: recording.sensors[name] for name in names})


def turns_of(recording):
    return find_turns(recording, recording.sensors["lumbar"].acc, recording.sensors["lumbar"].gyr)


@pytest.mark.parametrize("names", [["lumbar"], ["shank_l", "shank_r"], ["foot_r"], ["thigh_l"]])
def test_bouts_are_the_walks(walk, names):
    recording = only(walk, *names)
    assert bout_sensors(recording) == names
    assert find_bouts(recording, names) == pytest.approx(WALKS, abs=2)


@pytest.mark.parametrize("name", ["lumbar", "shank_l"])
def test_bouts_need_no_gyroscope(walk, name):
    recording = replace(walk, sensors={name: Sensor(walk.sensors[name].acc)})
    assert find_bouts(recording, [name]) == pytest.approx(WALKS, abs=2)


def test_turns_have_the_scripted_angles_and_directions(walk):
    truth = [span for span in generate(SCRIPT, 1).spans if span.activity == "turn"]
    found = turns_of(walk)
    assert found[:, 2] == pytest.approx([span.turn_deg for span in truth], abs=12)
    assert found[:, :2] == pytest.approx(np.array([(s.start_s, s.end_s) for s in truth]), abs=1)


def test_the_sensor_may_sit_any_way_up(walk):
    lumbar, turn = walk.sensors["lumbar"], Rotation.from_rotvec([2.0, -1.0, 0.7]).as_matrix()
    turned = replace(walk, sensors={"lumbar": Sensor(lumbar.acc @ turn, lumbar.gyr @ turn)})
    assert turns_of(turned) == pytest.approx(turns_of(walk), abs=1e-3)
    assert find_bouts(turned, ["lumbar"]) == pytest.approx(find_bouts(walk, ["lumbar"]))


@pytest.mark.parametrize(
    ("pieces", "angles"),
    [
        ([(60, 1)], [60]),
        ([(-60, 1)], [-60]),
        ([(44, 1)], []),  # too small
        ([(14, 5)], []),  # never peaks
        ([(6, 2), (40, 1), (4, 2)], [52]),  # the edges lie at 5 deg/s
        ([(150, 0.4)], []),  # too short
        ([(20, 10.5)], []),  # too long
        ([(30, 1), (0, 0.04), (30, 1)], [60]),  # merged
        ([(30, 1), (0, 0.05), (30, 1)], []),
        ([(50, 1), (-50, 1)], [50, -50]),
    ],
)
def test_the_turn_rule(pieces, angles):
    yaw = np.concatenate([np.full(round(s * 100), float(rate)) for rate, s in [*pieces, (0, 1)]])
    assert turns_in(yaw, 100)[:, 2].tolist() == pytest.approx(angles)


class Watched:
    def __init__(self, values):
        self.values, self.most = values, 0

    def __len__(self):
        return len(self.values)

    def __getitem__(self, rows):
        self.most = max(self.most, len(self.values[rows]))
        return self.values[rows]


def test_slices_change_nothing_and_bound_what_is_read(walk, monkeypatch):
    bouts, turns = find_bouts(walk, ["lumbar"]), turns_of(walk)
    monkeypatch.setattr(slices, "SLICE_S", 4)
    monkeypatch.setattr(slices, "MARGIN_S", 12)
    acc, gyr = Watched(walk.sensors["lumbar"].acc), Watched(walk.sensors["lumbar"].gyr)
    sliced = replace(walk, sensors={"lumbar": Sensor(acc, gyr)})
    assert find_bouts(sliced, ["lumbar"]) == pytest.approx(bouts)
    assert turns_of(sliced) == pytest.approx(turns, abs=1e-3)
    assert acc.most == gyr.most == 28 * walk.rate_hz


def test_nothing_spans_a_gap(walk):
    gap = spans([20, 20.5])
    broken = replace(walk, gaps=((20 * 128, round(20.5 * 128)),))
    seen = observe(broken, Detection("mancini"))
    for events in (seen.bouts, seen.walking, seen.turns[:, :2], seen.strides[:, :2]):
        assert len(events)
        assert not np.any((events[:, 0] < gap[0, 1]) & (events[:, 1] > gap[0, 0]))


@pytest.mark.parametrize("count", [1, 2, 130])
def test_a_scrap_of_a_recording_has_no_events(walk, count):
    sensors = {name: Sensor(s.acc[:count], s.gyr[:count]) for name, s in walk.sensors.items()}
    scrap = replace(walk, n_samples=count, sensors=sensors, labels=None)
    figures = trial_figures(observe(scrap, Detection("mancini")))
    assert (figures["bouts"], figures["turns"]) == (0, 0)
    assert isinstance(figures["stride_time_s"], Missing)


def test_a_bout_needs_three_strides_and_survives_a_short_pause():
    assert not len(chain(np.array([1.0, 3.0]), 1))
    assert chain(np.array([1.0, 2, 3]), 1).tolist() == [[0.5, 3.5]]
    assert chain(np.array([1.0, 2, 3, 9, 10, 17, 18, 19]), 1).tolist() == [
        [0.5, 10.5],
        [16.5, 19.5],
    ]


def test_a_freeze_joins_the_bouts_around_it_but_makes_none_alone():
    bouts, freezes = spans([0, 10, 32, 40]), spans([11, 30, 100, 120])
    assert with_freezes(bouts, freezes, spans([0, 200])).tolist() == [[0, 40]]
    assert with_freezes(bouts, freezes, spans([0, 30.5, 31, 200])).tolist() == [[0, 30], [32, 40]]


@given(st.lists(st.floats(0.05, 9), max_size=60), st.sampled_from([1, 2]))
def test_bouts_are_sorted_disjoint_and_long_enough(pauses, per_stride):
    bouts = chain(np.cumsum(pauses), per_stride)
    assert np.all(np.diff(bouts.ravel()) > 0)
    assert np.all(np.diff(bouts) >= 3)


def test_gait_matches_the_synthetic_steps():
    script = [("stand", 3), ("walk", 30), ("stand", 3)]
    steps = generate(script, 2).steps["l"]
    stride_s = np.median(np.diff(steps.contact_s))
    figures = trial_figures(observe(synthetic_recording(script, 2), Detection("labels")))
    assert figures["stride_time_s"] == pytest.approx(stride_s, rel=0.03)
    speed = np.median(steps.stride_length_m) / stride_s
    assert figures["gait_speed_m_s"] == pytest.approx(speed, rel=0.08)
    assert figures["contact_pitch_deg"] < -5


def test_a_wobble_in_stance_does_not_split_a_stride():
    t = np.arange(3000) / 100
    phase = t % 1.25
    rate = np.where(phase < 0.4, 300 * np.sin(np.pi * phase / 0.4), -60.0)
    rate[(t % 5 > 0.75) & (t % 5 < 0.9)] = 20
    recording = Recording("made", 100, len(t), {"shank": Sensor(gyr=np.c_[rate, 0 * t, 0 * t])})
    gait = shank_gait(recording, NONE)
    assert gait["stride_time_s"] == pytest.approx(1.25, abs=0.01)
    assert gait["arrhythmicity_percent"] < 1
    assert gait["asymmetry_percent"] == Missing("needs a gyroscope on each shank")


def test_turning_on_the_spot_gives_no_strides(data):
    assert shank_gait(read(data / "turning" / "SUB04_1.txt"), NONE) == PIVOTING


def test_sensors_that_no_model_takes_still_give_bouts(walk):
    seen = observe(replace(walk, sensors={"foot": Sensor(gyr=walk.sensors["foot_l"].gyr)}))
    assert seen.episodes == Missing("no shipped model takes a foot sensor with gyr")
    assert len(seen.bouts) == 2


def test_half_an_hour_without_movement_is_not_wear():
    rng = np.random.default_rng(0)
    spread = np.repeat([1, 0.02, 1, 0.02, 1], np.array([5, 29, 5, 31, 5]) * 600)
    acc = rng.normal(0, spread[:, None], (len(spread), 3)) + np.array([0, 0, 9.8])
    worn = worn_spans(Recording("made", 10, len(acc), {"lumbar": Sensor(acc)}))
    assert (worn / 60).tolist() == [[0, 39], [70, 75]]


def test_very_much_walking_is_sampled_evenly():
    hours = spans([0, 4, 8, 16]) * 3600
    assert total(intersect(feet.sample(hours), hours[:1])) == pytest.approx(3600, rel=0.02)
    assert total(feet.sample(hours)) == pytest.approx(feet.MOST_S, rel=0.02)
    assert feet.sample(hours / 10).tolist() == (hours / 10).tolist()


def test_real_bouts_and_turns_meet_the_reference(data):
    counts = score(data / "lumbar")
    assert counts["reference_turns"] == 10
    assert counts["paired_turns"] >= 0.75 * counts["reference_turns"]
    assert counts["paired_turns"] >= 0.3 * counts["found_turns"]
    assert counts["paired_s"] >= max(0.75 * counts["reference_s"], 0.5 * counts["found_s"])


def test_real_speed_and_pitch_match_motion_capture(data):
    folder = data / "foot-mocap"
    markers = np.loadtxt(folder / "mocap_sample.csv", delimiter=",", skiprows=2) / 1000
    toe, heel = markers[:, 1:4], markers[:, 7:10]
    recording = only(read(folder / "imu_sample.csv"), "foot_l")
    strides = feet.foot_strides(recording, spans([0, recording.duration_s]), None)
    first, last = np.rint(strides[:, :2].T * 100).astype(int)
    speeds = np.linalg.norm((heel[last] - heel[first])[:, :2], axis=1) / (last - first) * 100
    along = heel - toe
    pitch = np.degrees(np.arcsin(along[:, 2] / np.linalg.norm(along, axis=1)))
    pitches = [pitch[at - 10 : at + 10].min() - pitch[0] for at in last]
    assert len(strides) > 20
    assert strides[:, feet.SPEED_M_S].mean() == pytest.approx(speeds.mean(), abs=0.08)
    assert strides[:, feet.PITCH_DEG].mean() == pytest.approx(np.mean(pitches), abs=5)


def test_a_stop_within_a_bout_is_no_stride():
    walk = synthetic_recording((("walk", 20), ("stop", 4), ("walk", 20)))
    assert shank_gait(walk, NONE)["arrhythmicity_percent"] < 3
