"""`stepcue convert`: whatever was read, as plain CSV."""

from pathlib import Path
from typing import Annotated

import typer

from stepcue.cli.recordings.inspect import Worn, print_recording
from stepcue.cli.shared.expand import expand_groups
from stepcue.cli.shared.output import AsJson, print_json
from stepcue.cli.shared.reading import Reading
from stepcue.core.files import check_outputs


def register(app: typer.Typer) -> None:
    app.command()(expand_groups(convert))


def convert(
    file: Annotated[Path, typer.Argument(help="The recording, in any format that stepcue reads.")],
    out: Annotated[Path, typer.Option(metavar="CSV", help="The plain CSV file to write.")],
    reading: Reading,
    placement: Worn = None,
    as_json: AsJson = False,
) -> None:
    """Write a recording as plain CSV, stepcue's own format.

    The new file has the time in seconds, the acceleration in m/s², the angular rate in deg/s, and
    the labels. Other commands then need no options for its columns or units.

    \b
    Example:
      stepcue convert export.txt --labels video.eaf --out walk.csv
    """
    from stepcue.readers import Entry, write_plain_csv
    from stepcue.readers.description import describe

    check_outputs([out], reading.inputs(file))
    recording, journal = Entry(file, reading.options(placement)).examine()
    check_outputs([out], journal.files)
    write_plain_csv(recording, out)
    found = describe(recording, journal)
    if as_json:
        print_json({**found, "out": out})
        return
    print_recording(found)
    print(f"\nWrote {out}.")
    if found["started"]:
        print(
            f"Its times run from 0. For the time of day, read it with --started {found['started']}"
        )
