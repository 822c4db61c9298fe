"""The stored formats. The samples are each release's, from a virtual board on a synthetic walk."""

import binascii
import json
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scripts.rigs import board as rig
from stepcue.board.events import read_event_log
from stepcue.board.log import logfile, pulling
from stepcue.board.log.sessions import Session
from stepcue.core.errors import InputError

SAMPLES = Path(__file__).with_name("43a1204")
LOG = (SAMPLES / "v1.sclog").read_bytes()
EVENTS = SAMPLES / "v1.events.json"


@pytest.mark.parametrize("stem", ["43a1204/v1", "cd0ddc4/v2"])
def test_a_released_log_reads_as_it_did(tmp_path, stem):
    binary, text = (SAMPLES.parent / (stem + suffix) for suffix in (".sclog", ".events.json"))
    (session,) = pulling.write_out(binary.read_bytes(), tmp_path)["sessions"]
    ours, stored = read_event_log(session["events"]), read_event_log(text)
    for key in json.loads(text.read_text()).keys() - {"format", "version"}:
        np.testing.assert_equal(getattr(ours, key), getattr(stored, key))
    assert not len(ours.lost_s) and not len(stored.lost_s)
    assert len(stored.steps_s) > 5 and len(stored.pulses)
    assert ours.stepcue_version == "0.1.0"


@given(st.integers(0, len(LOG) - 1), st.integers(1, 255))
def test_a_damaged_byte_costs_its_own_block_and_is_reported(at, flip):
    whole, _ = logfile.read_blocks(LOG)
    blocks, damaged = logfile.read_blocks(LOG[:at] + bytes([LOG[at] ^ flip]) + LOG[at + 1 :])
    (lost,) = [block for block in whole if block not in blocks]
    assert damaged == len(lost.data) and len(blocks) == len(whole) - 1
    session = Session(blocks)
    if session.about and lost != whole[-1]:
        log = session.event_log()
        assert log.fault_counts["log_blocks_missing"] == 1
        for start, end in log.episodes_s:
            assert ((log.spans_s[:, 0] <= start) & (end <= log.spans_s[:, 1])).any()


def test_a_damaged_log_is_kept_as_it_came(tmp_path):
    result = pulling.write_out(LOG[:-5], tmp_path)
    assert result["damaged_bytes"] and result["warnings"]
    assert next((tmp_path / "logs").glob("damaged-*")).read_bytes() == LOG[:-5]


def test_newer_versions_are_refused(tmp_path):
    block = logfile.read_blocks(LOG)[0][0].data
    crc = binascii.crc_hqx(b"\x04" + block[6:], 0).to_bytes(2, "little")
    with pytest.raises(InputError, match="version 4"):
        logfile.read_blocks(b"SCL\x04" + crc + block[6:])
    path = tmp_path / "next.events.json"
    for text, message in [
        (json.dumps(json.loads(EVENTS.read_text()) | {"version": 4}), "version 4"),
        ("[]", "not a node's event log"),
    ]:
        path.write_text(text)
        with pytest.raises(InputError, match=message):
            read_event_log(path)


def test_wall_clock_time_is_corrected_for_the_imus_rate(shelf):
    board = shelf.board(rig.PICO, config={}, imu_ppm=20_000, loop=True)
    board.run(100, script="import main\nnode = main.load()\n"
              "node.log.add(13, 0, 1_800_000_000, bytes((60, 0, 0, 0)), 4)\n"
              "node.log.commit()\nnode.run()")  # fmt: skip
    log = rig.event_log(board)
    assert log.spans_s[0, 1] == pytest.approx(102, abs=0.1)
    assert log.started.utcoffset() == timedelta(hours=1)
    assert log.wall_time(102).timestamp() == pytest.approx(1_800_000_100, abs=0.5)
