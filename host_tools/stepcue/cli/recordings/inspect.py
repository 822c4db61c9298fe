"""`stepcue inspect`: what was read from a file, and what was guessed."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from stepcue.cli.shared.expand import expand_groups
from stepcue.cli.shared.output import AsJson, print_json, print_table, warn
from stepcue.cli.shared.reading import Reading
from stepcue.core.errors import InputError
from stepcue.core.plurals import counted

if TYPE_CHECKING:
    from stepcue.readers import Entry

_UNITS = {"acc": "m/s2", "gyr": "deg/s"}
_GAPS_SHOWN = 5

Worn = Annotated[
    Literal["shank", "foot", "thigh", "lumbar"] | None,
    typer.Option(help="Where the sensor was worn, if the file does not say."),
]


def register(app: typer.Typer) -> None:
    app.command()(expand_groups(inspect))


def inspect(
    path: Annotated[
        Path,
        typer.Argument(
            help="A recording, a folder of recordings, or a manifest (a table that lists "
            "recordings)."
        ),
    ],
    reading: Reading,
    placement: Worn = None,
    as_json: AsJson = False,
) -> None:
    """Show how a recording is read, and what had to be guessed.

    Run this first on a new kind of file. It shows the sensors, the sample rate, the units, the
    gaps, the clipped samples and the labels. If a guess is wrong, correct it with one of the
    options below. For a folder, it shows one line for each recording.

    \b
    Examples:
      stepcue inspect walk.csv
      stepcue inspect export.txt --rate 100 --acc-unit g
    """
    from stepcue.readers import find_recordings
    from stepcue.readers.description import describe

    entries = find_recordings([path], reading.options(placement))
    if entries[0].path != path:
        _inspect_study(entries, as_json)
    elif as_json:
        print_json(describe(*entries[0].examine()))
    else:
        print_recording(describe(*entries[0].examine()))


def _inspect_study(entries: "list[Entry]", as_json: bool) -> None:
    from stepcue.core.parallel import Failure, run_each
    from stepcue.readers.description import describe

    results = run_each(lambda entry: describe(*entry.examine()), entries, jobs=1, label="Reading")
    read = [result for result in results if not isinstance(result, Failure)]
    failed = [result.message for result in results if isinstance(result, Failure)]
    if as_json:
        print_json({"recordings": read, "failed": failed})
    elif read:
        meta = list(dict.fromkeys(key for found in read for key in found["meta"]))
        print_table(
            ["File", "Person", *meta, "Hz", "Length", "Signals", "Freezes"],
            (
                [
                    Path(found["file"]).name,
                    found["person"],
                    *(_meta(key, found["meta"].get(key, "")) for key in meta),
                    f"{found['rate_hz']:g}",
                    _duration(found["duration_s"]),
                    " ".join([*found["sensors"], *found["extras"]]),
                    found["labels"]["episodes"] if found["labels"] else "no labels",
                ]
                for found in read
            ),
        )
        for found in read:
            _print_notes(found, f"{Path(found['file']).name}: ")
    for message in failed:
        warn(message)
    if failed:
        raise InputError(f"{len(failed)} of {len(entries)} files cannot be read: see above.")


def _meta(key: str, value: str) -> str:
    return Path(value).name if key == "baseline" else value


def print_recording(found: dict[str, Any]) -> None:
    gaps = [f"{gap['start_s']:.2f} to {gap['end_s']:.2f} s" for gap in found["gaps"]]
    more = f" and {len(gaps) - _GAPS_SHOWN} more" if len(gaps) > _GAPS_SHOWN else ""
    facts = {
        "File": found["file"],
        "Format": found["format"],
        "Person": found["person"],
        "Started": found["started"],
        "Length": f"{_duration(found['duration_s'])}, {found['samples']:,} samples",
        "Rate": f"{found['rate_hz']:g} Hz",
        "Gaps": ", ".join(gaps[:_GAPS_SHOWN]) + more or "none",
        "Labels": _labels(found["labels"]) if found["labels"] else "none",
    }
    for name, value in facts.items():
        if value:
            print(f"{name:8} {value}")
    rows = [
        [
            name,
            kind,
            own["unit_in_file"],
            f"{own['peak']:.1f} {_UNITS[kind]}",
            own["clipped_samples"],
        ]
        for name, sensor in found["sensors"].items()
        for kind, own in sensor.items()
    ]
    raters = [[name, _labels(own)] for name, own in found["raters"].items()]
    pairs = [
        [
            " and ".join(pair["raters"]),
            _defined(pair["agreement"], ".1%"),
            _defined(pair["kappa"], ".2f"),
            _defined(pair["overlap"], ".1%"),
        ]
        for pair in found["agreement"]
    ]
    extras = [[name, f"{own['peak']:.1f}"] for name, own in found["extras"].items()]
    for header, table in (
        (["Sensor", "Channel", "Unit in file", "Peak", "Clipped samples"], rows),
        (["Force (N) or centre of pressure (mm)", "Peak"], extras),
        (["Rater", "Labels"], raters),
        (["Raters", "Samples alike", "Cohen's kappa", "Frozen for both / for either"], pairs),
    ):
        if table:
            print()
            print_table(header, table)
    if found["guesses"] or found["warnings"]:
        print()
    _print_notes(found, "")


def _print_notes(found: dict[str, Any], prefix: str) -> None:
    for title, notes in (("Guess", found["guesses"]), ("Warning", found["warnings"])):
        for note in notes:
            print(f"{title}: {prefix}{note}")


def _labels(counts: dict[str, float]) -> str:
    episodes, frozen_s, scored_s = counts["episodes"], counts["frozen_s"], counts["scored_s"]
    share = f" ({frozen_s / scored_s:.1%})" if scored_s else ""
    return (
        f"{counted(int(episodes), 'freeze')}, "
        f"{_duration(frozen_s)} of {_duration(scored_s)} labelled{share}"
    )


def _defined(value: float, style: str) -> str:
    return "-" if math.isnan(value) else format(value, style)


def _duration(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds < 3600 else f"{seconds / 3600:.2f} h"
