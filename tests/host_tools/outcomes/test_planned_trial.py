"""A cue trial of planned size: its plan, its progress and its one verdict. All is synthetic."""

import json
import tomllib
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scripts.rigs import trial as rig
from stepcue.board.events import write_event_log
from stepcue.core.errors import InputError
from stepcue.core.intervals import spans
from stepcue.outcomes.cohort import arms, planning
from stepcue.outcomes.cohort.progress import BEYOND
from stepcue.outcomes.events.assigned import Arm
from stepcue.outcomes.events.from_log import observe_log
from stepcue.outcomes.output.arms import cautions, findings
from stepcue_node.cueing import policy

TIMES_S = np.random.default_rng(0).lognormal(1.5, 0.8, 400)
DESIGN = [Arm(0, 100), Arm(4, 100)]


def trial_log(freezes, planned, seed=0, **fields):
    """The cue halves what is left of each freeze."""

    def times_s(delays_s):
        return TIMES_S[:freezes] - np.maximum(TIMES_S[:freezes] - delays_s, 0) / 2

    cue = {"trial": rig.HELD_BACK, "trial_freezes": planned}
    return replace(rig.log_with_times(times_s, freezes, seed, cue), **fields)


def pilot_log(times_s, **fields):
    log = rig.log_with_times(lambda _: np.asarray(times_s), len(times_s), 0, {"mode": "off"})
    return replace(log, **fields)


def one_wearer(*logs):
    return arms.cue_trials([observe_log(replace(log, wearer="w")) for log in logs])


def result(trial):
    return json.dumps([{**row, "assigned": 0} for row in trial.effects])


def test_until_the_size_is_reached_there_is_progress_and_no_result():
    trial = rig.analysed(trial_log(100, 400))
    (row,) = trial.effects
    assert (row["verdict"], row["more_needed"]) == (arms.RUNNING, 300)
    hidden = [row["p"], row["difference_s"], row["difference_points"], trial.rows[0]["mean_s"]]
    assert np.isnan(hidden).all()
    assert "100 of 400" in findings(trial)[0] and "about 5 days" in findings(trial)[0]  # 50.5 h


def test_the_verdict_comes_from_the_share_that_is_walking_when_the_later_cue_starts():
    log = trial_log(200, 200)
    (row,) = rig.analysed(log).effects
    held = log.assignments[:, 1] % 2 == 1
    shares = 100 * np.mean(TIMES_S[:200][held] < 4), 100 * np.mean(TIMES_S[:200][~held] < 8)
    assert (row["walking_second_percent"], row["walking_first_percent"]) == pytest.approx(shares)
    assert row["difference_points"] == pytest.approx(shares[0] - shares[1])
    assert (row["outcome"], row["verdict"], row["more_needed"]) == (arms.WALKING, arms.LATER, 0)
    assert row["high_points"] < 0 < row["difference_s"]


def test_freezes_that_all_outlast_the_delay_do_not_give_an_interval_of_no_width():
    cue = {"trial": rig.HELD_BACK, "trial_freezes": 40}
    (row,) = rig.analysed(rig.log_with_times(lambda delays_s: delays_s + 9, 40, 0, cue)).effects
    wilson = 100 * 1.96**2 / (20 + 1.96**2)  # for none of 20
    assert (row["low_points"], row["high_points"]) == pytest.approx((-wilson, wilson), abs=0.01)


def test_without_a_plan_or_a_delay_the_mean_time_decides():
    tempo = rig.made_up_log("w", 41, 0, [{}, {"tempo_percent": 110}], (5, 0), planned=40)
    rows = [rig.analysed(log).effects[0] for log in (tempo, trial_log(40, 0))]
    assert [row["outcome"] for row in rows] == [arms.TIME] * 2 and rows[0]["verdict"] == arms.SOONER


@settings(max_examples=8)
@given(st.integers(16, 40), st.integers(1, 40), st.integers(0, 99))
def test_looking_again_changes_nothing(planned, more, seed):
    """Even if the wearer's usual swing then doubles, so that no earlier swing would be full."""
    first, later = (trial_log(count, planned, seed) for count in (planned, planned + more))
    after = np.tile((0, 1.1), (60, 1)) + later.assignments[planned, 0]
    later = replace(
        later,
        usual_strides_s=np.r_[later.usual_strides_s, after],
        usual_values={"sweep_deg": np.r_[later.usual_values["sweep_deg"], np.full(60, 120)]},
    )
    first, later = rig.analysed(first), rig.analysed(later)
    assert result(first) == result(later) and first.effects[0]["p"] <= 1
    assert sum(f.left_out == BEYOND for f in later.freezes[f"n{seed}"]) == more


def test_single_steps_after_the_last_planned_freeze_have_no_say_in_the_usual_swing():
    log = rig.made_up_log("w", 60, 0, planned=20)
    sizes = np.where(log.steps_s[:, 0] > log.assignments[22, 0], 120.0, 60.0)
    grown = replace(log, step_values={"swing_range_deg": sizes})
    assert result(rig.analysed(grown)) == result(rig.analysed(log))


def test_a_log_that_ends_within_the_last_freeze_gives_no_verdict_yet():
    log = trial_log(20, 20, spans_s=spans([0, 600 * 20 + 1]), run=1)
    assert "pull it again" in findings(*one_wearer(log))[0]
    assert not one_wearer(log, trial_log(0, 20, 1, run=2))[0].running("w")


@pytest.mark.parametrize(
    "runs",
    [
        [("a", 1, None), ("a", 2, None), ("a", 3, None)],
        [("b", 1, 1), ("a", 1, None), ("a", 2, 5)],
        [("a", 1, 9), ("a", 2, 3), ("b", 1, 4)],  # a wrong date
        [("b", 1, 1), ("b", 2, 2), ("a", 1, None)],
    ],
)
def test_the_planned_freezes_are_the_earliest(runs):
    logs = [
        trial_log(
            12,
            16,
            9 - k,
            device=device,
            run=run,
            started=day and datetime(2025, 1, day, tzinfo=UTC),
        )
        for k, (device, run, day) in enumerate(runs)
    ]
    (trial,) = one_wearer(*reversed(logs))
    assert [f.log for f in trial.freezes["w"] if not f.left_out] == ["n9"] * 12 + ["n8"] * 4


def test_the_first_plan_stands_and_unplanned_logs_are_kept_apart():
    logs = [trial_log(20, size, run, run=run) for run, size in enumerate((0, 20, 40), 1)]
    unplanned, planned = one_wearer(*logs)
    assert result(planned) == result(*one_wearer(logs[1])) and not unplanned.planned
    assert "The first plan, of 20 freezes, stands" in cautions(planned)[0]


def test_wearers_are_pooled_only_when_all_are_done():
    logs = [trial_log(60, 60, seed) for seed in range(3)]
    rows = rig.analysed(*logs, trial_log(20, 60, 3)).effects
    assert [row["verdict"] == arms.RUNNING for row in rows] == [False] * 3 + [True] * 3
    *own, _, others = rig.analysed(*logs).effects
    mean = np.mean([row["difference_points"] for row in own])
    assert others["difference_points"] == pytest.approx(mean)


def test_with_a_long_pilot_the_size_is_that_for_two_proportions():
    from statsmodels.stats.proportion import samplesize_proportions_2indep_onetail

    pilot = planning.Pilot(np.repeat([1.0, 6, 20], [3000, 500, 1500]), 1, 3, 100)
    found = planning.plan(pilot, DESIGN, 0.5)
    theirs = 2 * samplesize_proportions_2indep_onetail(0.1, 0.6, 0.8)
    assert found.expected == [(70, 60)] and found.freezes_if_exact == pytest.approx(
        theirs, rel=0.02
    )
    assert found.freezes == pytest.approx(theirs + 4 / 0.1, rel=0.03)  # Fleiss's correction
    short = replace(pilot, times_s=pilot.times_s[::100])
    assert planning.plan(short, DESIGN, 0.5).freezes > 1.2 * found.freezes


def test_the_plan_has_its_power_on_the_pilots_own_freezes():
    """`make trial-errors` is the long run, on the patients' freezes."""
    size = planning.plan(planning.pilot_of([pilot_log(TIMES_S)]), DESIGN, 0.5).freezes
    rng = np.random.default_rng(0)

    def times_s(delays_s):
        drawn_s = rng.choice(TIMES_S, len(delays_s))
        return drawn_s - np.maximum(drawn_s - delays_s, 0) / 2

    cue = {"trial": rig.HELD_BACK, "trial_freezes": size}
    rows = [rig.analysed(rig.log_with_times(times_s, size, k, cue)).effects[0] for k in range(60)]
    assert 40 <= sum(row["verdict"] == arms.LATER for row in rows) <= 56


def test_a_pilot_counts_every_detection_but_follows_only_those_whose_steps_are_kept():
    pilot = planning.pilot_of([pilot_log(TIMES_S[:119], details_s=spans([36_300, 72_000]))])
    assert pilot.times_s == pytest.approx(np.minimum(TIMES_S[60:119], 30), abs=0.001)
    assert (pilot.hours, pilot.freezes_an_hour) == pytest.approx((20, 119 / 20))


def test_a_pilot_that_cannot_give_a_plan_says_why():
    with pytest.raises(InputError, match="the pilot has 49"):
        planning.pilot_of([pilot_log(TIMES_S[:49])])
    with pytest.raises(InputError, match="too few of them"):
        planning.plan(planning.pilot_of([pilot_log([1.0, 25] * 30)]), DESIGN, 0.5)


def test_the_command_prints_a_config_that_a_node_takes(cli, tmp_path):
    for folder in ("monday", "again"):
        write_event_log(pilot_log(TIMES_S[:119]), tmp_path / folder / "n.events.json")
    flags = ("--delay", 3, "--tempo", 110, "--hours", 2)
    found = json.loads(cli("plan", tmp_path, *flags, "--json")[1])
    assert found["pilot_freezes"] == 119 and not found["warnings"]
    assert found["days"] == np.ceil(found["trial_freezes"] / (2 * 119 / 20))
    printed = cli("plan", tmp_path, *flags)[1]
    cue = policy.check(tomllib.loads(printed[printed.index("[cue]") :])["cue"])
    assert cue["trial_freezes"] == found["trial_freezes"] and len(cue["trial"]) == 3
    write_event_log(trial_log(8, 0, 1, wearer="P1"), tmp_path / "cued.events.json")
    assert "the pilot was cued" in cli("plan", tmp_path)[2]
    write_event_log(trial_log(8, 0, 2, wearer="P2"), tmp_path / "other.events.json")
    assert "one at a time" in cli("plan", tmp_path)[2]


@pytest.mark.parametrize(
    "flags",
    [("--delay", 11), ("--delay", 0), ("--tempo", 50), ("--shorten", 0), ("--hours", "nan")],
)
def test_bad_settings_are_refused(cli, flags):
    code, _, error = cli("plan", "pilot", *flags)
    assert code == 2 and flags[0] in error


@pytest.mark.parametrize("size", [-1, 10_001, "many"])
def test_a_node_refuses_a_size_out_of_range(size):
    with pytest.raises(ValueError, match="trial_freezes"):
        policy.check({"trial": rig.HELD_BACK, "trial_freezes": size})
