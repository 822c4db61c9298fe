"""A day's wear: the button's verdicts, the signals, the battery and dozing."""

import numpy as np
import pytest

from scripts.rigs import board as rig
from stepcue.core import intervals
from stepcue.outcomes.events.from_log import observe_log
from stepcue.outcomes.figures import trial_figures
from stepcue_node.board import health
from stepcue_node.log import records
from stepcue_sim.board import Fault

READY, SNOOZED, TROUBLE = 2, 3, 6
EVENTS = {"raw": False}
SENSING = {rig.NANO: 26, rig.ATOM: 33, rig.S3: 5}  # a divider of the user's; the others have one
WIRED = rig.RAW | {"outputs": {"trigger": 17, "pulse_ms": 60}, "cue": {"start_percent": 40}}


def still(rate_hz=100):
    return rig.walk(rate_hz, script=(("stand", 2),))


def counts(board):
    return [count for _, count in rig.signals(board)]


def test_a_short_press_starts_a_beat_that_ends_by_itself(shelf):
    board = shelf.board(rig.PICO, frames=still(), faults=[Fault("button", 2, 1.5)])
    rig.tune(board, button={"beat_s": 6}).run(12)
    log, starts = rig.event_log(board), rig.pulses(board)[:, 0]
    assert starts[0] < 2.06 and 7.4 < starts[-1] < 8.3 and not len(log.snoozes_s)
    assert log.presses.tolist() == [[log.manual_s[0, 0], records.STARTED]]


@pytest.mark.parametrize(
    ("gesture", "dismissal", "snoozed_s"),
    [
        ("hold", [Fault("button", 14, 2.5)], 16.1),
        ("safe", [Fault("button", 14), Fault("button", 14.7, 2.5)], 17.55),
    ],
)
def test_a_gesture_dismisses_and_snoozes_and_summary_counts_the_verdicts(
    shelf, gesture, dismissal, snoozed_s
):
    script = (("walk", 8), ("trembling", 12), ("walk", 8), ("trembling", 10), ("stop", 12))
    script += (("walk", 4), ("trembling", 10))
    frames = rig.walk(100, script=script)
    presses = [*dismissal, Fault("button", 34), Fault("button", 47)]
    board = shelf.board(rig.PICO, frames=frames, faults=presses)
    rig.tune(board, button={"beat_s": 2, "gesture": gesture}, log=EVENTS).run(64)
    log, starts = rig.event_log(board), rig.pulses(board)[:, 0]
    assert log.presses[:, 1].tolist() == [records.DISMISSED, records.STARTED, records.STARTED]
    assert intervals.contains(log.episodes_s, np.array([34, 47])).tolist() == [True, False]
    assert log.snoozes_s.tolist() == [pytest.approx([snoozed_s, 34], abs=0.15)]
    assert starts[0] < 14 and starts[-1] > 56
    assert not ((starts > snoozed_s + 0.15) & (starts < 34)).any()
    assert ((starts > 36.5) & (starts < 46)).any(), "the press ended the snooze"
    assert counts(board) == [READY, SNOOZED] and rig.signals(board)[1][0] < snoozed_s + 0.5
    figures = trial_figures(observe_log(log))
    keys = ("cues_dismissed", "button_freezes", "button_freezes_missed")
    assert [figures[key] for key in keys] == [1, 2, 1]


def test_signals_reach_all_but_the_trigger_and_a_cue_cuts_in(shelf):
    faults = [Fault("unplug", 3, 5)]
    board = shelf.board(rig.PICO, config=WIRED, frames=still(), faults=faults)
    board.run(25)
    ready, trouble, again = rig.signals(board)
    assert counts(board) == [READY, TROUBLE, READY] and not len(rig.edges(board, pin=17))
    assert ready[0] < 1.5 and trouble[0] < 7.5 and again[0] > 18
    assert rig.signals(board, "buzzer") == rig.signals(board, "led") == rig.signals(board)
    assert rig.event_log(board).signals[:, 1].tolist() == [0, health.SENSOR, 0]

    pressed_s = trouble[0] + 0.15
    faults.append(Fault("button", pressed_s))
    board = shelf.board(rig.PICO, config=WIRED, frames=still(), faults=faults)
    board.run(9)
    rig.assert_safe(board)
    assert rig.pulses(board, pin=17)[0, 0] - pressed_s < 0.18 and counts(board)[1] < TROUBLE
    assert "pulses_refused" not in rig.event_log(board).fault_counts


def test_a_signal_waits_until_the_beat_can_no_longer_be_taken_up(shelf):
    """A pulse that fell into a signal would have to wait for the rest after it."""
    presses = [Fault("button", at, 0.1) for at in (0.5, 3, 6, 8.5)]
    board = shelf.board(rig.PICO, frames=still(), faults=presses)
    board.run(15)
    ((ready_s, count),) = rig.signals(board)
    assert count == READY and 12.85 <= ready_s < 13.35


@pytest.mark.parametrize("name", rig.boards(rig.NANO))
@pytest.mark.parametrize("kind", ["stuck", "stuck-gyro", "i2c-burst"])
def test_a_sensor_that_answers_with_bad_data_is_told_and_the_button_still_cues(shelf, name, kind):
    faults = [Fault(kind, 4, 26), Fault("button", 15), Fault("button", 25)]
    board = shelf.board(name, "stepcue-shank", frames=still(), faults=faults)
    rig.tune(board, log=EVENTS).run(45)
    _, (trouble_s, _), (ready_s, _) = rig.signals(board)
    assert counts(board) == [READY, TROUBLE, READY] and trouble_s < 11 and ready_s > 40
    log = rig.event_log(board)
    assert np.diff(rig.pulses(board)[1:, 0]) == pytest.approx([0.6] * 16, abs=0.01)
    assert not intervals.contains(log.spans_s, np.arange(8, 30)).any()


@pytest.mark.parametrize(
    ("faults", "told"),
    [
        ([Fault("stuck", 0, 99)], [TROUBLE]),
        ([Fault("i2c-burst", 2 * i, 0.16) for i in range(1, 12)], [READY, TROUBLE]),
    ],
    ids=["from the start", "every two seconds"],
)
def test_a_sensor_that_never_works_for_long_is_trouble(shelf, faults, told):
    board = shelf.board(rig.PICO, frames=still(), faults=faults)
    board.run(24)
    assert counts(board) == told


def test_a_dead_gyroscope_does_not_stop_a_model_that_has_no_use_for_it(shelf):
    board = shelf.board(rig.PICO, faults=[Fault("stuck-gyro", 0, 99)])
    board.run(20)
    assert counts(board) == [READY] and len(rig.pulses(board)) > 3


def told(hours, live):
    """Return the second and the pulses of each signal, for a sensor that works when `live` says."""
    watched, given = health.Health(), []
    for time_s in np.arange(int(hours * 3600 * 5)) / 5:
        signal = watched.tend(200, 0 if live(time_s) else health.SENSOR, False)
        if signal != health.SILENCE:
            given.append((time_s, TROUBLE if signal else READY))
    return given


def test_lasting_trouble_is_told_four_times_and_then_no_more():
    times_s, pulses = zip(*told(4, lambda _: False), strict=True)
    assert pulses == (TROUBLE,) * 4 and times_s[0] < 4 and np.diff(times_s) == pytest.approx(1800)


@pytest.mark.parametrize(("lost_s", "every_s"), [(1, 2), (5, 25), (5, 200)])
def test_a_loose_contact_is_told_ever_less_often(lost_s, every_s):
    given = told(1, lambda time_s: time_s % every_s < every_s - lost_s)
    assert given[-1][1] == TROUBLE and sum(time_s > 1500 for time_s, _ in given) <= 1


def test_a_node_that_keeps_crashing_is_not_called_ready(shelf):
    board = shelf.board(rig.ATOM, faults=[Fault("crash", 3 + 6 * i) for i in range(4)])
    rig.tune(board, cue={"mode": "off"}, log=EVENTS).run(95)
    assert counts(board) == [READY, READY, TROUBLE, READY] and rig.signals(board)[-1][0] > 80
    assert "restarts" not in rig.script(board, "import os\nprint(os.listdir('stepcue'))")


@pytest.mark.parametrize("name", rig.boards(rig.XIAO))
def test_a_failing_battery_warns_stops_cleanly_and_starts_again_once_charged(shelf, name):
    config = rig.RAW | ({"battery": {"pin": SENSING[name]}} if name in SENSING else {})
    low_mv, flat_mv = (3200, 3000) if name == rig.PICO else (3500, 3300)
    faults = [Fault("battery", 4, 3, flat_mv), Fault("battery", 15, 15, low_mv)]  # a sag first
    faults += [Fault("battery", 30, 22, flat_mv), Fault("button", 33), Fault("button", 48)]
    board = shelf.board(name, config=config, frames=still(), faults=faults, probe_s=999)
    rig.tune(board, log=EVENTS).run(76)
    rig.assert_safe(board)
    log = rig.event_log(board)
    stopped_s = log.spans_s[0, 1]
    assert counts(board) == [READY, TROUBLE, TROUBLE, TROUBLE, READY] and 35 < stopped_s < 43
    assert log.signals[:, 1].tolist() == [0, health.LOW, health.FLAT, 0]
    assert log.battery[:, 1] == pytest.approx([3.9, low_mv / 1e3, flat_mv / 1e3, 3.9], abs=0.03)
    assert log.manual_s[0, 1] == stopped_s and rig.pulses(board)[-1, 0] < stopped_s + 0.1
    erased_s = [time_s for time_s, what, _ in board.trace() if what == "erase"]
    assert not [time_s for time_s in erased_s if stopped_s + 0.5 < time_s < 52]
    assert 52 < log.spans_s[1, 0] < 65


def test_a_pin_without_a_battery_stops_nothing(shelf):
    board = shelf.board(rig.XIAO, battery_mv=300)
    board.run(3)
    assert counts(board) == [READY] and not len(rig.event_log(board).battery)


@pytest.mark.parametrize("name", rig.boards(rig.NANO, rig.PICO))
def test_dozing_saves_the_bus_and_misses_neither_the_first_step_nor_a_press(shelf, name):
    script = (("walk", 8), ("stop", 62), ("walk", 8))
    logs = []
    for rest_s in (0, 30):
        board = shelf.board(
            name,
            frames=rig.walk(104 if name in (rig.NANO, rig.XIAO) else 100, script=script),
            faults=[Fault("button", 55.03, 0.06)],
            probe_s=5,
        )
        rig.tune(board, log=EVENTS, power={"rest_s": rest_s}, button={"beat_s": 2}).run(78)
        logs.append(rig.event_log(board))
    awake, dozed = logs
    assert not dozed.fault_counts and len(dozed.spans_s) == 1 and not len(awake.dozes_s)
    assert dozed.dozes_s.tolist() == [pytest.approx(s, abs=2) for s in ([40, 55], [62, 70])]
    assert (dozed.steps_s[:, 0] > 70).sum() > 5
    np.testing.assert_allclose(dozed.steps_s, awake.steps_s, atol=0.15)
    beats = rig.pulses(board)[:, 0]
    beats = beats[(beats > 55) & (beats < 58)]
    assert beats[0] < 55.03 + 0.07 and np.ptp(np.diff(beats)) < 0.03
    idle = [
        (at, int(us) / 1e6) for at, what, us in board.trace() if what == "idle" and 43 < at < 56
    ]
    assert np.divide(*np.subtract(idle[-1], idle[0])[::-1]) > 0.99


def test_a_sensor_that_fails_during_a_doze_is_noticed(shelf):
    faults = [Fault("stuck", 10, 4), Fault("unplug", 25, 0.3)]
    board = shelf.board(rig.PICO, frames=still(), faults=faults)
    rig.tune(board, log=EVENTS, power={"rest_s": 5, "light_sleep": True}).run(30)
    log = rig.event_log(board)
    assert len(log.dozes_s) == 2 and len(log.spans_s) == 3
    assert {"sensor_stuck", "sensor_silent"} <= set(log.fault_counts)


def test_steps_are_written_within_30_s_and_events_within_5(shelf):
    frames = rig.walk(104, script=(("walk", 90),))
    board = shelf.board(
        rig.NANO, "stepcue-shank", frames=frames, faults=[Fault("button", 76)], probe_s=999
    )
    rig.tune(board, log=EVENTS, cue={"preset": "quiet"}).run(90)
    log = rig.event_log(board)
    erased_s = np.array([time_s for time_s, what, _ in board.trace() if what == "erase"])
    assert ((erased_s > 6) & (erased_s < 75)).sum() <= 4 and len(log.pulses) > 5
    for times_s, most_s in ((log.steps_s[:, 1], 30), (log.pulses[:, 0], 5)):
        assert (erased_s[np.searchsorted(erased_s, times_s)] - times_s).max() < most_s - 0.2
