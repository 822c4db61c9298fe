"""`stepcue flash`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from stepcue.cli.boards.common import BOARDS, Key, Port, cue_text, log_text, print_rows, wearer_text
from stepcue.cli.shared.output import AsJson, print_json, warn


def flash(
    port: Port = None,
    board: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help=f"The kind of board: {BOARDS}. By default stepcue asks the board what it is.",
        ),
    ] = None,
    model: Annotated[
        str | None,
        Option(
            "--model",
            metavar="MODEL",
            help="The name of a shipped model (see `stepcue methods`), or the folder of your "
            "own. By default the board keeps its shipped model, and a new board gets "
            "stepcue-shank.",
        ),
    ] = None,
    config: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="A file of settings, in TOML or JSON. It replaces all the board's settings, "
            "except that cue.timing, button.gesture and node.wearer stay as they were "
            "unless the file sets them. So give --radio and --preset again, if the node had them.",
        ),
    ] = None,
    preset: Annotated[
        Literal["sensitive", "balanced", "quiet"] | None,
        Option(
            help="How readily the node cues. `sensitive` catches the most freezes, and `quiet` "
            "cues the least. A new board gets `balanced`."
        ),
    ] = None,
    raw: Annotated[
        bool | None,
        Option(
            "--raw/--no-raw",
            help="Whether the node logs every sample of its sensor, so that you can replay "
            "them and train on them. This fills the log much sooner.",
        ),
    ] = None,
    radio: Annotated[
        Literal["off", "monitor", "left", "right", "sensor", "cue"] | None,
        Option(
            help="What the node does over Bluetooth. With `monitor` you can watch it without a "
            "cable. `left` and `right` are a node on each leg. `sensor` is a node on a "
            "leg that sends its pulses to a second board, the `cue` device."
        ),
    ] = None,
    key: Key = None,
    name: Annotated[
        str | None,
        Option(
            metavar="TEXT",
            help="A name for the node, which appears in its logs and over Bluetooth.",
        ),
    ] = None,
    as_json: AsJson = False,
    wearer: Annotated[
        str | None,
        Option(
            metavar="CODE",
            help="A code for the person who wears the node from now on, such as P07.",
        ),
    ] = None,
) -> None:
    """Install the firmware and a model on a board.

    The board must be plugged in over USB, and must have MicroPython on it. Its log is kept. Without
    --config, it also keeps every setting that you do not change with an option.

    docs/reference/node-config.md lists the settings.

    \b
    Examples:
      stepcue flash --wearer P07
      stepcue flash --model stepcue-foot --config settings.toml
      stepcue flash --model stepcue-shanks --radio left --key pair.key
    """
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
    print_rows(
        Board="{board}, MicroPython {micropython} ({architecture})".format(**result),
        Node="stepcue {version}: {modules} modules, {mpy_bytes} bytes, verified".format(**result),
        Model=f"{result['model']} ({settings['cue']['preset']})" if result["model"] else "none",
        Pins=", ".join(f"{name} {pin}" for name, pin in wired.items() if pin is not None),
        Cue=cue_text(settings["cue"]),
        Radio=settings["radio"]["role"],
        Wearer=wearer_text(settings["node"]["wearer"], result["model"]),
        Log=log_text(f"There is room for {result['log_kb']} kB.", result["log_keeps"]),
    )
    print("The node is running.")
