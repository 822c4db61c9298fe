import csv
import json
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import stepcue
from stepcue.methods import REGISTRY
from stepcue.readers import write_plain_csv

SCRIPT = (("stand", 2), ("walk", 14), ("trembling", 7), ("walk", 8))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for seed in range(3):
        walk = stepcue.synthetic_recording(SCRIPT, seed)
        one = replace(walk, sensors={"shank": walk.sensors["shank_l"]}, extras={})
        write_plain_csv(one, folder / f"p{seed}_walk.csv")
    return folder


def columns(path):
    with path.open() as file:
        header, *rows = csv.reader(file)
    return dict(zip(header, np.array(rows, float).T, strict=True))


def test_a_real_recording_comes_out_as_cues(cli, data, micropython, tmp_path):
    outputs = ["--scores", tmp_path / "s.csv", "--report", tmp_path / "r.html"]
    code, out, _ = cli("replay", data / "turning/SUB14_1.txt", *outputs, "--json")
    result, scores = json.loads(out), columns(tmp_path / "s.csv")
    assert code == 0 and result["runtime"] == "micropython" and result["labelled"]["caught"] > 0
    assert list(scores) == ["time_s", "score", "cue"] and np.diff(scores["time_s"]).max() < 0.126
    assert scores["cue"].sum() / 8 == pytest.approx(result["frozen_s"], abs=0.5)
    assert "SUB14_1" in (tmp_path / "r.html").read_text()


def test_the_demo_says_that_it_is_synthetic(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, out, _ = cli("demo")
    assert code == 0 and "synthetic" in out and "False cues 0" in out
    assert (tmp_path / "demo.html").exists()


def test_steps_have_units(cli, study, tmp_path):
    assert cli("steps", study / "p0_walk.csv", "--out", tmp_path / "steps.csv")[0] == 0
    steps = columns(tmp_path / "steps.csv")
    assert list(steps)[:3] == ["start_s", "end_s", "stride_time_s"]
    assert 30 < np.median(steps["swing_range_deg"][steps["end_s"] < 14]) < 90


@pytest.mark.parametrize(("channels", "places"), [("acc,gyr", "ab"), ("gyr", "a")])
def test_a_trained_model_is_reproducible_and_runs(cli, study, tmp_path, channels, places):
    two = sorted(study.iterdir())[:2]
    for place in places:
        out = tmp_path / place / "model"
        assert cli("train", *two, "--channels", channels, "--out", out, "-j1")[0] == 0
    for name in ("card.json", "model.py"):
        assert (tmp_path / "a/model" / name).read_text() == (out / name).read_text()
    code, printed, warnings = cli("evaluate", study, "--model", out, "--by-person", "-j1")
    assert code == 0 and "bachlin" in printed and "p2" in printed and "flatter" in warnings


def test_evaluate_takes_a_false_cue_rate(cli, study):
    code, out, _ = cli("evaluate", study, "--false-cues", 8, "--no-baseline", "--json", "-j1")
    report = json.loads(out)
    assert code == 0 and report["budgets"]["balanced"]["false_cues_per_hour"] == 8
    (figures,) = report["datasets"].values()
    assert figures["people"] == 3 and figures["per_person_auroc"] > 0.8


def test_a_foot_that_no_model_takes_still_has_a_summary(cli, study, tmp_path):
    walk = stepcue.read(study / "p0_walk.csv")
    bare = replace(walk, sensors={"shank": stepcue.Sensor(walk.sensors["shank"].acc)})
    write_plain_csv(bare, tmp_path / "acc.csv")
    code, out, _ = cli("summary", tmp_path / "acc.csv", "--placement", "foot", "--json")
    (trial,) = json.loads(out)["trials"]
    assert code == 0 and "no shipped model" in json.dumps(trial["not_available"])


def test_personalize_passes_over_a_bad_file(cli, study, tmp_path):
    (tmp_path / "empty.csv").touch()
    code, _, warnings = cli("personalize", tmp_path / "empty.csv", study, "--out", tmp_path / "m")
    assert code == 0 and "empty.csv: the file is empty" in warnings
    assert cli("personalize", tmp_path / "empty.csv", "--out", tmp_path / "m")[0] == 2


def test_a_replay_without_decisions_says_so(cli, study, tmp_path):
    lines = (study / "p0_walk.csv").read_text().splitlines(keepends=True)
    (tmp_path / "brief.csv").write_text("".join(lines[:9]))
    code, _, warnings = cli("replay", tmp_path / "brief.csv")
    assert code == 0 and "no decision" in warnings


def test_a_name_that_the_terminal_cannot_show_is_escaped():
    command = [sys.executable, "-m", "stepcue", "methods"]
    printed = subprocess.check_output(command, env={**os.environ, "PYTHONIOENCODING": "ascii"})
    assert rb"B\xe4chlin" in printed


def test_a_reader_that_has_gone_is_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "stepcue", "data", "list", "--json"]
    env = {**os.environ, "PYTHONUNBUFFERED": ""}
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, env=env, check=False)
    os.close(writer)
    assert done.stderr == b""


def test_methods_lists_every_method(cli):
    listed = json.loads(cli("methods", "--json")[1])
    assert [method["name"] for method in listed["methods"]] == list(REGISTRY)
    assert {"stepcue-shank", "stepcue-shank-acc"} <= {model["name"] for model in listed["models"]}
    assert "stepcue-foot" in cli("methods")[1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("replay WALK --model stepcue-foot", "needs --placement foot"),
        ("evaluate WALK --model stepcue-foot", "needs --placement foot"),
        ("inspect WALK --placement nose", "nose"),
        ("replay WALK --model stepcue-shank --placement foot", "is for the shank, not the foot"),
        ("replay ACC --model stepcue-shank", "acc and gyr is needed"),
        ("replay WALK --model oday-published", "on each leg"),
        ("replay WALK --model nothing", "there is no model"),
        ("replay WALK --sensor foot_r", "has no sensor foot_r"),
        ("replay WALK --scores WALK", "would be overwritten"),
        ("replay WALK --labels ACC --scores ACC", "would be overwritten"),
        ("mancini-episodes WALK --labels ACC --out ACC", "would be overwritten"),
        ("demo --scores OUT --report OUT", "two outputs"),
        ("replay WALK --cadence 500", "cadence"),
        ("evaluate WALK", "two people or more"),
        ("evaluate WALK --method nothing", "there is no method"),
        ("evaluate WALK --channels mag", "--channels"),
        ("evaluate WALK --model bachlin --method stepcue", "does not go with"),
        ("train ACC --out OUT", "no freeze labels"),
        ("train WALK --out OUT --max-bytes 10", "10"),
        ("train WALK --out OUT --method dvorani --placement shank", "no --placement shank"),
    ],
)
def test_bad_input_exits_2_with_its_cause(cli, study, tmp_path, arguments, cause):
    walk = stepcue.read(study / "p0_walk.csv")
    bare = replace(walk, sensors={"shank": stepcue.Sensor(walk.sensors["shank"].acc)}, labels=None)
    write_plain_csv(bare, tmp_path / "acc.csv")
    names = {"WALK": walk.path, "ACC": tmp_path / "acc.csv", "OUT": tmp_path / "out"}
    code, out, error = cli(*(names.get(word, word) for word in arguments.split()))
    assert (code, out) == (2, "") and cause in error and not (tmp_path / "out").exists()


def test_help_imports_nothing_heavy():
    code = "import sys, stepcue.cli; stepcue.cli.build_app(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "scipy", "sklearn", "polars", "plotly"} & set(loaded)


def test_version(cli):
    assert cli("--version") == (0, f"stepcue {stepcue.__version__}\n", "")
