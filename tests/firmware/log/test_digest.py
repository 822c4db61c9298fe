"""The digest: it agrees with the detail, and outlasts it, power cuts and floods of faults."""

import dataclasses
import json

import numpy as np
import pytest

import stepcue
from scripts.rigs import board as rig
from scripts.rigs import full_days, week
from stepcue.board import virtual
from stepcue.board.log import logfile
from stepcue.board.log.retention import retention
from stepcue.board.log.sessions import Session
from stepcue.outcomes.events.assigned import freezes_in
from stepcue.outcomes.events.from_log import observe_log
from stepcue.outcomes.events.observation import Missing
from stepcue.outcomes.summary import summarize
from stepcue_sim.board import Fault, Setup, VirtualBoard
from stepcue_sim.board.port import plugged_in

EVENTS = {"log": {"raw": False}}
TRIAL = {"trial": [{"delay_s": 0}, {"delay_s": 4}]}
LASTING = ("spans_s", "episodes_s", "cues_s", "manual_s", "presses", "signals", "assignments")


def blocks_of(board):
    return logfile.read_blocks(rig.log_bytes(board))[0]


def archived(board):
    """Return the runs as they will read once all detail is overwritten."""
    blocks = blocks_of(board)
    behind_detail = {i + 1 for i, block in enumerate(blocks) if not block.digest}
    kept = [b for i, b in enumerate(blocks) if b.digest and i not in behind_detail]
    return [Session(found) for found in logfile.by_session(kept).values()]


def outcomes(log):
    figures = summarize([observe_log(log)]).diaries[0].figures
    return {key: value for key, value in figures.items() if not isinstance(value, Missing)}


@pytest.mark.parametrize("placement", ["shank", "foot"])
def test_real_walks_give_the_outcomes_of_their_single_steps(shelf, data, placement):
    paths = sorted((data / "stanford").glob("pt5_*"))[:3]
    trials = [stepcue.read(path) for path in paths]
    frames = np.vstack(
        [c for each in trials for c in virtual.frames_of(each, f"{placement}_r", 100)]
    )
    board = shelf.board(rig.PICO, f"stepcue-{placement}", {}, frames=frames)
    board.run(len(frames) / 100)
    log = rig.event_log(board)
    by_walks = outcomes(log)
    by_steps = outcomes(dataclasses.replace(log, walks_s=np.zeros((0, 2)), walk_values={}))
    assert by_steps["episodes"] and len(log.steps_s) > 100
    assert ("contact_pitch_cv" in by_steps) == (placement == "foot")
    assert by_walks == pytest.approx(by_steps, rel=0.005)


@pytest.mark.parametrize("name", [rig.NANO, rig.PICO, rig.XIAO])
def test_what_a_power_cut_left_open_is_archived_by_the_next_run(shelf, name):
    faults = [Fault("button", 3), Fault("unplug", 25, 1), Fault("power-cut", 49)]
    board = shelf.board(name, "stepcue-shank", {}, faults=faults, loop=True)
    rig.tune(board, cue=TRIAL, button={"beat_s": 2}).run(58)
    whole, lasting = rig.sessions(board)[0].event_log(), archived(board)[0].event_log()
    assert not len(lasting.steps_s) and not len(lasting.lost_s) and lasting.ended_s == whole.ended_s
    for table in LASTING:
        assert len(getattr(whole, table)), table
        np.testing.assert_equal(getattr(lasting, table), getattr(whole, table))
    assert lasting.fault_counts == whole.fault_counts and lasting.walk_values["paces"].sum() > 15
    assert [run.event_log().run for run in rig.sessions(board)] == [1, 2]


@pytest.mark.parametrize("placement", ["shank", "foot"])
def test_a_trial_is_judged_from_the_digest_as_from_single_steps(shelf, placement):
    board = shelf.board(rig.PICO, f"stepcue-{placement}", {}, loop=True,
                        frames=rig.walk(100, f"{placement}_l", week.OUTING[1:4]))  # fmt: skip
    rig.tune(board, cue=TRIAL).run(330)
    log = rig.event_log(board)
    by_steps = dataclasses.replace(log, followed_values={}, usual_values={})
    kept, whole = ([(f.followed_s, f.resumed) for f in freezes_in(x, 2)] for x in (log, by_steps))
    assert len(kept) == 5 and all(resumed for _, resumed in kept) and kept == whole
    assert np.diff(log.followed_s)[0] == pytest.approx(36) and np.diff(log.followed_s)[-1] < 20


def test_the_digest_alone_holds_each_record_that_the_detail_does(shelf):
    board = shelf.board(rig.PICO, config=EVENTS, faults=[Fault("button", 12)], loop=True)
    board.run(200)
    (blocks,) = logfile.by_session(blocks_of(board)).values()
    digest, detail = (Session([b for b in blocks if b.digest == k]).event_log() for k in (1, 0))
    assert len(detail.episodes_s) > 10 and sum(block.digest for block in blocks) > 2
    for table in LASTING:
        np.testing.assert_equal(getattr(digest, table), getattr(detail, table))


def test_neither_restarts_nor_a_loose_contact_crowd_out_the_archive(shelf):
    still = rig.walk(100, script=(("stand", 5),))
    faults = [Fault("crash", 3 + 6 * i) for i in range(8)]
    faults += [Fault("unplug", 60 + 4 * i, 1) for i in range(100)]
    board = shelf.board(rig.PICO, config=EVENTS, frames=still, faults=faults)
    board.run(470)
    assert len(rig.resets(board)) == 8 and len(rig.sessions(board)[-1].event_log().spans_s) > 90
    (run,) = archived(board)
    assert run.event_log().run == 9
    last = [b for b in logfile.by_session(blocks_of(board))[int(run.identity, 16)] if b.digest]
    assert sum(len(block.data) for block in last if block.sequence >= 0) < 300
    assert (
        Session(last).event_log().fault_counts == rig.sessions(board)[-1].event_log().fault_counts
    )


def test_the_digest_blames_the_sensor_for_each_of_its_failures(shelf):
    faults = [Fault("unplug", start_s, 1.5) for start_s in (15, 30, 61)]
    board = shelf.board(rig.PICO, config=EVENTS, frames=rig.walk(100)[:200], faults=faults)
    board.run(70)
    (blocks,) = logfile.by_session(blocks_of(board)).values()
    gaps = observe_log(Session([block for block in blocks if block.digest]).event_log()).gaps
    assert {cause.value: len(times) for cause, times in gaps.items()} == {"sensor": 3}


def test_lying_still_is_logged_by_a_node_that_never_dozes(shelf):
    frames = rig.walk(100, script=(("walk", 10), ("stand", 4)))
    board = shelf.board(rig.PICO, config={"power": {"rest_s": 0}}, frames=frames)
    board.run(640)
    log = rig.event_log(board)
    assert not len(log.dozes_s) and log.stills_s == pytest.approx(np.array([[12, 612]]), abs=3)


@pytest.mark.parametrize(
    ("name", "model", "cue"),
    [(rig.XIAO, "stepcue-foot", TRIAL), (rig.PICO, "stepcue-shank", {})],
    ids=["the least room", "a month"],
)
def test_a_full_day_takes_no_more_room_than_flash_says(shelf, name, model, cue):
    board = rig.tune(shelf.board(name, model, {}), cue=cue)
    flashed = json.loads(rig.script(board, "print(open('stepcue/a/node.json').read())"))
    days = retention(flashed, flashed["config"] | {"cue": cue}).days
    full_days.wear(board, 1)
    (blocks,) = logfile.by_session(blocks_of(board)).values()
    log = Session(blocks).event_log()
    assert log.fault_counts.keys() == {"log_files_rotated"} and not len(log.lost_s)
    assert len(log.episodes_s) == 100 and log.walk_values["paces"].sum() == 100 * (72 - 3)
    day_kb = sum(len(block.data) for block in blocks if block.digest) / 1024
    assert days >= (8 if cue else 31) and days * day_kb < 0.85 * flashed["archive_kb"]


def test_an_earlier_wearers_events_are_gone_after_an_erase(shelf, cli, tmp_path):
    board = shelf.board(rig.XIAO, "stepcue-shank", {}, hold_s=30)
    with plugged_in(board) as port:
        rig.wait_until_held(board)
        runs = [
            json.loads(cli("pull", "--port", port, "--out", tmp_path / out, "--erase", "--json")[1])
            for out in "ab"
        ]
    (before,), (after,) = (run["sessions"] for run in runs)
    assert before["episodes"] == 2 and after["episodes"] == 0 and after["started"]
    VirtualBoard(board.folder, Setup(rig.XIAO)).run(6)
    assert [run.event_log().run for run in rig.sessions(board)] == [1, 2]
