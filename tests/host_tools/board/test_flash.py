"""`flash` and `status`, against the virtual board."""

import dataclasses
import json
import signal
from types import SimpleNamespace

import pytest
from mpremote.transport_serial import SerialTransport

from scripts.rigs import board as rig
from stepcue.board import usb
from stepcue.board.config import make_config, read_changes, sensed_battery
from stepcue.board.install import bundle, flashing, survey
from stepcue.core.errors import InputError
from stepcue.models import load_model, save_model, shipped_models
from stepcue.models.card import code_digest
from stepcue_node.board.profiles import PROFILES
from stepcue_node.cueing import policy
from stepcue_sim.board import Fault, Setup, VirtualBoard
from stepcue_sim.board.port import plugged_in


def status(cli, port):
    code, printed, _ = cli("status", "--port", port, "--json")
    result = json.loads(printed)
    assert code == (not result["ok"])
    return result


def failed(result):
    return {name: test["detail"] for name, test in result["self_test"].items() if not test["ok"]}


def altered(code, name="altered"):
    model = load_model(rig.MODEL)
    card = {**model.card, "name": name, "code_sha256": code_digest(model.code + code)}
    return dataclasses.replace(model, card=card, code=model.code + code)


def test_status_tests_a_running_node_and_loses_none_of_its_samples(shelf, cli):
    board = shelf.board(rig.ATOM, faults=[Fault("i2c", 1, 0.05)], hold_s=16)
    with plugged_in(board) as port:
        rig.wait_until_held(board)
        result = status(cli, port)
        code, printed, _ = cli("status", "--port", port, "--pulse")
    assert (result["found"], result["model"], result["chip"]) == ("running", rig.MODEL, "mpu6886")
    assert result["ok"] and result["faults"]["i2c_errors"] > 0 and 2 < result["load_percent"] < 15
    assert "100 Hz of 100" in result["self_test"]["sensor"]["detail"]
    assert code == 0 and "i2c_errors" in printed and "FAILED" not in printed
    assert len(rig.sessions(board)[0].runs) == 1 and not rig.resets(board)


def test_the_sensors_start_is_not_counted_as_load(shelf, cli):
    with plugged_in(shelf.board(rig.NANO, config={}, hold_s=0)) as port:
        result = status(cli, port)
    assert result["found"] == "stopped" and 2 < result["load_percent"] < 10


def test_flash_dates_the_run_that_it_ends(shelf, cli):
    board = shelf.board(rig.PICO, hold_s=3)
    with plugged_in(board) as port:
        rig.wait_until_held(board)
        assert cli("flash", "--port", port, "--board", rig.NANO)[0] == 2
    assert rig.event_log(board).started


def test_a_command_that_is_terminated_lets_the_node_go_on(shelf):
    board = shelf.board(rig.PICO, hold_s=1)
    with plugged_in(board) as port:
        rig.wait_until_held(board)
        with pytest.raises(KeyboardInterrupt), usb.connect(port):
            assert callable(signal.getsignal(signal.SIGTERM))
            signal.raise_signal(signal.SIGTERM)
        rig.wait_for(lambda: [what for _, what, _ in board.trace()].count("held") == 2)


def test_status_names_what_is_wrong(shelf, cli):
    board = shelf.board(rig.PICO, chip="mpu6886", hold_s=0)
    rig.write(board, "/config.json", '{"cue": {"cadence_spm": 500}}')
    with plugged_in(board) as port:
        problems = failed(status(cli, port))
    assert set(problems) == {"sensor", "config"}
    assert "SDA 4, SCL 5: ID 0x19, expected 0x68; bus scan [0x68]" in problems["sensor"]
    assert "cadence_spm must be a number from 60 to 150" in problems["config"]


def test_status_shows_the_battery_and_tests_the_weakest_pulse_on_a_xiao(shelf, cli):
    board = shelf.board(rig.XIAO, battery_mv=3500, hold_s=3)
    rig.tune(board, cue={"start_percent": 25, "mode": "off"})
    with plugged_in(board) as port:
        rig.wait_until_held(board)
        code, printed, _ = cli("status", "--port", port, "--pulse", "--json")
    result = json.loads(printed)
    assert code == 1 and result["battery"] == {
        "volts": pytest.approx(3.5, abs=0.03),
        "state": "low",
    }
    assert set(failed(result)) == {"battery"} and result["slot"] == "/flash/stepcue/a"
    assert rig.event_log(board).pulses[:, 1].tolist() == [25]


def test_under_the_timing_swing_the_test_pulse_spares_the_trigger_line(shelf, cli):
    config = {"outputs": {"trigger": 17}, "cue": {"timing": "swing", "mode": "off"}}
    board = shelf.board(rig.PICO, config=config, hold_s=3)
    with plugged_in(board) as port:
        rig.wait_until_held(board)
        cli("status", "--port", port, "--pulse")
    assert len(rig.pulses(board)) == 1 and not len(rig.edges(board, pin=17))


def test_flash_warns_when_a_file_of_settings_turns_the_radio_off_unasked():
    flashed = {"config": {"radio": {"role": "cue"}}}
    silent, asked = (flashing.Order(None, None, c) for c in ({}, {"radio": {"role": "off"}}))
    assert "--radio cue" in flashing._radio_warnings(silent, flashed, "off")[0]
    assert not flashing._radio_warnings(asked, flashed, "off")
    assert not flashing._radio_warnings(silent, {}, "off")


def test_a_pico_w_on_usb_shows_no_cell_and_a_scale_calibrated_there_is_ignored(
    shelf, cli, tmp_path
):
    (tmp_path / "node.toml").write_text(f"[battery]\nscale = {3 * 3.6 / 4.7}")  # a meter says 3.6 V
    board = shelf.board(rig.PICO, hold_s=0)
    with plugged_in(board) as port:
        assert status(cli, port)["battery"] == {
            "volts": pytest.approx(4.7, abs=0.02),
            "state": "usb",
        }
        code, _, error = cli("flash", "--port", port, "--config", tmp_path / "node.toml")
    assert code == 0 and "battery.scale is ignored" in error
    unplugged = VirtualBoard(board.folder, Setup(rig.PICO, battery_mv=3600))
    unplugged.run(4)
    assert [count for _, count in rig.signals(unplugged)] == [2]


@pytest.mark.parametrize("name", rig.boards(rig.PICO))
@pytest.mark.parametrize("command", ["status", "pull"])
def test_a_command_in_safe_mode_leaves_the_node_running(shelf, cli, tmp_path, name, command):
    board = shelf.board(name, faults=[Fault("button", 0, 999)], hold_s=5)
    board.state["origin"] = 0
    with plugged_in(board) as port:
        rig.wait_until_held(board)
        printed = cli(command, "--port", port, *("--out", tmp_path) * (command == "pull"))[1]
        result = status(cli, port)
    assert ("found safe mode" in printed) == (command == "status")
    assert result["found"] == "running" and set(failed(result)) == {"button"}


@pytest.mark.parametrize("name", [rig.PICO, rig.ATOM, rig.XIAO])
def test_flash_says_what_is_unsafe_on_a_board(name):
    (warning, *_) = [*flashing._warnings(make_config(name), name), ""]
    assert ("never let it trigger a stimulator" in warning) == (name != rig.PICO)


@pytest.mark.parametrize("timing", policy.TIMINGS)
def test_flash_warns_of_a_trigger_line_that_pulses_outside_the_swing(timing):
    config = make_config(rig.PICO, {"cue": {"timing": timing}, "outputs": {"trigger": 20}})
    warnings = flashing._warnings(config, rig.PICO)
    assert [f'"{timing}"' in text and "button" in text for text in warnings] == [True] * (
        timing != "swing"
    )


def test_a_ctrl_c_that_leaves_fats_cache_stale_does_not_hide_the_node(shelf, cli):
    find = """
import os, sys
from main import load
world = sys.modules["machine"].world
world.origin = 0
for reads in range(1, 40):
    world._faults["ctrl-c"] = [["ctrl-c", 0, 1 << 59, reads]]
    try:
        load()
    except KeyboardInterrupt:
        if "stepcue" not in os.listdir("/"):
            break
"""
    with plugged_in(shelf.board(rig.NANO, hold_s=0)) as port:
        link = usb.Board(port)
        link.interrupt()
        link.soft_reset()
        link.run(find)
        assert link.node_state() == "absent"
        link.transport.close()
        assert status(cli, port)["ok"]


def test_a_node_that_does_not_fit_twice_replaces_the_old_and_an_upset_keeps_the_settings(
    shelf, cli, monkeypatch
):
    board = shelf.board(rig.XIAO, "dvorani", {"log": {"raw": False}}, hold_s=0)
    rig.tune(board, cue={"ramp_s": 9})
    rig.fill_log(board)
    log = rig.log_bytes(board)
    with plugged_in(board) as port:
        with monkeypatch.context() as patch:
            patch.setattr(SerialTransport, "fs_hashfile", lambda *_: b"")
            code, _, error = cli("flash", "--port", port)
        assert code == 2 and "do not fit" in error
        result = json.loads(cli("flash", "--port", port, "--json")[1])
        assert status(cli, port)["ok"]
    assert (result["model"], result["config"]["cue"]["ramp_s"]) == ("dvorani", 9)
    assert len(log) > 200_000 and log[-200_000:] in rig.log_bytes(board)


def test_a_corrupt_model_falls_back_to_the_other_slot_and_flash_mends_it(shelf, cli):
    board = shelf.board(rig.ATOM, hold_s=0)
    with plugged_in(board) as port:
        assert cli("flash", "--port", port, "--model", "stepcue-shank")[0] == 0
        with usb.connect(port) as link:
            link.soft_reset()
            link.run("with open('/stepcue/b/model.mpy', 'r+b') as f: f.seek(90); f.write(b'rot')")
        result = status(cli, port)
        assert (result["model"], result["faults"]["slot_damaged"]) == (rig.MODEL, 1)
        assert failed(result) == {"files": "damaged: /stepcue/b/model.mpy"}
        assert cli("flash", "--port", port, "--model", "stepcue-shank")[0] == 0
        result = status(cli, port)
        assert result["ok"] and (result["model"], result["slot"]) == ("stepcue-shank", "/stepcue/b")


@pytest.mark.parametrize("name", sorted(set(rig.boards(rig.PICO)) - {rig.XIAO}))  # it has one slot
def test_a_fallback_is_told_to_the_wearer_and_by_status_and_pull(shelf, cli, tmp_path, name):
    cold = "\nif __import__('machine').reset_cause() == 1: raise MemoryError('too cold')\n"
    save_model(altered(cold), tmp_path / "cold")
    board = shelf.board(name, hold_s=0)
    with plugged_in(board) as port:
        assert cli("flash", "--port", port, "--model", tmp_path / "cold")[0] == 0
    board = VirtualBoard(board.folder, Setup(name, hold_s=3))
    with plugged_in(board) as port:
        rig.wait_until_held(board)
        result = status(cli, port)
        warnings = cli("pull", "--port", port, "--out", tmp_path / "pulled")[2]
    assert [count for _, count in rig.signals(board)] == [6] and result["model"] == rig.MODEL
    assert list(failed(result)) == ["start"] and "/b: too cold" in failed(result)["start"]
    assert warnings.count("ran an older node") == 1


def test_with_its_only_model_corrupt_a_board_cues_nothing_and_gives_up_its_log(
    shelf, cli, tmp_path
):
    board = shelf.board(rig.NANO)
    board.run(5)
    rig.write(board, "/stepcue/a/model.mpy", "rot")
    board = VirtualBoard(board.folder, Setup(rig.NANO))
    assert "/stepcue/a: model.mpy is damaged" in board.run(5)
    assert not len(rig.pulses(board)) and [count for _, count in rig.signals(board)] == [6]
    with plugged_in(board) as port:
        assert set(failed(status(cli, port))) == {"start", "files"}
        code, printed, _ = cli("pull", "--port", port, "--out", tmp_path, "--json")
    assert code == 0 and len(json.loads(printed)["sessions"][0]["recordings"]) == 1


def test_a_failed_flash_leaves_the_old_node_running(shelf, cli, tmp_path, monkeypatch):
    save_model(altered("\nHOARD = bytearray(1_000_000)\n"), tmp_path / "greedy")
    write = SerialTransport.fs_writefile
    with plugged_in(shelf.board(rig.PICO, hold_s=0)) as port:
        code, _, error = cli("flash", "--port", port, "--model", tmp_path / "greedy", "--no-raw")
        assert code == 2 and "memory allocation failed" in error and "is kept" in error
        with monkeypatch.context() as patch:
            patch.setattr(
                SerialTransport,
                "fs_writefile",
                lambda s, p, d, *_: write(s, p, d[:-1] + b"?", 4096),
            )
            code, _, error = cli("flash", "--port", port, "--model", "stepcue-shank")
        assert code == 2 and "arrived damaged" in error
        code, _, error = cli("flash", "--port", port, "--board", rig.NANO)
        assert code == 2 and "is a pico-w" in error
        result = status(cli, port)
    assert result["ok"] and (result["model"], result["raw"]) == (rig.MODEL, True)


def test_flash_keeps_settings_a_personal_model_and_a_strangers_main(micropython, cli, tmp_path):
    save_model(altered("\n", "mine"), tmp_path / "mine")
    config = tmp_path / "node.toml"
    config.write_text('[outputs]\nmotor = 10\nbuzzer = false\n[cue]\nmode = "always"\n')
    board = VirtualBoard(tmp_path / "board", Setup(rig.PICO, hold_s=0))
    rig.write(board, "/main.py", "print('theirs')")
    with plugged_in(board) as port:
        assert cli("status", "--port", port)[0] == 2
        mine = ("flash", "--port", port, "--json", "--model", tmp_path / "mine")
        assert cli(*mine, "--config", config)[0] == 0
        code, _, error = cli("flash", "--port", port)
        assert code == 2 and "your own model mine" in error
        with usb.connect(port) as link:
            link.transport.fs_writefile("/config.json", b'{"cue": {"ramp_s": 9}}')
            assert link.transport.fs_readfile("/main.1.bak") == b"print('theirs')"
        kept = json.loads(cli(*mine, "--preset", "quiet")[1])["config"]
    assert (kept["outputs"]["motor"], kept["outputs"]["buzzer"]) == (10, None)
    assert [kept["cue"][key] for key in ("mode", "ramp_s", "preset")] == ["always", 9, "quiet"]


@pytest.mark.parametrize("name", [rig.PICO, rig.ATOM, rig.XIAO])
def test_ctrl_c_stops_the_watchdog_so_that_it_cannot_bite_an_update(shelf, name):
    board = shelf.board(name)
    code = "import main, time\ntry: main.load().run()\nexcept KeyboardInterrupt: time.sleep(60)"
    board.run(8, script=code, limit_us=10**9)
    assert not rig.resets(board) and board.state["now"] > 68e6


def test_a_board_that_keeps_crashing_can_be_flashed(shelf, cli, tmp_path):
    save_model(altered("\ndef score(features):\n    return 1 // 0\n"), tmp_path / "bad")
    board = shelf.board(rig.PICO, speed=20)
    with plugged_in(board) as port:
        assert cli("flash", "--port", port, "--model", tmp_path / "bad")[0] == 0
        rig.wait_for(lambda: [cause for _, cause in rig.resets(board)].count(3) >= 2)
        assert cli("flash", "--port", port, "--model", rig.MODEL)[0] == 0
        assert status(cli, port)["ok"]


@pytest.mark.parametrize("name", shipped_models())
def test_every_shipped_model_flashes_and_runs_or_is_refused_by_name(shelf, name):
    model = load_model(name)
    own = model.card["placement"]
    if lacking := set(model.sensors) - {own, f"other {own}"}:
        with pytest.raises(InputError, match=sorted(lacking)[0]):
            flashing.flash("no port is opened", flashing.Order(model=model))
        return
    paired = len(model.sensors) == 2
    config = rig.RAW | ({"radio": {"role": "left"}} if paired else {})
    frames = rig.walk(104, f"{own}_l")
    heap_kb = 190 if paired or own == "shank" else 160
    board = shelf.board(
        rig.NANO, name, config, rig.KEY if paired else None, frames, heap_kb=heap_kb
    )
    board.run(20)
    (session,) = rig.sessions(board)
    assert not session.event_log().fault_counts and len(session.runs[0].frames) > 2000
    if not paired:
        rig.assert_replays(session, name)


def test_missing_sensors_are_refused_by_name():
    model = load_model(rig.MODEL)
    for sensors, role, named in [
        (["shank", "thigh", "pressure"], "left", "lacks: thigh, pressure"),
        (["shank", "other shank"], "off", "other shank"),
    ]:
        needy = dataclasses.replace(model, card={**model.card, "sensors": sensors})
        with pytest.raises(InputError, match=named):
            flashing.check_sensors(needy, role)


def test_only_what_the_node_imports_is_copied(shelf):
    model = load_model("stepcue-shank")
    copied = set(bundle.needed_modules(model, make_config(rig.NANO), rig.NANO))
    board = shelf.board(rig.NANO, "stepcue-shank")
    loaded = rig.script(board, "import main, sys\nmain.load()\nprint(*sys.modules)").split()
    assert copied <= set(loaded)


@pytest.mark.parametrize("name", PROFILES)
def test_the_default_node_is_within_80_kb_on_an_rp2040_and_compiles_for_every_board(name):
    architecture = {"rp2": "armv6m", "esp32": "xtensawin", "nrf": "armv7emsp"}[
        PROFILES[name]["port"]
    ]
    files = bundle.compile_node(load_model("stepcue-shank"), make_config(name), name, architecture)
    assert all(data[:2] == b"M\x06" for data in files.values())
    assert architecture != "armv6m" or sum(map(len, files.values())) <= 80_000


@pytest.mark.parametrize(
    ("version", "mpy", "expected"),
    [
        ((1, 28, 0), 4870, "armv6m"),
        ((1, 28, 0), 11014, "xtensawin"),
        ((1, 29, 0), 7942, "armv7emsp"),
        ((1, 22, 2), 4614, "has MicroPython 1.22.2"),
        ((2, 0, 0), 4103, "format 7.0"),
        ((1, 28, 0), 774, "no native code"),
    ],
)
def test_the_interpreter_is_checked(version, mpy, expected):
    if " " not in expected:
        assert survey.check_micropython(version, mpy) == expected
    else:
        with pytest.raises(InputError, match=expected):
            survey.check_micropython(version, mpy)


def test_boards_are_recognised_or_must_be_named():
    assert survey.identify("Raspberry Pi Pico W with RP2040", None) == rig.PICO
    assert survey.identify("Raspberry Pi Pico with RP2040", rig.PICO) == rig.PICO
    with pytest.raises(InputError, match="Give --board"):
        survey.identify("Raspberry Pi Pico with RP2040", None)
    with pytest.raises(InputError, match="Give --board"):
        survey.identify("Generic ESP32S3 module with ESP32S3", None)
    assert survey.identify("Generic ESP32S3 module with ESP32S3", rig.S3) == rig.S3
    with pytest.raises(InputError, match="needs an RP2040"):
        survey.identify("Raspberry Pi Pico 2 W with RP2350", rig.PICO)


def test_the_port_is_found_when_there_is_just_one(monkeypatch):
    ports = [SimpleNamespace(device="/dev/ttyS0", vid=None)]
    monkeypatch.setattr(usb, "comports", lambda: ports)
    with pytest.raises(InputError, match="no board"):
        usb.find_port()
    ports.append(SimpleNamespace(device="/dev/ttyACM0", vid=0x2341))
    assert usb.find_port() == "/dev/ttyACM0"
    ports.append(SimpleNamespace(device="/dev/ttyUSB0", vid=0x0403))
    with pytest.raises(InputError, match="ttyACM0, /dev/ttyUSB0"):
        usb.find_port()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"outputs": {"motor": 4}}, "imu.sda and outputs.motor are both on pin 4"),
        ({"outputs": {"motor": 23}}, "free GPIOs"),
        ({"outputs": {"motor": True}}, "free GPIOs"),
        ({"outputs": {"motor": 19}}, "share one PWM slice"),
        ({"outputs": {"pulse_ms": 500}}, "from 10 to 200"),
        ({"imu": {"sda": 6}}, "SDA on an even pin"),
        ({"imu": {"chip": ["bmi270"]}}, "imu.chip must be one of"),
        ({"cue": {"cadense": 90}}, "no setting cue.cadense"),
        ({"cue": {"ramp_s": float("nan")}}, "ramp_s"),
        ({"battery": {"pin": 2}}, "analog GPIOs are 26, 27, 28"),
        ({"battery": {"stop_v": 4}}, "must not be above"),
        ({"button": {"snooze_min": "5"}}, "must be a number from 0 to 120"),
        ({"cue": 3}, "not a section"),
        ({"node": {"name": "../up"}}, "node.name"),
        ({"format": 2}, "newer stepcue"),
    ],
)
def test_a_bad_config_is_refused_with_its_cause(changes, message):
    with pytest.raises(InputError, match=message):
        make_config(rig.PICO, changes)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("text", ["# Zoë\r\n[cue]\r\nramp_s = 9\r\n", '{"cue": {"ramp_s": 9}}'])
def test_a_config_reads_the_same_however_it_was_saved(tmp_path, encoding, text):
    (tmp_path / "config").write_bytes(text.encode(encoding))
    assert read_changes(tmp_path / "config") == {"cue": {"ramp_s": 9}}


def test_a_divider_of_the_users_does_not_take_the_boards_own_scale():
    assert make_config(rig.PICO, {"battery": {"pin": 26}})["battery"]["scale"] == 2
    assert not sensed_battery(make_config(rig.PICO, {"radio": {"role": "monitor"}}), rig.PICO)


def test_the_radio_is_off_by_default_and_refused_where_there_is_none():
    assert all(make_config(name)["radio"]["role"] == "off" for name in PROFILES)
    with pytest.raises(InputError, match="no `bluetooth`"):
        make_config(rig.XIAO, {"radio": {"role": "monitor"}})
