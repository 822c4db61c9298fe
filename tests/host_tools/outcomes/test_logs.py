"""Days at home from nodes' logs: their walks, their lost time, their dates and their presses."""

from dataclasses import replace
from datetime import timedelta, timezone

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stepcue.core.errors import InputError
from stepcue.core.intervals import overlap, spans, total
from stepcue.outcomes.diary import keep_diary
from stepcue.outcomes.events.feet import strides_from
from stepcue.outcomes.events.from_log import observe_log
from stepcue.outcomes.events.observation import Missing
from stepcue.outcomes.output import tidy
from stepcue.outcomes.page import write_summary
from stepcue.outcomes.summary import summarize
from stepcue_node.board.health import FLAT, LINK, SENSOR
from stepcue_node.log.records import DISMISSED, STARTED
from support.logs import HOUR, MONDAY, run_log


def summed(*logs):
    return summarize([observe_log(log) for log in logs])


def days_of(*logs):
    (diary,) = tidy.as_json(summed(*logs))["diaries"]
    return diary["days"]


def column(days, key):
    return [day["outcomes"][key] for day in days]


def shown(tmp_path, *logs):
    write_summary(summed(*logs), tmp_path / "page.html")
    return (tmp_path / "page.html").read_text("utf-8").split("</main>")[0].split("</style>")[-1]


def pooled(log, longest):
    """Sum up a log's steps as a node does, in pieces of at most `longest` paces."""
    middles, ends = log.steps_s.mean(axis=1), log.steps_s[:, 1]
    strides = strides_from(ends, log.step_values, log.spans_s)
    strides = strides[overlap(strides[:, :2], log.episodes_s) <= 0]
    linked = np.flatnonzero(np.diff(middles) <= 2.5)
    rows = []
    for walk in np.split(linked, np.flatnonzero(np.diff(linked) > 1) + 1):
        for piece in np.split(walk, range(longest, len(walk), longest)):
            own = strides[np.isin(strides[:, 1], ends[piece + 1])]
            means = [own[:, 2].mean(), own[:, 3].mean(), own[:, 3].var()] if len(own) else [0] * 3
            rows.append([middles[piece[0]], middles[piece[-1] + 1], len(piece), len(own), *means])
    table = np.array(rows)
    names = ("paces", "strides", "speed_m_s", "pitch_deg", "pitch_variance_deg2")
    values = dict(zip(names, table[:, 2:].T, strict=True))
    return replace(log, steps_s=spans([]), step_values={}, walks_s=table[:, :2], walk_values=values)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(1, 40), st.sampled_from([1, 1.02]))
def test_the_summaries_of_walks_give_the_outcomes_of_the_steps(seed, longest, rate):
    rng = np.random.default_rng(seed)
    paces = rng.choice([0.9, 1.3, 2.1, 4, 9, 40], 300, p=[0.4, 0.35, 0.05, 0.08, 0.07, 0.05])
    ends = 10 + np.cumsum(paces)
    freezes = ends[20::40, None] + [0.2, 5]
    steps = run_log(
        placement="foot",
        clock=[0, 0, 4 * HOUR, 4 * HOUR * rate],
        episodes_s=freezes,
        walk_values={},
        steps_s=np.c_[ends - 0.4, ends],
        step_values={
            "stride_length_m": rng.uniform(0.5, 1.4, 300),
            "min_pitch_deg": rng.normal(-15, 5, 300),
            "turn_angle_deg": rng.normal(0, 15, 300),
        },
    )
    exact, summary = (keep_diary([observe_log(x)]).figures for x in (steps, pooled(steps, longest)))
    assert exact["bouts"] > 5 and exact["contact_pitch_cv"] > 0.1
    for key, value in exact.items():
        assert summary[key] == (value if isinstance(value, Missing) else pytest.approx(value)), key


def test_a_run_of_three_days_is_cut_at_midnight_and_its_nights_are_not_worn():
    nights = [14 * HOUR, 18 * HOUR, 18 * HOUR + 20, 23 * HOUR, 38 * HOUR, 38.4 * HOUR]
    days = days_of(run_log(hours=48, stills_s=nights))
    assert [day["day"] for day in days] == ["2025-03-03", "2025-03-04", "2025-03-05"]
    assert column(days, "worn_h") == pytest.approx([14, 17, 8])
    assert column(days, "not_worn_h") == pytest.approx([2, 7, 0])
    assert column(days, "episodes_all") == column(days, "cues_automatic") == [14, 17, 8]
    assert column(days, "walking_min") == pytest.approx([14, 17, 8])
    assert column(days, "lost_min") == [0, 0, 0]


@pytest.mark.parametrize(("walk", "not_worn_h"), [([], 40.5 / 60), ([2110, 2120], 0)])
@pytest.mark.parametrize("table", ["stills_s", "dozes_s"])
def test_stillnesses_are_joined_unless_the_wearer_walked_between(walk, not_worn_h, table):
    middles = np.arange(*walk or [0])
    log = run_log(
        hours=1,
        walk_values={},
        steps_s=np.c_[middles - 0.2, middles + 0.2],
        step_values={"size": middles * 0.0},
        **{table: [900, 2100, 2130, 3330]},
    )
    assert column(days_of(log), "not_worn_h") == pytest.approx([not_worn_h])


def test_a_node_that_never_moved_has_no_days_and_the_reader_is_told():
    summary = summed(run_log(stills_s=[0, 4 * HOUR]))
    assert not summary.diaries[0].days
    assert summary.cautions() == ["Nothing of P07 was recorded while the sensor was worn."]


def test_each_gap_in_a_run_has_its_cause():
    log = run_log(
        hours=6,
        spans_s=[1800, 4000, 4600, 8000, 9200, 12000, 12120, 6 * HOUR],
        lost_s=[0, 1800],
        signals=[4000, SENSOR, 4610, 0, 8000, FLAT, 9200, 0],
    )
    (day,) = days_of(log)
    minutes = {"overwritten": 30, "sensor": 10, "flat_battery": 20, "paused": 2}
    assert day["lost_min_by_cause"] == pytest.approx(minutes)
    assert day["outcomes"]["lost_min"] == pytest.approx(62)
    assert [gap["start_s"] - 8 * HOUR for gap in day["gaps"]] == [0, 4000, 8000, 12000]
    assert len(summed(log).lost_time()) == 4


def test_a_run_that_ends_without_its_sensor_loses_that_time_and_stretches_no_other():
    clock = [0, 0, HOUR - 40, HOUR - 40, HOUR, 3 * HOUR]
    (day,) = days_of(run_log(hours=1, clock=clock, signals=[HOUR, SENSOR]))
    assert day["lost_min_by_cause"] == pytest.approx({"sensor": 120})
    assert day["outcomes"]["worn_h"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("first", "second", "at_h", "cause"),
    [
        ({}, {}, 14, "switched_off"),
        ({"signals": [4 * HOUR, FLAT]}, {}, 14, "flat_battery"),
        ({}, {"fault_counts": {"watchdog_resets": 1}}, 12.1, "restart"),
        ({}, {"fault_counts": {"watchdog_resets": 1}}, 14, "switched_off"),
    ],
)
def test_the_time_between_two_runs_is_lost_only_if_the_node_failed(first, second, at_h, cause):
    logs = run_log(**first), run_log("n-2", at_h, **second)
    (day,) = days_of(*logs)
    (gap,) = day["gaps"]
    assert (gap["cause"], gap["duration_s"]) == (cause, pytest.approx((at_h - 12) * HOUR))
    assert gap["lost"] == bool(summed(*logs).lost_time()) == (cause != "switched_off")


def test_a_day_that_was_overwritten_is_lost_and_never_a_day_without_freezes(tmp_path):
    log = run_log(hours=20, spans_s=[17 * HOUR, 20 * HOUR], lost_s=[0, 17 * HOUR])
    days = days_of(log)
    assert column(days, "lost_min") == [960, 60]
    for key, value in {"episodes_all": 3, "cues_automatic": 3, "button_freezes": 0}.items():
        assert column(days, key) == [None, value]
    page = shown(tmp_path, log)
    assert "lacks 1,020 minutes (17.0 hours) on Mon 3 Mar and on Tue 4 Mar" in page
    assert 'data-label="Gaps within it">17.0 h' in page
    # In the days' rows and in their sum, of the wide map and of the narrow one.
    assert page.count('title="lost"') == 4 * 17


def test_a_gap_of_seconds_is_no_banner_but_is_still_a_gap():
    summary = summed(run_log(spans_s=[4, 4 * HOUR]))
    assert not summary.cautions()
    assert tidy.quality(summary.observations[0])["gaps"] == 1


def test_old_steps_that_made_way_are_no_fault_but_overwritten_days_are():
    assert not observe_log(run_log(fault_counts={"log_files_rotated": 9})).notes
    (line,) = summed(run_log(fault_counts={"log_days_overwritten": 1})).lost_time()
    assert "whole days" in line


@settings(max_examples=25)
@given(st.lists(st.tuples(*[st.integers(1, 60)] * 3, st.booleans()), min_size=1, max_size=3))
def test_every_hour_from_the_first_run_to_the_last_is_accounted_for_once(runs):
    """Each run ends flat, so that no time between them is left out with an empty day."""
    logs = []
    for i, (at_h, hours, part, still) in enumerate(runs):
        gap = {"stills_s" if still else "lost_s": [900, 900 + (hours * HOUR - 1800) * part / 60]}
        logs.append(run_log(f"n-{i}", at_h, hours, signals=[hours * HOUR, FLAT], **gap))
    (diary,) = summed(*logs).diaries
    hours = diary.figures["worn_h"] + diary.figures["not_worn_h"] + diary.figures["lost_min"] / 60
    assert hours == pytest.approx(max(r[0] + r[1] for r in runs) - min(r[0] for r in runs))
    assert all(total(day.lost()) / HOUR + day.figures["worn_h"] < 24.001 for day in diary.days)


def test_a_change_of_the_pcs_zone_drops_no_time_and_makes_no_gap():
    later = (MONDAY + timedelta(hours=12)).astimezone(timezone(timedelta(hours=-1)))
    (day,) = days_of(run_log(), run_log("n-2", started=later))
    assert (day["outcomes"]["worn_h"], day["outcomes"]["episodes_all"], day["gaps"]) == (8, 8, [])
    assert day["half_hours"][-1]["start"] == "13:30"


def test_undated_runs_stand_in_their_order_and_off_the_clock(tmp_path):
    logs = [run_log("z", None, run=1), run_log("m", 8, run=2), run_log("c", None, run=4)]
    logs += [run_log("y", None, run=3), run_log("n", 80, run=5)]
    days = days_of(*logs)
    assert [day["day"] for day in days] == ["z", "2025-03-03", "y", "c", "2025-03-06"]
    assert {gap["cause"] for day in days for gap in day["gaps"]} == {"off_or_undated"}
    page = shown(tmp_path, *logs)
    assert "Undated 2 is y, after the run of Mon 3 Mar 08:00 and before" in page
    assert ">+0<" in page and ">00<" not in page


def test_an_undated_run_that_was_pulled_twice_counts_once():
    assert column(days_of(run_log(at_h=None, hours=2), run_log(at_h=None)), "episodes_all") == [4]


def test_two_legs_count_a_freeze_once_and_the_presses_on_either():
    def pressed(*times_s):
        starts = np.array(times_s, float)[:, None]
        return {
            "manual_s": starts + np.array([0, 9]),
            "presses": np.c_[starts, starts * 0 + STARTED],
        }

    left = run_log("l", leg="left", **pressed(622, 9000))
    right = run_log("r", 8 + 1 / HOUR, leg="right", **pressed(621, 4222, 5000))
    outcomes = days_of(left, right)[0]["outcomes"]
    keys = ("episodes_all", "cues_automatic", "button_freezes", "button_freezes_missed")
    assert [outcomes[key] for key in keys] == [4, 4, 4, 2]


def test_the_buttons_beat_is_no_automatic_cue_and_counts_without_the_sensor_too():
    log = run_log(
        hours=1,
        spans_s=[0, 2000],
        episodes_s=[620, 626, 1000, 1001],
        cues_s=[620, 627, 700, 730],
        manual_s=[624, 626, 700, 730, 2500, 2530],
        presses=[624, DISMISSED, 700, STARTED, 2500, STARTED],
    )
    outcomes = days_of(log)[0]["outcomes"]
    keys = (
        "cues",
        "cues_automatic",
        "button_freezes",
        "cues_dismissed",
        "episodes_all",
        "episodes",
    )
    assert [outcomes[key] for key in keys] == [2, 1, 2, 1, 2, 1]


def test_the_reader_is_told_of_cues_that_could_not_reach_the_cue_device():
    (line,) = summed(run_log(signals=[1, 0, HOUR, LINK, 3 * HOUR, 0])).cautions()
    assert "120 minutes" in line and "2 cues" in line


def test_the_page_leads_with_the_days_and_uses_plain_words(tmp_path):
    page = shown(tmp_path, run_log(fault_counts={"i2c_errors": 3, "log_blocks_missing": 7}))
    order = [page.index(text) for text in ("Cues given", "How far to", "Day by day", "In detail")]
    assert order == sorted(order)
    assert "a reading of the sensor failed 3 times" in page
    assert not [word for word in ("CV", "i2c", "log_blocks", "n/a</div>") if word in page]


@pytest.mark.parametrize(
    "damage",
    [
        {"lost_s": [9, 1]},
        {"walk_values": {"paces": np.zeros(1)}},
        {"walk_values": {"strides": np.zeros(4)}},
        {"ended_s": "long"},
        {"wearer": 7},
        {"signals": [np.nan, 1]},
    ],
)
def test_a_damaged_log_is_refused(damage):
    with pytest.raises(InputError, match="damaged"):
        observe_log(run_log(**damage))
