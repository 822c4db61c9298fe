"""`stepcue status`, `pull`, `monitor` and `checklist`: working with a board."""

import json
import sys
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from typer import Option

from stepcue.cli.boards.common import BOARDS as BOARDS  # a released name
from stepcue.cli.boards.common import Key, Port, cue_text, log_text, print_rows, wearer_text
from stepcue.cli.boards.flash import flash
from stepcue.cli.shared.output import AsJson, print_json, print_table, warn
from stepcue.core.errors import InputError
from stepcue_node.radio.telemetry import FLAGS


def status(
    port: Port = None,
    pulse: Annotated[
        bool,
        Option(
            "--pulse",
            help="Also give one pulse, as weak as the first of a cue. It goes to every output. "
            "With the cue timing `swing`, it does not go to the trigger line.",
        ),
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Test a node, and show its version, its model and its faults.

    This also sets the node's clock. The node goes on running afterwards. If a test fails, the exit
    code is 1.

    \b
    Example:
      stepcue status
    """
    from stepcue.board.live import status as testing

    result = testing.status(port, pulse)
    if as_json:
        print_json(result)
    else:
        print_rows(Board="{machine}, MicroPython {micropython}; found {found}".format(**result))
        if "version" in result:
            model = "{} ({preset}); cue {}" if result["model"] else "none"
            print_rows(
                Node="stepcue {version}, up {uptime_s:.0f} s; radio {radio}".format(**result),
                Model=model.format(result["model"], cue_text(result["cue"]), **result["cue"]),
                Load=f"{result['load_percent']} %; {result['heap_free_bytes'] // 1024} kB free",
                Wearer=wearer_text(result["wearer"], result["model"]),
                Log=log_text(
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
    out: Annotated[
        Path,
        Option(
            metavar="DIR",
            help="The folder to copy the log into. Later pulls, from any node, can use the "
            "same folder.",
        ),
    ] = Path("pulled"),
    erase: Annotated[
        bool, Option("--erase", help="Remove the log from the board once it has been copied.")
    ] = False,
    label: Annotated[
        bool,
        Option(
            "--label",
            help="Add a column `fog` to the recordings, which marks the freezes that the node "
            "detected. Correct it by hand before you use it as labels.",
        ),
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Copy a node's log to this PC.

    You get one event log for each run of the node, which `stepcue summary` reads. If the node was
    flashed with --raw, you also get its samples as recordings, which `stepcue replay` reads.

    \b
    Example:
      stepcue pull --out pulled
    """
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
    ble: Annotated[bool, Option("--ble", help="Connect over Bluetooth, and not over USB.")] = False,
    name: Annotated[
        str,
        Option(
            metavar="TEXT", help="Connect over Bluetooth to the node with this name or address."
        ),
    ] = "",
    air: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="Connect to a virtual board that was started with this --air folder.",
        ),
    ] = None,
    cue: Annotated[
        Literal["on", "off"] | None,
        Option(help="Start or stop the beat, as the button does. Over Bluetooth this needs --key."),
    ] = None,
    key: Key = None,
    seconds: Annotated[
        float | None,
        Option(
            min=0, help="Stop after this many seconds. By default it runs until you press Ctrl-C."
        ),
    ] = None,
    as_json: Annotated[
        bool, Option("--json", help="Print each reading as one line of JSON.")
    ] = False,
) -> None:
    """Watch what a running node is doing.

    Each line shows the time, the phase of the step, the score, and the numbers of steps, pulses and
    faults. These count from the start of the node, but over USB the steps and pulses count from
    the start of this command.

    Words such as `frozen`, `cueing` and `dozing` follow while they apply. `peer` means that the
    node is linked to the other node of its pair.

    \b
    Examples:
      stepcue monitor
      stepcue monitor --ble --name ankle --seconds 60
    """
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
        Path | None,
        Option(
            metavar="FILE",
            help="Write the report to this file. By default its name has the date and the time.",
        ),
    ] = None,
    step: Annotated[
        list[int] | None,
        Option(
            metavar="N",
            help="Do only the step with this number. You can give this option more than once.",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Check a newly built node step by step, and write a report.

    Each step tells you what to do, and may ask what you saw or felt. If a step fails, the exit code
    is 1.

    \b
    Examples:
      stepcue checklist
      stepcue checklist --step 2 --step 3
    """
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


def _counts(faults: dict[str, int]) -> str:
    return ", ".join(f"{name} {count}" for name, count in faults.items() if count) or "none"


def register(app: typer.Typer) -> None:
    for command in (flash, status, pull, monitor, checklist):
        app.command()(command)
