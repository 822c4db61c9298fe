"""The radio: its frames, two nodes in lockstep, and `monitor` over simulated air."""

import hashlib
import hmac
import json
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scripts.rigs import board as rig
from stepcue.board.live import monitor
from stepcue.board.sources import source_of
from stepcue_node.board import health
from stepcue_node.radio import channel, telemetry
from stepcue_node.radio.channel import Channel
from stepcue_sim.board import Fault
from stepcue_sim.board.port import plugged_in
from support.pairs import cue_pair, role

TWO_LEGS = "mancini"
# Prints each message that the extractor gives or takes, with the sample that it was made at.
LISTENING = """
import main
node = main.load()
extractor = node.pipeline.extractor
receive = extractor.receive
def heard(message, age):
    print("heard", node.log.sample - 1 - age, *message)
    receive(message, age)
extractor.receive = heard
class Tap:
    def wake(self, now): pass
    def event(self, kind, sample, value):
        if kind == 3: print("told", sample, *extractor.outbox)
node.taps.append(Tap())
node.run()
"""


def greeted(key=rig.KEY, roles=("left", "right")):
    one, other = Channel(key, roles[0]), Channel(rig.KEY, roles[1])
    assert one.greet(other.hello()) and other.greet(one.hello())
    return one, other


@given(st.binary(min_size=16, max_size=64), st.binary(max_size=80))
def test_the_tag_is_hmac_sha256(key, message):
    assert Channel(key, "host").digest(message) == hmac.digest(key, message, hashlib.sha256)[:6]


def test_only_fresh_and_authentic_frames_are_opened():
    left, right = greeted()
    first, second, third = (left.seal(channel.SHARE, 70_000, bytes(range(8))) for _ in range(3))
    assert len(first) == 20
    for bit in range(160):
        assert not right.open((int.from_bytes(first) ^ 1 << bit).to_bytes(20))
    assert not left.open(first) and not greeted()[1].open(first) and not right.open(first[:-1])
    assert right.open(first) == (channel.SHARE, "left", 70_000 % 65536, bytes(range(8)))
    assert right.open(third) and right.missed == 1
    assert not right.open(third) and not right.open(second)
    assert not right.greet(Channel(rig.KEY, "left").hello())
    for sender, receiver in (greeted(bytes(32)), greeted(roles=("left", "left"))):
        assert not receiver.open(sender.seal(channel.SHARE, 0, b""))


def test_the_counter_carries_past_a_byte():
    left, right = greeted()
    assert all(
        right.open(left.seal(channel.BEACON, 0, b"")) and not right.missed for _ in range(600)
    )


def legs(shelf, faults=(), model=TWO_LEGS):
    return [
        shelf.board(
            rig.PICO, model, role(side), rig.KEY, rig.walk(100, f"shank_{side[0]}"),
            faults=faults, ticks_ms=ticks_ms,
        )
        for side, ticks_ms in (("left", 2**30 - 9000), ("right", 123_456))
    ]  # fmt: skip


def messages(printed, word):
    rows = [line.split()[1:] for line in printed.splitlines() if line.startswith(word)]
    return [(int(row[0]), tuple(row[1:])) for row in rows]


@pytest.mark.parametrize(
    "faults",
    [[], [Fault("radio-delay", 6, 8, 150)], [Fault("radio-loss", 6, 8, 30)]],
    ids=["clear", "delay", "loss"],
)
def test_each_leg_hears_the_others_messages_at_their_true_age(shelf, faults):
    boards = legs(shelf, faults)
    printed = rig.together(boards, 18, script=LISTENING)
    for board, own, other in zip(boards, printed, printed[::-1], strict=True):
        heard, told = messages(own, "heard"), messages(other, "told")
        for sample, words in heard:
            # A message newer than the hearer's last sample has the age 0, and so seems early.
            assert any(-6 <= sample - at <= 2 for at, sent in told if sent == words)
        log = rig.event_log(board)
        missed = log.fault_counts.get("radio_frames_missed", 0)
        expected = sum(heard[0][0] <= at <= heard[-1][0] for at, _ in told)
        assert heard[0][0] < 300 and expected - missed - 1 <= len(heard) and len(heard) > 20
        assert (missed > 5) == any(fault.kind == "radio-loss" for fault in faults)
        assert set(log.fault_counts) <= {"radio_frames_missed"}
        assert len(log.peer_clock) and np.abs(np.diff(log.peer_clock)).max() <= 0.03


@pytest.mark.parametrize("model", ["oday-published", "diep-published"])
def test_step_methods_hear_each_of_the_other_legs_steps(shelf, model):
    printed = rig.together(legs(shelf, model=model), 12, script=LISTENING)
    for own, other in (printed, printed[::-1]):
        told = [words for at, words in messages(other, "told") if 100 < at < 1150]
        heard = [words for _, words in messages(own, "heard")]
        assert len(told) > 4 and all(words in heard for words in told)


def test_two_legs_score_nearly_as_in_replay_and_not_as_one_alone(shelf):
    boards = legs(shelf)
    rig.together(boards, 30)
    model = rig.load_model(TWO_LEGS)
    frames = [rig.sessions(board)[0].runs[0].frames[:2900] for board in boards]
    scores = rig.event_log(boards[0]).decisions[:29, 1]

    def distance(peer):
        span = rig.Span(frames[:1], 0, peer)
        trace = rig.run_firmware(model.node, [span], 100, model_code=model.code)
        return np.abs(scores - trace.scores).mean()

    # Replay's link is perfect; this one is late, and dates a message to a sample or so.
    assert distance(frames[1:]) < distance(None) / 2


@pytest.mark.parametrize("fault", [Fault("radio-out", 5, 4), Fault("power-cut", 5)], ids=str)
def test_a_node_carries_on_alone_and_connects_again(shelf, fault):
    left, right = legs(shelf, [Fault("button", 1)])[0], legs(shelf, [fault])[1]
    rig.together([left, right], 24)
    (session,) = rig.sessions(left)
    log = session.event_log()
    assert 5 < next(f.time_s for f in log.faults if f.kind == "peer_lost") < 7
    assert len(session.runs) == 1 and np.diff(rig.pulses(left)[:, 0]).max() < 1.01
    assert len(log.peer_clock) >= 2 and 6 < log.peer_clock[1, 0] < 13
    rig.assert_safe(left)


def test_a_cue_device_pulses_within_50_ms_and_keeps_the_beat(shelf):
    sensor, device = cue_pair(shelf, [Fault("button", 3), Fault("button", 9)])
    rig.together([sensor, device], 25)
    log = rig.event_log(sensor)
    edges = rig.pulses(device)[:, 0] - sensor.state["origin"] / 1e6
    assert len(edges) == len(log.pulses) > 14
    assert (edges - log.pulses[:, 0] - 0.01).max() <= 0.050
    beats = np.diff(edges[edges < 9])[1:]
    assert np.abs(beats - np.diff(log.pulses[edges < 9, 0])[1:]).max() <= 0.010
    assert len(rig.event_log(device).pulses) == len(edges)
    rig.assert_safe(device)


def test_a_cue_device_drops_late_pulses_and_counts_them(shelf):
    """The cue is automatic: in a beat that was asked for, the metronome would stand in."""
    sensor, device = cue_pair(shelf, [], [Fault("radio-delay", 6, 3, 400)])
    rig.together([rig.tune(sensor, cue={"mode": "always"}), device], 14)
    sent = rig.pulses(sensor)[:, 0]
    given = rig.pulses(device)[:, 0] - sensor.state["origin"] / 1e6
    # The last pulse may still be in the air when the boards stop.
    dropped = sum(np.abs(given - time_s).min() > 0.1 for time_s in sent[:-1])
    assert dropped >= 3 and rig.event_log(device).fault_counts == {"radio_frames_missed": dropped}


def test_an_esp32_cue_device_idles_and_both_nodes_tell_of_a_lost_link(shelf):
    sensor, device = cue_pair(shelf, [Fault("radio-out", 6, 99)])
    rig.together([rig.tune(sensor, cue={"mode": "off"}), device], 22, probe_us=1_000_000)
    idle = [(at, int(us) / 1e6) for at, what, us in device.trace() if what == "idle"][3:]
    assert (idle[-1][1] - idle[0][1]) / (idle[-1][0] - idle[0][0]) > 0.9
    for board in (sensor, device):
        assert rig.event_log(board).signals[:, 1].tolist() == [0, health.LINK]


def test_a_pair_links_after_a_call_that_failed(shelf):
    """The Pico W's call never times out, and the ESP32 stops advertising."""
    sensor, device = cue_pair(shelf, [Fault("button", 1)], [Fault("radio-refused", 0, 2)])
    rig.together([sensor, device], 7)
    assert 4 < rig.pulses(device)[0, 0] < 7.5


def test_a_pico_w_gives_its_one_connection_to_the_other_node(shelf):
    code = """
import main
node = main.load()
node.taps[0]._ble._radio._open("00", False, 1 << 50)  # a monitor that stays
try:
    node.run()
finally:
    print("linked", node.taps[0].linked)
"""
    for printed in rig.together(legs(shelf), 12, script=code):
        assert "linked True" in printed


def test_marks_change_and_only_the_key_knows_them():
    ours, theirs = Channel(rig.KEY, "left"), Channel(bytes(32), "left")
    marks = {ours.mark("right") for _ in range(20)}
    assert len(marks) > 18 and all(ours.bears(mark, "right") for mark in marks)
    assert not any(theirs.bears(mark, "right") or ours.bears(mark, "cue") for mark in marks)
    assert ours.bears(hmac.digest(rig.KEY, b"right", hashlib.sha256)[:4], "right")  # version 1's


@pytest.mark.parametrize("end", [0, 1], ids=["BTstack", "NimBLE"])
def test_the_address_and_the_mark_change_each_quarter_of_an_hour(shelf, end):
    code = """
import main, time
ble = main.load().taps[0]._ble
for minutes in (0, 0, 10, 10, 16, 16):
    ble.tend(time.ticks_add(time.ticks_ms(), minutes * 60000))
    print(ble._radio._address, ble._radio._advertisement[25:31].hex())
"""
    board = cue_pair(shelf, [])[end]
    _, first, _, same, _, later = map(str.split, rig.script(board, code).splitlines())
    assert first == same and not {board.address, *first} & set(later) and len(later) == 2


def test_nodes_with_different_keys_never_cue_each_other(shelf):
    sensor, device = cue_pair(shelf, [Fault("button", 1)], device_key=bytes(32))
    rig.together([sensor, device], 6)
    assert len(rig.pulses(sensor)) > 5 and not len(rig.pulses(device))


def test_a_radio_that_cannot_start_does_not_stop_cueing(shelf):
    board = cue_pair(shelf, [Fault("button", 1)])[0]
    rig.write(board, "/stepcue/radio.key", "rot")
    board.run(4)
    assert len(rig.pulses(board)) > 3 and "did not start" in rig.event_log(board).notes[0]


def test_telemetry_keeps_to_five_frames_a_second(shelf):
    printed = cue_pair(shelf, [Fault("button", 1)])[0].run(
        8,
        script="import main, time\nnode = main.load()\n"
        "node.taps[0]._telemetry._send = lambda _: print('sent', time.ticks_ms())\nnode.run()",
    )
    times_ms = [time_ms for time_ms, _ in messages(printed, "sent")]
    assert len(times_ms) > 30 and np.diff(times_ms).min() > 150


def test_telemetry_over_usb_shows_the_link_too(shelf):
    attach = monitor._ATTACH.format(source=source_of(telemetry.__name__).read_text())
    code = f"import main\nnode = main.load()\n{attach}\nnode.run()"
    for printed in rig.together(legs(shelf), 4, script=code):
        frames = [line[3:] for line in printed.splitlines() if line.startswith("#T ")]
        linked = [monitor.decode(bytes.fromhex(frame))["peer"] for frame in frames]
        assert not linked[0] and linked[-1]


@pytest.fixture
def air():
    with tempfile.TemporaryDirectory(prefix="air") as folder:  # a socket's path must be short
        yield Path(folder)


def test_only_the_key_starts_a_cue_and_a_repeated_command_is_refused(shelf, cli, air, tmp_path):
    still = rig.walk(100, script=(("stand", 30),))
    board = shelf.board(rig.PICO, rig.MODEL, role("sensor"), rig.KEY, still, speed=1)
    (tmp_path / "key").write_text(rig.KEY.hex())
    with plugged_in(board, air):
        with monitor.over_radio("sensor", air) as radio:
            sent, write = [], radio.write
            radio.write = lambda frame: (sent.append(frame), write(frame))
            monitor.set_manual(radio, rig.KEY, True)
        watch = ("monitor", "--air", air, "--json", "--seconds", 1.2)
        assert cli(*watch, "--cue", "on")[0] == 2
        code, printed, _ = cli(*watch, "--cue", "off", "--key", tmp_path / "key")
        readings = [json.loads(line) for line in printed.splitlines()]
        assert code == 0 and readings[-1]["pulses"] and not readings[-1]["manual"]
        with monitor.over_radio("", air) as radio:
            for frame in (*sent, sent[-1], b"\x50" + bytes(19)):
                radio.write(frame)
            for reading in monitor.readings(radio, 30):
                assert not reading["manual"]
                if reading["faults"]:
                    break
            assert reading["faults"]


def test_monitor_drives_bleak(monkeypatch, cli):
    """bleak's own classes say which calls exist; a node's radio is played by a stand-in."""
    from unittest.mock import create_autospec

    import bleak

    frame = bytes.fromhex("010707002a000000000203000400010000000205")
    scanner, client = create_autospec(bleak.BleakScanner), create_autospec(bleak.BleakClient)

    def find(wanted, timeout):
        device = SimpleNamespace(address="AA:BB")
        assert not wanted(device, SimpleNamespace(local_name="left", service_uuids=[]))
        seen = SimpleNamespace(local_name="left", service_uuids=[channel.SERVICE])
        return device if wanted(device, seen) else None

    scanner.find_device_by_filter.side_effect = find
    client.return_value.start_notify.side_effect = lambda _, tell: tell(None, bytearray(frame))
    fake = SimpleNamespace(BleakScanner=scanner, BleakClient=client, exc=bleak.exc)
    monkeypatch.setitem(sys.modules, "bleak", fake)
    code, printed, _ = cli("monitor", "--ble", "--name", "left", "--seconds", 0.1)
    assert code == 0
    assert printed == "    4.2 s swing  score  +2.00  steps 3  pulses 4  faults 0  frozen cueing\n"
    client.return_value.disconnect.assert_awaited_once()
    assert "no node named right" in cli("monitor", "--ble", "--name", "right")[2]
