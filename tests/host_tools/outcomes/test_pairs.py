"""The logs of a pair's two nodes make one report, in which whatever both logged counts once."""

import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from stepcue.board.events import Fault
from stepcue.core.intervals import intersect, spans, without
from stepcue.outcomes.events.from_log import observe_log
from stepcue.outcomes.output import tidy
from stepcue.outcomes.summary import summarize
from stepcue_node.board.health import FLAT
from stepcue_node.log.records import DISMISSED, STARTED
from support.logs import HOUR, pulled, run_log

KEYS = ("episodes_all", "cues_automatic", "bouts")


class Day:
    """What a wearer did, in true seconds: a walk every ten minutes, and a freeze in every other."""

    def __init__(self, seed=0, hours=4):
        rng = np.random.default_rng(seed)
        starts = np.arange(100, hours * HOUR, 600) + rng.uniform(0, 300, 6 * hours)
        self.walks = np.c_[starts, starts + rng.uniform(40, 90, len(starts))]
        self.freezes = starts[::2, None] + 10 + rng.uniform(1, 9, (3 * hours, 1)) * [0, 1]
        self.at_h, self.runs = 8 + 24 * seed, []
        self.seed = seed

    def run(self, leg, start_s, end_s, dated=False, **given):
        self.runs.append((leg, start_s, end_s, dated, given))
        return self

    def logs(self, unlinked=(), notes=True):
        """The right node's IMU runs 1 % fast and its crystal 80 ppm, and it decides 0.1 s later."""

        def counted(run, times):
            return (times - run[1]) * (1.01 if run[0] == "right" else 1)

        found = []
        for number, run in enumerate(self.runs, 10 * self.seed + 1):
            leg, start_s, end_s, dated, given = run
            right, on = leg == "right", spans([start_s, end_s])
            freezes = counted(run, intersect(self.freezes + 0.1 * right, on))
            walks = counted(run, intersect(self.walks + 0.5 * right, on))
            length_s = counted(run, end_s)
            noted = [
                np.c_[counted(run, times), counted(other, times)]
                for other in self.runs
                if other[0] != leg and notes
                for a, b in without(intersect(on, spans(other[1:3])), spans(unlinked))
                for times in [np.arange(a + 1 + right / 4, b, 10)]
            ]
            log = run_log(
                f"{leg}-{number}",
                self.at_h + start_s / HOUR if dated else None,
                leg=leg,
                device=leg,
                run=number,
                model="stepcue-shanks",
                two_legs=True,
                dated_by="pc" * dated,
                clock=[0, 0, length_s, (end_s - start_s) * (1 + 8e-5 * right)],
                peer_clock=np.vstack([spans([]), *noted]),
                spans_s=[0, length_s],
                details_s=[0, length_s] * notes,
                ended_s=length_s,
                episodes_s=freezes,
                cues_s=freezes + np.array([0, 0.5]),
                walks_s=walks,
                walk_values={"paces": np.diff(walks)[:, 0]},
            )
            tables = {key: spans(value) for key, value in given.items()}
            for key, table in tables.items():
                width = 2 if key.endswith("_s") else 1
                table[:, :width] = counted(run, table[:, :width])
            found.append(replace(log, **tables))
        return found


def summed(*logs):
    result = tidy.as_json(summarize([observe_log(log) for log in logs]))
    (diary,) = result["diaries"]
    return diary | result | {"said": " ".join(result["cautions"])}


def assert_once(result, days=1, hours=4):
    outcomes = result["outcomes"]
    assert [outcomes[key] for key in KEYS] == [n * hours * days for n in (3, 3, 6)]
    assert outcomes["worn_h"] == pytest.approx(hours * days, abs=0.002 * days)
    assert sum(len(each["episodes"]) for each in result["recordings"]) == 3 * hours * days


@pytest.mark.parametrize("notes", [True, False])
@pytest.mark.parametrize("dated", [(True, True), (False, True), (False, False)])
def test_everything_counts_once_through_restarts_and_a_flat_battery(dated, notes):
    day = Day().run("left", 0, 4000, dated[0]).run("left", 4120, 3 * HOUR, signals=[3 * HOUR, FLAT])
    day.run("right", 7, 7200, dated[1]).run("right", 7230, 4 * HOUR)
    result = summed(*day.logs(notes=notes))
    assert_once(result)
    (recording,) = result["recordings"]
    starts_s = [run["start_s"] for run in recording["runs"]]
    assert starts_s == pytest.approx([0, 7, 4120, 7230], abs=0.7)
    assert [each["clock"] for each in result["days"]] == [any(dated)]
    alone = summed(*Day().run("left", 0, 4 * HOUR).logs())["outcomes"]
    assert result["outcomes"]["walking_min"] == pytest.approx(alone["walking_min"], rel=0.01)
    assert result["outcomes"]["lost_min"] == 0
    assert "wore a pair of nodes" in result["said"] and "counts twice" not in result["said"]
    assert "For 62 minutes, only the right node was working" in result["said"]
    assert "left node's battery went flat" in result["said"]


@pytest.mark.parametrize("notes", [True, False])
def test_days_that_began_alike_are_told_apart(notes):
    days = [Day(seed).run("left", 0, 4 * HOUR).run("right", 5, 4 * HOUR) for seed in range(5)]
    result = summed(*(log for day in days for log in day.logs(notes=notes)))
    assert_once(result, days=5)
    numbers = [[int(r["name"].split("-")[1]) for r in x["runs"]] for x in result["recordings"]]
    assert numbers == [[n, n + 1] for n in range(1, 50, 10)]
    assert "Both nodes were working for all of the time" in result["said"]


def test_runs_of_different_days_are_not_joined_and_the_reader_is_told():
    left, _ = Day(0).run("left", 0, 4 * HOUR).run("right", 5, 4 * HOUR).logs()
    _, right = Day(1).run("left", 0, 4 * HOUR).run("right", 5, 4 * HOUR).logs()
    result = summed(left, right)
    assert len(result["recordings"]) == 2 and "counts twice" in result["said"]
    assert "no log of the right node" in summed(left)["said"]


def test_crystals_that_drift_apart_over_days_are_followed():
    day = Day(hours=72).run("left", 0, 72 * HOUR).run("right", 5, 72 * HOUR)
    assert_once(summed(*day.logs(notes=False)), hours=72)


def test_without_the_link_a_freeze_that_either_node_found_counts():
    day = Day().run("left", 0, 4 * HOUR).run("right", 5, 4 * HOUR)
    left, right = day.logs(unlinked=[HOUR, 2 * HOUR])
    left = replace(left, **{k: np.delete(getattr(left, k), 4, 0) for k in ("episodes_s", "cues_s")})
    result = summed(left, right)
    assert_once(result)
    assert "For 60 minutes, both nodes were working but had no radio link" in result["said"]
    (times,) = result["pairs"]
    assert times["together_s"] == pytest.approx(3 * HOUR, abs=20)


def test_a_link_lost_in_the_older_log_is_counted_but_not_that_of_switching_off():
    left, right = Day().run("left", 0, 4 * HOUR).run("right", 5, 3 * HOUR).logs(notes=False)
    faults = Fault(HOUR, "peer_lost", 1), Fault(3 * HOUR + 1.5, "peer_lost", 1)
    assert "lost at least once." in summed(replace(left, faults=faults), right)["said"]


def test_a_press_counts_once_and_the_echo_of_a_dismissal_not_at_all():
    day = Day()
    both, cued = [50, 60], day.freezes[1, 0] + 0.5
    beats = [*both, cued, cued + 1.5]
    day.run("left", 0, 4 * HOUR, manual_s=beats, presses=[50, STARTED, cued, DISMISSED])
    day.run("right", 5, 4 * HOUR, manual_s=[*np.add(beats, 0.05), 9000, 9010], presses=[9000, 1])
    outcomes = summed(*day.logs())["outcomes"]
    keys = ("button_freezes", "button_freezes_missed", "cues_dismissed")
    assert [outcomes[key] for key in keys] == [2, 2, 1]


@pytest.mark.parametrize(("dated_by", "wrong_s"), [("clock chip", 9), ("user", 300)])
def test_dates_that_are_a_little_wrong_count_nothing_twice(dated_by, wrong_s):
    """Three events are too few to place the runs by."""
    day = Day(hours=1)
    day.walks, day.freezes = day.walks[2:4], day.freezes[1:2]
    left, right = day.run("left", 0, HOUR, True).run("right", 0, HOUR, True).logs(notes=False)
    later = right.started + timedelta(seconds=wrong_s)
    result = summed(left, replace(right, started=later, dated_by=dated_by))
    assert [result["outcomes"][key] for key in KEYS] == [1, 1, 2]
    assert "only by their dates" in result["said"]


def test_an_unnamed_pair_is_one_person_with_one_date_and_one_list_of_freezes(cli, tmp_path):
    logs = Day().run("left", 0, 4 * HOUR).run("right", 5, 4 * HOUR).logs()
    folder = pulled(tmp_path / "pulled", *(replace(log, wearer="") for log in logs))
    assert "--date left-1=" in cli("summary", folder, "--jobs", 1)[1]
    for dating in (("--started", "2025-03-03T08:00"), ("--date", "right-2=2025-03-03T08:00")):
        code, out, err = cli("summary", folder, "--jobs", 1, "--json", "--out", tmp_path, *dating)
        assert code == 0, err
        (diary,) = json.loads(out)["diaries"]
        assert [day["day"] for day in diary["days"]] == ["2025-03-03"]
    assert len((tmp_path / "episodes.csv").read_text().splitlines()) == 1 + 12
