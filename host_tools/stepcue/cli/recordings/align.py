"""`stepcue align`."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stepcue.cli.shared.expand import expand_groups
from stepcue.cli.shared.output import AsJson, print_json, print_table, warn
from stepcue.cli.shared.reading import Reading
from stepcue.core.errors import InputError
from stepcue.core.files import check_outputs

if TYPE_CHECKING:
    from stepcue.core.recording import Recording
    from stepcue.readers import ReadOptions

_PLACED = re.compile(r"((?:shank|foot|thigh)(?:_[lr])?|lumbar)=(.+)")
_NEAR_S = 0.3


def align(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...",
            help="One file for each device. To say where an IMU was worn, put the sensor's name "
            "first, as in shank_l=left.csv.",
        ),
    ],
    out: Annotated[
        Path,
        typer.Option(metavar="CSV", help="The plain CSV file to write. Its sample rate is 100 Hz."),
    ],
    within: Annotated[
        float,
        typer.Option(
            metavar="SECONDS",
            help="Look for the stomp in this many seconds at the start of each file.",
        ),
    ] = 15.0,
    near: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE=SECONDS",
            help="Say when the stomp is in one file, to within 0.3 s, if it is not found by "
            "itself. You can give this option more than once.",
        ),
    ] = None,
    video_stomp: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="The time of the stomp in the video, to line up the files of --labels too.",
        ),
    ] = None,
    as_json: AsJson = False,
    *,
    reading: Reading,
) -> None:
    """Join the files of several devices, lined up by a foot stomp.

    Use this for IMUs and pressure insoles that do not share a clock. Start every device, and have
    the wearer stand still and stomp once before walking.

    The options for reading apply to the first file. The rate and the units also apply to every file
    that is given with a sensor's name.

    \b
    Example:
      stepcue align shank_l=left.csv shank_r=right.csv --out walk.csv
    """
    from stepcue.alignment import find_stomp, join
    from stepcue.readers import write_plain_csv

    devices = [_split(text) for text in files]
    _check(devices, out, within, video_stomp, reading)
    spans = _search_spans([path for _, path in devices], within, near or [])
    options = reading.options()
    at_first = options if video_stomp is None else replace(options, label_files=(), raters=())
    recordings = [_read(*device, at_first, i == 0) for i, device in enumerate(devices)]
    stomps = [find_stomp(r, *span) for r, span in zip(recordings, spans, strict=True)]
    if video_stomp is not None:
        offset_s = options.label_offset_s + stomps[0].time_s - video_stomp
        recordings[0] = _read(*devices[0], replace(options, label_offset_s=offset_s), True)
    joined, stomp_s = join(recordings, [stomp.time_s for stomp in stomps])
    write_plain_csv(joined, out)
    notes = [f"{r.name}: {note.text}" for r in recordings for note in r.notes]
    found = [
        {"file": path, **vars(stomp), "left_out_s": max(0.0, r.duration_s - joined.duration_s)}
        for (_, path), r, stomp in zip(devices, recordings, stomps, strict=True)
    ]
    if as_json:
        result = {"out": out, "duration_s": joined.duration_s, "stomp_s": stomp_s}
        print_json(result | {"stomps": found, "notes": notes})
        return
    for note in notes:
        warn(f"note: {note}")
    cells = ("{file}", "{time_s:.3f}", "{seen_by}", "{clear_by:.1f}", "{left_out_s:.1f}")
    print_table(
        ["File", "Stomp, s", "Seen by", "Times the next jolt", "Left out, s"],
        [[cell.format(**row) for cell in cells] for row in found],
    )
    print(f"Wrote {out}: {joined.duration_s:.1f} s, with the stomp at {stomp_s:.2f} s.")


def _split(text: str) -> tuple[str, Path]:
    placed = _PLACED.fullmatch(text)
    return (placed[1], Path(placed[2])) if placed else ("", Path(text))


def _check(
    devices: list[tuple[str, Path]],
    out: Path,
    within: float,
    video_stomp: float | None,
    reading: Reading,
) -> None:
    if len(devices) < 2 and video_stomp is None:
        raise InputError("there is nothing to line up with one file. Give a file for each device.")
    check_outputs([out], reading.inputs(*(path for _, path in devices)))
    if not 0 < within < math.inf:
        raise InputError(f"--within {within:g}: give a positive number of seconds.")
    if video_stomp is not None and not (reading.labels and math.isfinite(video_stomp)):
        raise InputError("--video-stomp is a time in the label files. Give it with --labels.")


def _search_spans(paths: list[Path], within: float, near: list[str]) -> list[tuple[float, float]]:
    spans = [(0.0, within)] * len(paths)
    for text in near:
        name, _, seconds = text.rpartition("=")
        named = [i for i, path in enumerate(paths) if Path(name) in (path, Path(path.name))]
        if len(named) != 1 or not re.fullmatch(r"\d{1,6}(\.\d*)?", seconds):
            raise InputError(f"--near {text}: name one of the files, as in {paths[0].name}=3.5.")
        spans[named[0]] = (float(seconds) - _NEAR_S, float(seconds) + _NEAR_S)
    return spans


def _read(sensor: str, path: Path, options: "ReadOptions", first: bool) -> "Recording":
    from stepcue.readers import ReadOptions, read

    if not first:
        shared = ("rate_hz", "acc_unit", "gyr_unit", "time_unit") if sensor else ()
        options = ReadOptions(**{name: getattr(options, name) for name in shared})
    if sensor:
        options = replace(options, placement=sensor)
    recording = read(path, options)
    if not sensor:
        return recording
    if len(recording.sensors) != 1:
        raise InputError(
            f"{path} holds {len(recording.sensors)} IMUs, so it cannot be named {sensor}. "
            f"Leave out {sensor}=."
        )
    return replace(recording, sensors={sensor: next(iter(recording.sensors.values()))})


def register(app: typer.Typer) -> None:
    app.command()(expand_groups(align))
