"""`stepcue flash`, `status`, `pull`, `monitor` and `checklist`: working with a board."""

import json
import sys
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from typer import Option

from stepcue.cli.shared.options import ModelName
from stepcue.cli.shared.output import AsJson, print_json, print_table, warn
from stepcue.core.errors import InputError
from stepcue_node.board.profiles import PROFILES
from stepcue_node.radio.telemetry import FLAGS

Port = Annotated[
    str | None, Option("--port", metavar="PORT", help="By default, the only USB serial port.")
]
Key = Annotated[
    Path | None, Option(metavar="FILE", help="The radio's key; `flash` makes a missing one.")
]
BOARDS = ", ".join(PROFILES)


def flash(
    port: Port = None,
    board: Annotated[
        str | None, Option(metavar="NAME", help=f"{BOARDS}. By default the board is asked.")
    ] = None,
    model: ModelName = None,
    config: Annotated[
        Path | None, Option(metavar="FILE", help="Settings in TOML or JSON; else they are kept.")
    ] = None,
    preset: Annotated[
        Literal["sensitive", "balanced", "quiet"] | None,
        Option(help="More episodes, or fewer false cues."),
    ] = None,
    raw: Annotated[
        bool | None, Option("--raw/--no-raw", help="Log every sample, for replay and training.")
    ] = None,
    radio: Annotated[
        Literal["off", "monitor", "left", "right", "sensor", "cue"] | None,
        Option(help="Telemetry alone, one of two legs, or a sensor and its cue device."),
    ] = None,
    key: Key = None,
    name: Annotated[str | None, Option(metavar="TEXT", help="For its logs and radio.")] = None,
    as_json: AsJson = False,
    wearer: Annotated[
        str | None, Option(metavar="CODE", help="Who wears it from now on, such as P07.")
    ] = None,
) -> None:
    """Install the node and a model on a board. Its logs are kept."""
    from stepcue.board.config import check_board, read_changes
    from stepcue.board.install import flashing
    from stepcue.board.install.keys import read_key
    from stepcue.models import load_model

    if board is not None:
        check_board(board)
    given: dict[str, dict[str, object]] = {
        "cue": {"preset": preset},
        "log": {"raw": raw},
        "radio": {"role": radio},
        "node": {"name": name, "wearer": wearer},
    }
    order = flashing.Order(
        board,
        load_model(model) if model else None,
        read_changes(config) if config else None,
        {part: {k: v for k, v in pairs.items() if v is not None} for part, pairs in given.items()},
        read_key(key, create=True) if key else None,
        key,
    )
    result = flashing.flash(port, order, warn)
    if result["sensor_problem"]:
        warn(f"warning: {result['sensor_problem']}. Check the wiring; see docs/guides/board.md.")
    for text in result["warnings"]:
        warn(f"warning: {text}.")
    if as_json:
        print_json(result)
        return
    settings = result["config"]
    pins = ("motor", "buzzer", "led", "trigger", "button")
    wired = {name: settings["outputs"][name] for name in pins}
    _print_rows(
        Board="{board}, MicroPython {micropython} ({architecture})".format(**result),
        Node="stepcue {version}: {modules} modules, {mpy_bytes} bytes, verified".format(**result),
        Model=f"{result['model']} ({settings['cue']['preset']})" if result["model"] else "none",
        Pins=", ".join(f"{name} {pin}" for name, pin in wired.items() if pin is not None),
        Cue=_cue(settings["cue"]),
        Radio=settings["radio"]["role"],
        Wearer=_wearer(settings["node"]["wearer"], result["model"]),
        Log=_log(f"There is room for {result['log_kb']} kB.", result["log_keeps"]),
    )
    print("The node is running.")


def status(
    port: Port = None,
    pulse: Annotated[bool, Option("--pulse", help="Also give a cue's weakest pulse.")] = False,
    as_json: AsJson = False,
) -> None:
    """Test a node, and show its version, model, load and faults. Exits 1 if a test fails."""
    from stepcue.board.live import status as testing

    result = testing.status(port, pulse)
    if as_json:
        print_json(result)
    else:
        _print_rows(Board="{machine}, MicroPython {micropython}; found {found}".format(**result))
        if "version" in result:
            model = "{} ({preset}); cue {}" if result["model"] else "none"
            _print_rows(
                Node="stepcue {version}, up {uptime_s:.0f} s; radio {radio}".format(**result),
                Model=model.format(result["model"], _cue(result["cue"]), **result["cue"]),
                Load=f"{result['load_percent']} %; {result['heap_free_bytes'] // 1024} kB free",
                Wearer=_wearer(result["wearer"], result["model"]),
                Log=_log(
                    f"It holds {result['log_bytes'] / 1024:.0f} kB.", result["log_keeps"], result
                ),
                Faults=_counts(result["faults"]),
            )
        if result.get("fallback") and "start" not in result["self_test"]:
            print(f"{'FAILED':<8}start: {result['fallback']}")
        for name, check in result["self_test"].items():
            print(f"{'ok' if check['ok'] else 'FAILED':<8}{name}: {check['detail']}")
    if not result["ok"]:
        raise typer.Exit(1)


def pull(
    port: Port = None,
    out: Annotated[Path, Option(metavar="DIR", help="Pulls add to it.")] = Path("pulled"),
    erase: Annotated[bool, Option("--erase", help="Then remove the log from the board.")] = False,
    label: Annotated[
        bool, Option("--label", help="Write the node's episodes as `fog`: labels to correct.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Copy a node's log to the PC, as event logs and recordings."""
    from stepcue.board.log import pulling

    result = pulling.pull(port, out, erase, label, warn)
    for text in result["warnings"]:
        warn(f"warning: {text}")
    if as_json:
        print_json(result)
        return
    sessions = result["sessions"]
    if not sessions:
        print("The log is empty.")
        return
    rows = [
        [
            *(s["name"], s["wearer"] or "not given", s["started"] or "no date"),
            *(f"{s['duration_s'] / 60:,.1f}", s["episodes"]),
            _counts(s["faults"] | {"log_files_rotated": 0}),  # old steps make way by design
        ]
        for s in sessions
    ]
    print_table(["name", "wearer", "started", "minutes", "episodes", "faults"], rows)
    for session in sessions:
        print(session["events"], *session["recordings"], sep="\n")
    if raw := [session for session in sessions if session["recordings"]]:
        print(pulling.advice(raw[-1]))
    else:
        print("There are no raw samples to replay; `stepcue flash --raw` has the node log them.")


def monitor(
    port: Port = None,
    ble: Annotated[bool, Option("--ble", help="Over Bluetooth, not USB.")] = False,
    name: Annotated[str, Option(metavar="TEXT", help="The node's name or address.")] = "",
    air: Annotated[Path | None, Option(metavar="DIR", help="Virtual boards' Bluetooth.")] = None,
    cue: Annotated[
        Literal["on", "off"] | None, Option(help="Start or stop cueing, as the button does.")
    ] = None,
    key: Key = None,
    seconds: Annotated[float | None, Option(min=0, help="By default, until Ctrl-C.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print a line of JSON a reading.")] = False,
) -> None:
    """Watch a running node: phase, score, cue and counts."""
    from stepcue.board.install.keys import read_key
    from stepcue.board.live import monitor as watching

    by_radio = bool(ble or air or name)
    if by_radio and port:
        raise InputError("--port is for USB, and --ble, --name and --air for Bluetooth. Give one.")
    if by_radio and cue and not key:
        raise InputError("over Bluetooth, --cue needs the --key that the node was flashed with.")
    secret = read_key(key) if key else b""
    with ExitStack() as stack:
        feed: watching.Feed
        if by_radio:
            feed = radio = stack.enter_context(watching.over_radio(name, air))
            if cue:
                watching.set_manual(radio, secret, cue == "on")
        else:
            feed = stack.enter_context(watching.over_usb(port, cue == "on" if cue else None))
        with suppress(KeyboardInterrupt, BrokenPipeError):
            _show(watching.readings(feed, seconds), as_json)


def checklist(
    port: Port = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="The report; by default named after the time.")
    ] = None,
    step: Annotated[
        list[int] | None, Option(metavar="N", help="Do only this step. Repeatable.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Guide a new node's first run, step by step, and write a report. Exits 1 if a step fails."""
    from stepcue.board.live import checklist as checking

    result = checking.run_checklist(port, out, step or (), _prompt, warn)
    if as_json:
        print_json(result)
    else:
        print(f"\n{result['verdict']} The report is in {result['report']}.")
    if not result["ok"]:
        raise typer.Exit(1)


def _prompt(text: str) -> str:
    print(text, end=" ", file=sys.stderr, flush=True)
    return input()


def _show(readings: Iterable[dict[str, Any]], as_json: bool) -> None:
    """On a terminal one line is redrawn, and it is kept each time that the node's state changes."""
    redraw, shown = sys.stdout.isatty() and not as_json, ""
    for reading in readings:
        states = [name for name in FLAGS[1:] if reading[name]]
        state = " ".join(states + ["no sensor"] * (not reading["sensor"])).replace("_", " ")
        volts = f"{reading['battery']:.2f} V  " if reading["battery"] else ""
        line = (
            "{time_s:7.1f} s {phase:<6} score {score:+6.2f}  steps {steps}  pulses {pulses}  "
            "faults {faults}  {volts}{state}".format(volts=volts, state=state, **reading)
        )
        if redraw:
            print("\r\x1b[K" if state == shown else "\n", line, sep="", end="", flush=True)
        else:
            print(json.dumps(reading) if as_json else line.rstrip(), flush=True)
        shown = state
    if redraw:
        print()


def _print_rows(**rows: object) -> None:
    for name, text in rows.items():
        print(f"{name:<8}{text}")


def _wearer(wearer: str, model: str | None) -> str:
    return wearer or ("not given; `stepcue flash --wearer P07` records one" if model else "none")


def _log(size: str, keeps: dict[str, Any] | None, node: dict[str, Any] | None = None) -> str:
    from stepcue.board.log.retention import Retention

    lines = Retention(**keeps).sentences() if keeps else []
    if not keeps and node and node["model"]:
        lines = ["This node is an older one, and may keep only minutes. Flash it again."]
        lines += ["--raw is on; `stepcue flash --no-raw` turns it off."] * node["raw"]
    return f"\n{'':<8}".join([size, *lines])


def _cue(cue: dict[str, Any]) -> str:
    tempo, arms = cue.get("tempo_percent", 100), len(cue.get("trial", ()))
    text: str = f"{cue['mode']}, {cue['timing']}" + f" at {tempo:g} %" * (tempo != 100)
    return text + f", in a trial of {arms} arms" * bool(arms)


def _counts(faults: dict[str, int]) -> str:
    return ", ".join(f"{name} {count}" for name, count in faults.items() if count) or "none"


def register(app: typer.Typer) -> None:
    for command in (flash, status, pull, monitor, checklist):
        app.command()(command)
