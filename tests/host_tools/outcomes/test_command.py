"""`stepcue summary`, as a user runs it."""

import csv
import json
from dataclasses import replace
from datetime import datetime
from html.parser import HTMLParser

import numpy as np
import pytest

from stepcue.board.events import EventLog, write_event_log
from stepcue.core.intervals import spans
from stepcue.core.synthetic import synthetic_recording
from stepcue.outcomes.output import tidy
from stepcue.outcomes.page import write_summary
from stepcue.outcomes.summary import summarize
from stepcue.readers import write_plain_csv
from support.observations import week

SCRIPT = [("stand", 2), ("walk", 9), ("trembling", 6), ("walk", 5), ("turn", 2), ("walk", 4)]
HOSTILE = ("<script>alert(1)</script>", "=1+1", "<img src=x onerror=alert(1)>", "@SUM(A1)")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.figures, self.inside = [], [], [], None
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.inside = (tag, dict(attributes).get("class"))

    def handle_endtag(self, tag):
        self.inside = None

    def handle_data(self, data):
        if self.inside == ("script", "figure"):
            self.figures.append(json.loads(data))
        elif not self.inside or self.inside[0] not in ("script", "style"):
            self.text.append(data)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Four people in two groups and two conditions, all with hostile names."""
    folder = tmp_path_factory.mktemp("study")
    rows = [["file", "person", "group", "condition", "=age", "<b>score</b>"]]
    for i, person in enumerate(HOSTILE):
        walk = synthetic_recording(SCRIPT, seed=i, rate_hz=100)
        kept = {k: v for k, v in walk.sensors.items() if k.startswith(("shank", "lumbar"))}
        for j, condition in enumerate(HOSTILE[:2]):
            labels = walk.labels * (np.arange(walk.n_samples) < 1300 + 100 * i + 150 * j)
            write_plain_csv(
                replace(walk, sensors=kept, labels=labels, extras={}), folder / f"{i}{j}.csv"
            )
            rows.append([f"{i}{j}.csv", person, HOSTILE[1 + i % 2], condition, 60 + i * i, i])
    with (folder / "manifest.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return folder


def run(cli, *arguments):
    code, out, err = cli("summary", "--jobs", 1, "--json", *arguments)
    assert code == 0, err
    return json.loads(out)


def test_a_trial_has_the_freezes_that_replay_finds(cli, study, tmp_path):
    replayed = json.loads(cli("replay", study / "31.csv", "--json")[1])
    result = run(cli, study / "31.csv", "--freezing", "model", "--report", tmp_path / "page.html")
    (trial,) = result["trials"]
    assert trial["outcomes"]["frozen_s"] == pytest.approx(replayed["frozen_s"])
    assert trial["outcomes"]["episodes"] == replayed["episodes"] > 0
    assert trial["outcomes"]["rated_frozen_percent"] == pytest.approx(100 * 6 / 28)
    assert trial["outcomes"]["turns"] == len(result["recordings"][0]["turns"]) == 1
    assert trial["outcomes"]["gait_speed_m_s"] is None
    assert "foot" in trial["not_available"]["gait_speed_m_s"]
    assert f"{trial['outcomes']['frozen_percent']:.1f} %" in Page(tmp_path / "page.html").text


@pytest.mark.parametrize("setting", ["trial", "daily"])
def test_mancinis_rule_finds_the_trembling(cli, study, setting):
    result = run(cli, study / "31.csv", "--freezing", "mancini", "--setting", setting)
    (found,) = [e for e in result["recordings"][0]["episodes"] if e["source"] == "detector"]
    assert [found["start_s"], found["end_s"]] == pytest.approx([11, 17], abs=2)


def test_hostile_names_stay_text(cli, study, tmp_path):
    options = ["--freezing", "mancini", "--covariate", "=age", "--freezers", "=1+1", "-j", 1]
    code, out, _ = cli(
        "summary", study, *options, "--out", tmp_path, "--report", tmp_path / "p.html"
    )
    assert code == 0
    assert all(name in out for name in HOSTILE)
    shown = Page(tmp_path / "p.html")
    assert all(name in " ".join(shown.text) for name in (*HOSTILE, "<b>score</b>"))
    assert "img" not in shown.tags
    assert "<script>alert" not in (tmp_path / "p.html").read_text(encoding="utf-8")
    plotted = json.dumps(shown.figures)
    assert "&lt;script&gt;" in plotted
    assert "<script" not in plotted
    assert "<img" not in plotted
    for name in tidy.FILES:
        with (tmp_path / name).open(encoding="utf-8") as file:
            rows = list(csv.reader(file))
        assert len(rows) > 1, name
        assert not [cell for row in rows for cell in row if cell.startswith(("=", "@", "+"))]
    assert "'=1+1" in (tmp_path / "outcomes.csv").read_text(encoding="utf-8")


def test_a_cluster_gives_the_same_result_and_goes_on_past_a_bad_file(
    cli, study, scheduler, tmp_path
):
    (tmp_path / "bad.csv").write_text("time_s,acc_x\n0,oops\n")
    paths = [study / "00.csv", tmp_path / "bad.csv", tmp_path / "absent.csv", study / "11.csv"]
    here = run(cli, *paths, "--freezing", "labels")
    assert run(cli, *paths, "--freezing", "labels", "--scheduler", scheduler) == here
    assert [trial["recording"] for trial in here["trials"]] == ["00", "11"]
    assert {failure["path"] for failure in here["failed"]} == set(map(str, paths[1:3]))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.csv"], "no such file"),
        (["00.csv", "--model", "nothing"], "there is no model"),
        (["00.csv", "--model", "bachlin", "--freezing", "mancini"], "uses no model"),
        (["00.csv", "--sensor", "foot_l"], "has no sensor foot_l"),
        (["00.csv", "--sensor", "foot_l", "--freezing", "mancini"], "has no sensor foot_l"),
        (["00.csv", "--report", "00.csv"], "would be overwritten"),
        (["00.csv", "--out", "manifest.csv"], "is a file"),
        (["manifest.csv", "--covariate", "years"], "Choose from: =age"),
    ],
)
def test_bad_input_is_refused(cli, study, monkeypatch, arguments, cause):
    monkeypatch.chdir(study)
    code, out, err = cli("summary", "--jobs", 1, *arguments)
    assert (code, out) == (2, "")
    assert cause in err


@pytest.fixture
def log():
    """Two minutes of walking, 1.2 m a second, with a freeze of 30 s in the middle."""
    contacts = np.r_[100:145, 176:221].astype(float)
    values = {"stride_length_m": 1.2, "min_pitch_deg": -20, "turn_angle_deg": 0}
    return EventLog(
        "node-1",
        104,
        placement="foot",
        started=datetime(2025, 3, 3, 10),
        spans_s=spans([0, 7200]),
        episodes_s=spans([145, 175]),
        cues_s=spans([145, 175]),
        steps_s=np.c_[contacts - 0.4, contacts],
        step_values={name: np.full(len(contacts), float(value)) for name, value in values.items()},
        fault_counts={"overrun": 2},
        recordings=({"file": "raw.csv"},),
    )


def test_a_pulled_log_gives_what_it_can_and_its_raw_samples_do_not_count_twice(
    cli, log, study, tmp_path
):
    write_event_log(log, tmp_path / "node-1.events.json")
    (tmp_path / "raw.csv").write_bytes((study / "00.csv").read_bytes())
    result = run(cli, tmp_path, "--person", "P7")
    (diary,) = result["diaries"]
    assert (diary["person"], diary["recordings"], result["trials"]) == ("P7", ["node-1"], [])
    figures = diary["days"][0]["outcomes"]
    assert figures["walking_frozen_percent"] == pytest.approx(100 * 30 / 121)
    assert figures["gait_speed_m_s"] == pytest.approx(1.2)
    assert [figures[key] for key in ("bouts", "cues", "turns")] == [1, 1, None]
    assert "overrun" in result["recordings"][0]["notes"][0]["text"]
    assert [t["recording"] for t in run(cli, tmp_path, "--freezing", "labels")["trials"]] == ["raw"]


def test_a_manifest_may_list_logs_and_their_clock_is_corrected(cli, log, tmp_path):
    write_event_log(replace(log, clock=spans([0, 0, 7200, 7272])), tmp_path / "a.events.json")
    write_event_log(replace(log, episodes_s=spans([9, 1])), tmp_path / "b.events.json")
    write_event_log(log, tmp_path / "unlisted.events.json")
    (tmp_path / "manifest.csv").write_text(
        "file,person,group\na.events.json,A,x\nb.events.json,B,x\n"
    )
    result = run(cli, tmp_path)
    (diary,) = result["diaries"]
    assert (diary["person"], diary["group"]) == ("A", "x")
    assert diary["outcomes"]["worn_h"] == pytest.approx(2.02)
    assert "damaged" in result["failed"][0]["reason"]


def test_a_weeks_page_and_tables(tmp_path):
    summary = summarize(week((HOSTILE[2],), days=(0, 3)))
    write_summary(summary, tmp_path / "week.html")
    shown = Page(tmp_path / "week.html")
    assert {"Mon 3 Mar", "2 days not recorded", "Thu 6 Mar"} <= set(shown.text)
    assert "Synthetic data." in shown.text
    assert "img" not in shown.tags
    assert sum(shown.figures[0]["data"][0]["y"]) == summary.diaries[0].figures["episodes_all"]
    tidy.write_tables(summary, tmp_path)
    with (tmp_path / "outcomes.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["outcome"] == "walking_frozen_percent"]
    assert all(bool(row["value"]) != bool(row["not_available"]) for row in rows)
    halves = [float(row["value"]) for row in rows if row["level"] == "half_hour" and row["value"]]
    (whole,) = [float(row["value"]) for row in rows if row["level"] == "week"]
    assert np.mean(halves) == pytest.approx(whole)
