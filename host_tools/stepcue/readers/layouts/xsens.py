"""Xsens MT Manager and Xsens DOT, which write a file for each sensor."""

import re
from datetime import datetime
from pathlib import Path

from stepcue.readers.channels import names
from stepcue.readers.journal import quoted
from stepcue.readers.layouts.layout import Layout, found
from stepcue.readers.tables import text
from stepcue.readers.tables.header import Header

# What the files of one session share in their names, and what tells their sensors apart.
_NAMES = (
    r"(?P<session>.+)[_-](?P<sensor>[0-9A-F]{8})",
    r"(?P<sensor>.+)_(?P<session>\d{8}_\d{6})(_\d{3})?",
)


def find(path: Path, header: Header, keys: list[str]) -> Layout | None:
    if not {"packetcounter", "sampletimefine"} & set(keys) and "Sample rate" not in header.preamble:
        return None
    stated = found(r"(?:output|update|sample) ?rate:?\W*(\d+\.?\d*)", header.preamble)
    rate_hz = float(stated) if stated else None
    if header.preamble.lstrip().startswith("//"):
        return Layout(
            "Xsens MT Manager",
            units={"acc": "m/s2", "gyr": "rad/s", "time": "0.1ms"},
            rate_hz=rate_hz,
            fellows=_fellows(path),
            roles=_calendar(keys),
            advice="In MT Manager, export the inertial data Acceleration and Rate of Turn",
        )
    if not re.search(r"DeviceTag|Xsens|Movella", header.preamble):
        return None
    clock = found(r"StartTime:\W*(\d{4}-\d\d-\d\d_\d\d:\d\d:\d\d_\d{3})", header.preamble)
    try:
        started = datetime.strptime(clock, "%Y-%m-%d_%H:%M:%S_%f")
    except ValueError:
        started = None
    tag = found(r"DeviceTag:\W*(.*)", header.preamble).strip()
    place = names.sensor_name(tag, "shank") if names.names_part(tag) else None
    placed = (f"the sensor is taken as {place}, by its tag {quoted(tag)}",) if place else ()
    return Layout(
        "Xsens DOT",
        placement=place,
        guesses=placed,
        fellows=_fellows(path),
        units={"acc": "m/s2", "gyr": "deg/s", "time": "us"},
        rate_hz=rate_hz,
        started=started,
        advice="On the Xsens DOT, choose an export mode with acceleration and angular velocity "
        "(Acc_X and Gyr_X), such as Rate quantities or Custom Mode 5",
    )


def _calendar(keys: list[str]) -> dict[int, names.Role]:
    """The parts of the date, each in a column, are no time stamps."""
    parts = (i for i, key in enumerate(keys) if key == "second" or key.startswith("utc"))
    return dict.fromkeys(parts, names.Role("ignored"))


def _fellows(path: Path) -> tuple[str, ...]:
    """Return the session's other files. Only the user knows where their sensors were."""
    for pattern in _NAMES:
        if own := re.fullmatch(pattern, text.stem(path)):
            return tuple(
                other.name
                for other in sorted(path.parent.iterdir())
                if (match := re.fullmatch(pattern, text.stem(other)))
                and (match["session"], other.suffix) == (own["session"], path.suffix)
                and other.name != path.name
            )
    return ()
