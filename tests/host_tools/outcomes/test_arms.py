"""A cue trial in `summary`: the outcome, who is compared, and what is said. All is synthetic."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from scripts.rigs import trial as rig
from stepcue.board.events import EventLog, write_event_log
from stepcue.core.errors import InputError
from stepcue.core.intervals import spans
from stepcue.outcomes.cohort import arms
from stepcue.outcomes.events.assigned import assigned_in
from stepcue.outcomes.output.arms import cautions, findings
from stepcue_node.cueing.trial import AGAIN, NEXT
from stepcue_node.log import records

WALK = [(float(second), 60) for second in range(10)]


def log_with(swings, assignments=((10, 0),), **tables):
    """A swing is its start and its degrees."""
    starts_s, degrees = np.array([*WALK, *swings], float).T
    return EventLog(
        "node",
        104,
        settings={"trial": rig.HELD_BACK},
        steps_s=np.c_[starts_s, starts_s + 0.4],
        step_values={"swing_range_deg": degrees},
        assignments=spans(assignments),
        **{name: spans(rows) for name, rows in {"spans_s": [0, 100], **tables}.items()},
    )


def outcome(log):
    return [(freeze.followed_s, freeze.resumed) for freeze in assigned_in(log).freezes]


@pytest.mark.parametrize(
    ("swings", "expected"),
    [
        ([(15, 60), (16, 60)], (5, True)),
        ([(11, 20), (12, 20), (13, 20), (15, 60), (16, 60)], (5, True)),  # shuffles
        ([(12, 60), (15, 60), (16, 60)], (5, True)),  # one lurch
        ([(12, 60), (12.5, 60), (15, 60), (16, 60)], (5, True)),  # festination
        ([(15, 60), (15.5, 5), (16, 60)], (5, True)),  # a wobble in stance
        ([(15, 60), (16.25, 60)], (5, True)),  # at the slowest tempo
        ([(45, 60), (46, 60)], (30, False)),
        ([], (30, False)),
    ],
)
def test_walking_resumes_with_two_full_swings_a_stride_apart(swings, expected):
    assert outcome(log_with(swings)) == [expected]


def test_the_cue_and_the_episodes_end_have_no_say():
    swings = [(15, 60), (16, 60)]
    for end_s in (11, 25):
        log = log_with(swings, episodes_s=[10, end_s], cues_s=[10, end_s])
        assert outcome(log) == [(5, True)]


def test_a_gap_in_the_log_cuts_a_freeze_short_and_later_steps_do_not_end_it():
    log = log_with([(25, 60), (26, 60)], spans_s=[(0, 20), (24, 100)])
    (freeze,) = assigned_in(log).freezes
    assert freeze.cut_short and 5 < freeze.followed_s < 10


def test_one_freeze_counts_once_however_often_it_is_detected():
    assignments = [(10, 0), (13, AGAIN), (20, NEXT + 1), (40, 2 * NEXT + 1)]
    first, second, third = assigned_in(log_with([(25, 60), (26, 60)], assignments)).freezes
    assert (first.episodes, first.followed_s, first.left_out) == (2, 15, "")
    assert "had not resumed" in second.left_out and not third.left_out


@pytest.mark.parametrize(
    ("at_s", "kind", "expected"),
    [(12, records.STARTED, (1, 0)), (12, records.DISMISSED, (0, 1)), (18, records.STARTED, (0, 0))],
)
def test_a_press_is_counted_and_the_freeze_stays_in_its_arm(at_s, kind, expected):
    log = log_with([(15, 60), (16, 60)], presses=[at_s, kind], manual_s=[at_s, at_s + 2])
    row = rig.analysed(log).rows[0]
    assert (row["freezes"], row["mean_s"], row["button"], row["dismissed"]) == (1, 5, *expected)


def test_a_cue_that_is_dismissed_after_walking_has_resumed_is_counted_and_warned_of():
    log = log_with([(10.2, 60), (11.2, 60)], presses=[13, records.DISMISSED], manual_s=[13, 15])
    trial = rig.analysed(log)
    assert trial.rows[0]["dismissed"] == 1 and "dismissed" in cautions(trial)[-1]


@pytest.mark.parametrize("placement", ["shank", "foot"])
def test_only_a_foot_is_warned_of_its_motor(placement):
    said = " ".join(cautions(rig.analysed(replace(log_with([]), placement=placement))))
    assert ("motor" in said) == (placement == "foot")
    assert "effect of a delay" in said and "No size was planned" in said


@pytest.mark.parametrize(("usual_deg", "judged"), [(14, 0), (16, 1)])
def test_a_wearer_whose_swings_are_tiny_is_not_judged(usual_deg, judged):
    log = log_with([(15, 60), (16, 60)])
    trial = rig.analysed(replace(log, step_values={"swing_range_deg": np.full(12, usual_deg)}))
    assert trial.rows[0]["freezes"] == judged
    assert ("usual swing is under 15°" in findings(trial)[0]) != judged


def test_the_swings_that_a_trial_keeps_decide_whatever_single_steps_are_left():
    log = replace(
        log_with([(12, 60), (13, 60)], details_s=[50, 100]),
        followed_swings_s=spans([(s, s + 0.4) for s in (14, 15, 17, 18)]),
        followed_values={"sweep_deg": np.array([20.0, 20, 30, 30])},
        followed_s=spans([10, 46]),
        usual_strides_s=np.tile((0, 1.0), (5, 1)),
        usual_values={"sweep_deg": np.full(5, 40.0)},
    )
    assert outcome(log) == [(7, True)]
    assert not outcome(replace(log, followed_s=spans([10, 16])))[0][1]
    with pytest.raises(InputError, match="damaged"):
        assigned_in(replace(log, followed_values={"sweep_deg": np.ones(1)}))


def test_steps_that_a_motor_could_fake_are_not_judged():
    log = replace(log_with([]), step_values={"swing_time_s": np.ones(10)})
    trial = rig.analysed(log)
    assert "gyroscope" in findings(trial)[0] and trial.rows[0]["freezes"] == 0


@pytest.mark.parametrize("assignments", [[(10, 3)], [(10, np.nan)], [(20, 0), (10, NEXT)]])
def test_a_damaged_trial_is_refused(assignments):
    with pytest.raises(InputError, match="damaged"):
        assigned_in(log_with([], assignments))


def test_too_few_freezes_get_no_test_but_a_number_to_collect():
    trial = rig.analysed(rig.made_up_log("w", 8, 0, effects_s=(0, 10)))
    (row,) = trial.effects
    assert row["verdict"] == arms.TOO_FEW and np.isnan(row["p"]) and row["more_needed"] >= 4
    assert "too few freezes to tell" in findings(trial)[0]


def test_of_four_arms_the_one_with_an_effect_is_found():
    design = [*rig.HELD_BACK, {"tempo_percent": 90}, {"tempo_percent": 110}]
    rows = rig.analysed(rig.made_up_log("w", 160, 0, design, (4, 4, 4, 0))).effects
    assert [row["verdict"] for row in rows] == [arms.UNCLEAR, arms.UNCLEAR, arms.SOONER]
    assert rows[2]["low_s"] < -4 < rows[2]["high_s"] and rows[2]["p_holm"] > rows[2]["p"]


def test_one_heavy_freezer_does_not_speak_for_other_wearers():
    logs = [rig.made_up_log("heavy", 200, 0, effects_s=(0, 5))]
    logs += [rig.made_up_log(f"light{seed}", 20, seed) for seed in (1, 2)]
    verdicts = {row["scope"]: row["verdict"] for row in rig.analysed(*logs).effects}
    assert (verdicts[arms.THESE], verdicts[arms.OTHERS]) == (arms.LATER, arms.UNCLEAR)


def test_a_log_that_was_pulled_twice_counts_once():
    logs = [rig.made_up_log("w", count, 0) for count in (20, 12)]
    assert len(rig.analysed(*logs).freezes["w"]) == 20


def test_without_an_effect_few_are_called_significant():
    """`make trial-errors` is the long run."""
    rows = [rig.analysed(rig.made_up_log("w", 20, seed)).effects[0] for seed in range(100)]
    assert 1 <= sum(row["p"] <= 0.05 for row in rows) <= 11


def test_the_command_keeps_designs_and_wearers_apart(cli, tmp_path):
    faster = [{}, {"tempo_percent": 110}]
    for seed, (person, design) in enumerate(
        [("=A", rig.HELD_BACK), ("<b>", faster), ("C", faster)]
    ):
        log = rig.made_up_log(f"n{seed}", 16, seed, design)
        write_event_log(log, tmp_path / "logs" / person / f"n{seed}.events.json")
    outputs = ("--report", tmp_path / "page.html", "--out", tmp_path / "tables")
    code, printed, _ = cli("summary", tmp_path / "logs", "--jobs", 1, "--json", *outputs)
    found = json.loads(printed)["cue_trial"]
    assert code == 0 and len(found["arm_freezes"]) == 48
    people = [(row["design"], row["person"]) for row in found["arm_effects"]]
    assert sorted(people, key=str) == [(1, "<b>"), (1, "C"), (1, None), (1, None), (2, "=A")]
    with (tmp_path / "tables/arm_freezes.csv").open(encoding="utf-8-sig") as file:
        assert {row["person"] for row in csv.DictReader(file)} == {"'=A", "<b>", "C"}
    page = (tmp_path / "page.html").read_text("utf-8").split("</main>")[0]
    assert page.count("Kaplan-Meier") == 2 and "<h3>&lt;b&gt;</h3>" in page
    assert "Wearers like them" in cli("summary", tmp_path / "logs", "--jobs", 1)[1]
