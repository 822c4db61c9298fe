"""The options and the lines of output that the commands for a board share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from stepcue_node.board.profiles import PROFILES

Port = Annotated[
    str | None,
    Option(
        "--port",
        metavar="PORT",
        help="The board's serial port, such as /dev/ttyACM0 or COM3. You can leave it out "
        "if only one board is plugged in.",
    ),
]
Key = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="The file with the secret key of the radio. Both nodes of a pair need the "
        "same key. If the file does not exist, `flash` makes it.",
    ),
]
BOARDS = ", ".join(PROFILES)


def print_rows(**rows: object) -> None:
    for name, text in rows.items():
        print(f"{name:<8}{text}")


def wearer_text(wearer: str, model: str | None) -> str:
    return wearer or ("not given; `stepcue flash --wearer P07` records one" if model else "none")


def log_text(size: str, keeps: dict[str, Any] | None, node: dict[str, Any] | None = None) -> str:
    from stepcue.board.log.retention import Retention

    lines = Retention(**keeps).sentences() if keeps else []
    if not keeps and node and node["model"]:
        lines = ["This node is an older one, and may keep only minutes. Flash it again."]
        lines += ["--raw is on; `stepcue flash --no-raw` turns it off."] * node["raw"]
    return f"\n{'':<8}".join([size, *lines])


def cue_text(cue: dict[str, Any]) -> str:
    tempo, arms = cue.get("tempo_percent", 100), len(cue.get("trial", ()))
    text: str = f"{cue['mode']}, {cue['timing']}" + f" at {tempo:g} %" * (tempo != 100)
    return text + f", in a trial of {arms} arms" * bool(arms)
