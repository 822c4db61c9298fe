import json
from dataclasses import replace

import numpy as np
import pytest

from stepcue.core import intervals
from stepcue.core.errors import InputError
from stepcue.core.recording import Recording
from stepcue.gait.force import ForceRule, label_forces
from stepcue.methods.trials import labelled_spans
from stepcue.readers import ReadOptions, read, write_plain_csv

RATE = 100


def stepping(script):
    """Each letter lasts 0.5 s. L and R lift that foot, l and r only ease it, and . stands."""
    depth = {"L": -1.5, "R": 1.5, "l": -0.6, "r": 0.6, ".": 0}
    hump = np.sin(np.pi * np.arange(50) / 50)
    left = 350 * (1 + np.clip(np.concatenate([depth[c] * hump for c in script]), -1, 1))
    noise = np.random.default_rng(0).normal(0, 3, (2, len(left)))
    extras = {"force_l": left + noise[0], "force_r": 700 - left + noise[1]}
    return Recording("plates", RATE, len(left), {}, extras=extras)


@pytest.mark.parametrize(
    ("middle", "reason", "end_s"),
    [
        ("lrlrlr", "not unloaded", 9.1),
        ("......", "late step", 9.1),
        ("lrlrlR", "not unloaded", 8.6),
    ],
)
def test_each_kind_of_freeze_is_found(middle, reason, end_s):
    found = label_forces(stepping("...." + "LR" * 4 + middle + "LR" * 4 + "...."), ForceRule())
    assert found.freezes_s == pytest.approx(np.array([[5.9, end_s]]), abs=0.05)
    assert found.reasons == [reason]
    assert (found.step_time_s, found.body_weight) == pytest.approx((0.5, 700), rel=0.02)


def test_a_foot_that_keeps_the_rhythm_alone_is_not_frozen():
    assert not len(label_forces(stepping("LR" * 4 + "lR" * 4 + "LR" * 4), ForceRule()).freezes_s)


@pytest.mark.parametrize(("script", "start_s"), [("lr" * 10, 0), ("LR" + "lr" * 9, 0.9)])
def test_a_trial_with_next_to_no_steps_is_frozen_to_its_end(script, start_s):
    found = label_forces(stepping(script), ForceRule())
    assert found.freezes_s == pytest.approx(np.array([[start_s, 10]]), abs=0.05)
    assert np.isnan(found.step_time_s) and "--stop" in found.warnings[0]
    assert label_forces(stepping(script), ForceRule(start_s=2, stop_s=7)).freezes_s.tolist() == [
        [2, 7]
    ]


def test_a_long_end_without_steps_is_not_passed_over_in_silence():
    plates = stepping("LR" * 4 + "lr" * 10)
    (warning,) = label_forces(plates, ForceRule()).warnings
    assert "last 10 s" in warning and not label_forces(plates, ForceRule(stop_s=14)).warnings


def test_standing_is_a_freeze_only_after_go_and_before_stop():
    plates = stepping("......" + "LR" * 5 + "......")
    assert not len(label_forces(plates, ForceRule()).freezes_s)
    found = label_forces(plates, ForceRule(start_s=1, stop_s=10))
    assert found.freezes_s == pytest.approx(np.array([[1, 3.1], [7.9, 10]]), abs=0.05)


def test_a_gap_is_no_freeze():
    plates = replace(stepping("LR" * 4 + "......" + "LR" * 4), gaps=((400, 700),))
    assert not len(label_forces(plates, ForceRule()).freezes_s)


def test_plates_that_bear_no_weight_are_refused():
    plates = stepping("LR" * 10)
    upside_down = replace(plates, extras={name: -force for name, force in plates.extras.items()})
    with pytest.raises(InputError, match="positive body weight"):
        label_forces(upside_down, ForceRule())
    with pytest.raises(InputError, match="no force_l or force_r"):
        label_forces(replace(plates, extras={}), ForceRule())


@pytest.mark.parametrize(("seconds", "freezes"), [(14, 0), (58, 1)])
def test_the_table_is_read_back_as_labels(cli, walker, tmp_path, seconds, freezes):
    trial, table = tmp_path / "trial.csv", tmp_path / "freezes.csv"
    write_plain_csv(replace(walker, labels=None), trial)
    code, out, _ = cli("force-labels", trial, "--out", table, "--stop", seconds, "--json")
    assert code == 0
    written = [[e["start_s"], e["end_s"]] for e in json.loads(out)["episodes"]]
    frozen, known = labelled_spans(read(trial, ReadOptions(label_files=(table,))))
    assert bool(written) == bool(freezes)
    assert frozen == pytest.approx(np.reshape(written, (-1, 2)), abs=0.02)
    assert known == pytest.approx(np.array([[0, walker.duration_s]]))
    assert cli("force-labels", trial, "--out", trial)[0] == 2


@pytest.mark.parametrize(
    "flags", [("--late", 1), ("--unloaded", "nan"), ("--start", 5, "--stop", 2), ("--start", -1)]
)
def test_bad_settings_are_refused(cli, flags):
    code, _, error = cli("force-labels", "trial.csv", *flags)
    assert code == 2 and flags[0] in error


@pytest.mark.parametrize("name", ["GaCo01_01", "GaPt03_01", "JuPt01_01", "SiPt02_01"])
def test_real_walks_on_insoles_are_hardly_ever_marked(data, name):
    found = label_forces(read(data / "insole-force" / f"{name}.txt"), ForceRule())
    assert found.steps > 140 and 0.45 < found.step_time_s < 0.8
    assert np.diff(found.freezes_s).sum() < 0.02 * found.steps * found.step_time_s


def test_real_stepping_in_place_agrees_with_its_study_as_the_docs_say(cli, data):
    folder = data / "stepping-in-place"
    listed = np.loadtxt(folder / "freezes.csv", str, delimiter=",", skiprows=1)
    seconds = {}
    for name in ("Fifty", "SeventyFive", "Hundred", "HundredTen"):
        theirs = listed[listed[:, 0] == name, 1:].astype(float)
        ours = label_forces(read(folder / f"{name}.csv"), ForceRule()).freezes_s
        both = intervals.intersect(ours, theirs)
        seconds[name] = [intervals.total(each) for each in (theirs, ours, both)]
    assert np.sum(list(seconds.values()), axis=0) == pytest.approx([26.3, 34.3, 26.3], abs=0.06)
    assert seconds["HundredTen"] == [0, 0, 0]
    code, out, _ = cli("study", "force-labels", folder / "OFF.csv", "--json")
    assert code == 0 and sum(e["end_s"] - e["start_s"] for e in json.loads(out)["episodes"]) > 90
