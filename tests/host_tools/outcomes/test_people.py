"""Whose the logs in a folder are, which runs count, and how the user dates them."""

import json

import pytest

from stepcue.board.events import EventLog
from support.logs import pulled, run_log


@pytest.fixture
def summary(cli):
    def run(*arguments):
        code, out, err = cli("summary", "--jobs", 1, "--json", *arguments)
        assert code == 0, err
        return json.loads(out)

    return run


def freezes(result):
    return {diary["person"]: diary["outcomes"]["episodes_all"] for diary in result["diaries"]}


def old(name, at_h=8, **given):
    """As the releases wrote it: without a wearer or a device."""
    return run_log(name, at_h, **{"wearer": "", "device": "", **given})


LEFT, RIGHT = {"leg": "left"}, {"leg": "right"}
LINKED = {"peer_clock": [1, 1]}


@pytest.mark.parametrize(
    ("folder", "logs", "people", "said"),
    [
        ("pulled", [run_log("a"), run_log("b", wearer="P08")], {"P07": 4, "P08": 4}, ""),
        ("pulled", [run_log("a"), run_log("b", 32, device="b", node="new")], {"P07": 8}, ""),
        ("pulled", [run_log("a"), run_log("b", 32, wearer="p07")], {"P07": 8}, "taken to be P07"),
        ("x", [run_log("a", **LEFT), run_log("b", **LEFT)], {"P07": 4}, "the same leg"),
        ("P07", [old("a"), old("b", 32)], {"P07": 8}, ""),
        ("P07", [old("a", node="one"), old("b", 32, node="two")], {"P07": 8}, "(one and two)"),
        ("P07", [old("a", **LEFT), old("b", **RIGHT)], {"P07": 4}, "more than one node"),
        ("x", [old("a", node="P07"), old("b", 32, node="P08")], {"P07": 4, "P08": 4}, "--person"),
        ("x", [old("a", **LEFT), old("b", **LEFT)], {"a": 4, "b": 4}, "--person"),
        (
            "pulled",
            [old("a", node="red"), old("b", 32, node="tan")],
            {"red": 4, "tan": 4},
            "--pers",
        ),
        ("pulled", [old("a"), old("b")], {"a": 4, "b": 4}, "--person"),
        ("pulled", [old("a"), old("b", 32)], {"unnamed wearer": 8}, "taken as one"),
        (
            "pulled",
            [old("a", node="P07-left", **LEFT), old("b", node="P07-right", **RIGHT)],
            {"P07": 4},
            "taken as one",
        ),
        (
            "pulled",
            [old("a", node="red", **LEFT, **LINKED), old("b", node="tan", **RIGHT, **LINKED)],
            {"red and tan": 4},
            "taken as one",
        ),
        (  # each is linked to a cue device of its own
            "pulled",
            [old("a", node="red", **LEFT, **LINKED), old("b", 9, node="tan", **RIGHT, **LINKED)],
            {"red": 4, "tan": 4},
            "--person",
        ),
        ("pulled", [old("a", node="P07"), run_log("b", 32)], {"P07": 8}, "count as P07's"),
        ("x", [old("a"), run_log("b", 32)], {"x": 4, "P07": 4}, "apart from P07"),
    ],
)
def test_people_are_never_joined_in_silence(summary, tmp_path, folder, logs, people, said):
    result = summary(pulled(tmp_path / folder, *logs))
    assert freezes(result) == people
    assert said in " ".join(result["cautions"]) if said else not result["cautions"]


def test_two_folders_called_pulled_are_two_people(summary, tmp_path):
    pulled(tmp_path / "P07/pulled", old("a"))
    pulled(tmp_path / "P08/pulled", old("b", 32))
    assert len(summary(tmp_path)["diaries"]) == 2


def test_the_user_overrides_the_wearers_and_is_told(summary, tmp_path):
    pulled(tmp_path, run_log("a"), run_log("b", 32, wearer="P08"))
    by_flag = summary(tmp_path, "--person", "X")
    (tmp_path / "manifest.csv").write_text("file,person\na.events.json,X\nb.events.json,X\n")
    for result in (by_flag, summary(tmp_path)):
        assert freezes(result) == {"X": 8}
        assert result["cautions"] == ["As asked, X joins different wearers' logs: P07 and P08."]


def test_what_flash_pull_and_a_cue_device_leave_is_passed_over(summary, cli, tmp_path):
    stray = [old("flash", 7, hours=0.002), run_log("pull", 80, hours=0.1), EventLog("cue", 104)]
    result = summary(pulled(tmp_path, run_log(), run_log("sat", 12, hours=0.1), *stray))
    (diary,) = result["diaries"]
    assert (diary["recordings"], len(diary["days"])) == (["n-1", "sat"], 1)
    assert (len(result["passed_over"]), result["failed"], result["cautions"]) == (3, [], [])
    assert summary(tmp_path / "flash.events.json")["diaries"]
    code, _, err = cli("summary", tmp_path / "cue.events.json")
    assert code == 2 and "cue device's own log" in err


def test_a_node_that_keeps_failing_is_not_passed_over_in_silence(summary, tmp_path):
    failed = run_log("n-2", 13, hours=0.002, fault_counts={"crashes": 1})
    (caution,) = summary(pulled(tmp_path, run_log(), failed))["cautions"]
    assert "program failed in 1 run" in caution


def test_people_and_runs_are_in_order_whatever_their_files_are_called(summary, tmp_path):
    logs = run_log("a", wearer="P08"), run_log("b", 32, run=2), run_log("c", run=1)
    diaries = summary(pulled(tmp_path, *logs))["diaries"]
    assert [diary["recordings"] for diary in diaries] == [["c", "b"], ["a"]]


def dates(result):
    return [day["day"] for day in result["diaries"][0]["days"]]


def test_each_run_can_be_dated_and_started_overwrites_no_date(summary, tmp_path):
    pulled(tmp_path, run_log(), run_log("n-2", None, run=2), run_log("n-3", None, run=3))
    assert "--date n-2=" in summary(tmp_path)["cautions"][1]
    result = summary(tmp_path, "--date", "n-2=2025-03-04T08:00", "--started", "2025-03-06T08:00")
    assert dates(result) == ["2025-03-03", "2025-03-04", "2025-03-06"]
    assert not result["cautions"]
    result = summary(tmp_path / "n-1.events.json", "--started", "2025-03-06T08:00")
    assert dates(result) == ["2025-03-03"] and "was not used" in result["cautions"][0]
    rows = "n-1.events.json,\nn-2.events.json,2025-03-05T09:00\nn-3.events.json,\n"
    (tmp_path / "manifest.csv").write_text(f"file,started\n{rows}")
    result = summary(tmp_path, "--started", "2025-03-07T08:00")
    assert dates(result) == ["2025-03-03", "2025-03-05", "2025-03-07"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--started", "2025-03-04T08:00"], "2 runs have none: n-1, n-2"),
        (["--date", "n-9=2025-03-04T08:00"], "Choose from: n-1, n-2"),
        (["--date", "2025-03-04T08:00"], "RUN=TIME"),
        (["--date", "n-1=Monday"], "is no date"),
        (["--date", "n-1=2025-03-04"], "time of day"),
        (["--date", "n-1=9999-12-31T23:00"], "year"),
        (["--date", "n-1=2025-03-04T08:00", "--date", "1=2025-03-05T08:00"], "twice"),
    ],
)
def test_a_date_that_fits_no_one_run_is_refused(cli, tmp_path, arguments, cause):
    pulled(tmp_path, run_log("n-1", None), run_log("n-2", None))
    code, _, err = cli("summary", "--jobs", 1, tmp_path, *arguments)
    assert code == 2 and cause in err
