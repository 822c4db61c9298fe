"""What is known of a table once its maker is recognised. To add a layout, add it to `_FINDERS`."""

import csv
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stepcue.core.recording import UNSCORED
from stepcue.readers.channels import names
from stepcue.readers.tables import cells, text
from stepcue.readers.tables.header import Header


@dataclass(frozen=True)
class LabelCode:
    """Label columns that do not simply hold 0 and 1."""

    columns: tuple[int, ...]
    allowed: tuple[int, ...]
    decode: Callable[[NDArray[Any]], NDArray[Any]]  # their rows to 1, 0 or UNSCORED


@dataclass(frozen=True)
class Layout:
    """Each field is a default: the header and the user's options come first."""

    name: str = ""
    columns: list[str] | None = None  # names to use in place of the header's
    placement: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)  # of acc, gyr and time
    rate_hz: float | None = None
    labels: LabelCode | None = None
    never_frozen: bool = False  # where it has no labels
    dataset: str = ""
    person: str = ""
    meta: Mapping[str, str] = field(default_factory=dict)
    started: datetime | None = None
    advice: str = "Export the raw accelerometer, with gravity"  # for want of gravity


def find_layout(path: Path, header: Header) -> Layout:
    keys = [names.key(name) for name in header.names]
    return next(filter(None, (finder(path, header, keys) for finder in _FINDERS)), Layout())


def _found(pattern: str, where: str) -> str:
    match = re.search(pattern, where, re.IGNORECASE)
    return match[1] if match else ""


def _turning(path: Path, header: Header, keys: list[str]) -> Layout | None:
    if not {"frame", "accmlg", "accsig", "gyrapdegs"} <= set(keys):
        return None
    return Layout(
        "turning-in-place data set",
        placement="shank",
        never_frozen=text.stem(path).lower().endswith("_standing"),
        dataset="turning",
        person=_found(r"(SUB\d+)", path.name),
    )


def _stanford(path: Path, header: Header, keys: list[str]) -> Layout | None:
    if not {"subjectid", "time", "imuanklelax", "imuanklergx"} <= set(keys):
        return None
    return Layout(
        "Stanford data set",
        units={"acc": "m/s2", "gyr": "rad/s", "time": "s"},
        dataset="stanford",
        person=_found(r"^(pt\d+)", path.name),
    )


def _daphnet(path: Path, header: Header, keys: list[str]) -> Layout | None:
    if any(keys) or len(keys) != 11:
        return None
    if not all(re.fullmatch(r"-?\d+", cell) for row in header.sample[:3] for cell in row):
        return None
    if len(header.sample) > 1 and int(header.sample[1][0]) - int(header.sample[0][0]) not in (
        15,
        16,
    ):
        return None
    axes = [f"{part}_acc_{axis}" for part in ("shank", "thigh", "lumbar") for axis in "xyz"]
    return Layout(
        "Daphnet data set",
        columns=["time", *axes, "code"],
        units={"acc": "mg", "time": "ms"},
        labels=LabelCode((10,), (0, 1, 2), lambda codes: codes[:, 0] - 1),
        dataset="daphnet",
        person=_found(r"^(S\d+)R\d", path.name),
    )


def _gaitmap(path: Path, header: Header, keys: list[str]) -> Layout | None:
    if not {"leftsensoraccx", "rightsensoraccx"} & set(keys):
        return None
    example = text.stem(path) in ("imu_sample", "imu_sample_not_rotated")
    return Layout(
        "gaitmap",
        columns=["", *header.names[1:]] if keys[0] in ("sensoraxis", "axis") else None,
        placement="foot",
        units={"acc": "m/s2", "gyr": "deg/s"},
        rate_hz=204.8 if example else None,
        dataset="foot-mocap" if path.name.startswith("imu_sample") else "",
    )


def _mobgap(path: Path, header: Header, keys: list[str]) -> Layout | None:
    person = _found(r"^([A-Z]+\d{3})_daily_tasks", path.name)
    if not person or keys[:2] != ["samples", "accx"]:
        return None
    units = {"acc": "g", "gyr": "deg/s"}
    return Layout(
        "mobgap example", None, "lumbar", units, rate_hz=100.0, dataset="lumbar", person=person
    )


def _kaggle(path: Path, header: Header, keys: list[str]) -> Layout | None:
    titles = ["".join(names.key(word) for word in name.split()[:1]) for name in header.names]
    if not {"time", "accv", "accml", "accap"} <= set(titles):
        return None
    time = titles.index("time")
    if not all(re.fullmatch(r"\d+(\.0)?", cell) for cell in header.column(time)[:5]):
        return None
    kinds = ("starthesitation", "turn", "walking", "event")
    freezes = [i for i, title in enumerate(titles) if title in kinds]
    scored = [i for i, title in enumerate(titles) if title in ("valid", "task")]

    def decode(flags: NDArray[Any]) -> NDArray[Any]:
        frozen = flags[:, : len(freezes)].max(axis=1)
        return np.where((flags[:, len(freezes) :] == 1).all(axis=1), frozen, UNSCORED)

    # The laboratory's sensor ran at 128 Hz in m/s², and the one worn at home at 100 Hz in g.
    sizes = []
    for axis in ("accv", "accml", "accap"):
        found = header.column(titles.index(axis))[:50]
        mark = cells.decimal_mark(found)
        sizes.append(np.median([abs(cells.number(cell, mark) or 0) for cell in found or ["0"]]))
    home = sum(sizes) < 4
    name = "defog" if home else "tdcsfog"
    about = _kaggle_metadata(path, name)
    return Layout(
        f"Kaggle {name}",
        columns=["sample" if i == time else title for i, title in enumerate(header.names)],
        placement="lumbar",
        units={"acc": "g" if home else "m/s2"},
        rate_hz=100.0 if home else 128.0,
        labels=LabelCode((*freezes, *scored), (0, 1), decode) if freezes else None,
        dataset=name,
        person=about.get("Subject", ""),
        meta={"condition": about["Medication"]} if about.get("Medication") else {},
    )


def _kaggle_metadata(path: Path, name: str) -> dict[str, str]:
    for folder in path.resolve().parents[:3]:
        if (table := folder / f"{name}_metadata.csv").is_file():
            with text.open_text(table, text.find_encoding(table)) as file:
                rows = csv.DictReader(file, restval="")
                return next((row for row in rows if row.get("Id") == text.stem(path)), {})
    return {}


def _xsens(path: Path, header: Header, keys: list[str]) -> Layout | None:
    if not {"packetcounter", "sampletimefine"} & set(keys) and "Sample rate" not in header.preamble:
        return None
    stated = _found(r"(?:output|update|sample) ?rate:?\W*(\d+\.?\d*)", header.preamble)
    rate_hz = float(stated) if stated else None
    if header.preamble.lstrip().startswith("//"):
        return Layout(
            "Xsens MT Manager",
            units={"acc": "m/s2", "gyr": "rad/s", "time": "0.1ms"},
            rate_hz=rate_hz,
            advice="In MT Manager, export the inertial data Acceleration and Rate of Turn",
        )
    if not re.search(r"DeviceTag|Xsens|Movella", header.preamble):
        return None
    clock = _found(r"StartTime:\W*(\d{4}-\d\d-\d\d_\d\d:\d\d:\d\d_\d{3})", header.preamble)
    try:
        started = datetime.strptime(clock, "%Y-%m-%d_%H:%M:%S_%f")
    except ValueError:
        started = None
    return Layout(
        "Xsens DOT",
        units={"acc": "m/s2", "gyr": "deg/s", "time": "us"},
        rate_hz=rate_hz,
        started=started,
        advice="On the Xsens DOT, choose an export mode with acceleration and angular velocity "
        "(Acc_X and Gyr_X), such as Rate quantities or Custom Mode 5",
    )


def _shimmer(path: Path, header: Header, keys: list[str]) -> Layout | None:
    if not any(re.search("(accel(ln|wr)|gyro)x(un)?cal", key) for key in keys):
        return None
    return Layout("Shimmer Consensys", advice="In Consensys, export the calibrated accelerometer")


def _plain(path: Path, header: Header, keys: list[str]) -> Layout | None:
    axes = [name for name in header.names if names.role(name).kind in ("acc", "gyr")]
    native = all(re.fullmatch(r"(\w+_)?(acc|gyr)_[xyz]", name.lower()) for name in axes)
    if "times" not in keys or not native:
        return None
    return Layout("plain CSV", units={"acc": "m/s2", "gyr": "deg/s"})


_FINDERS = (_turning, _stanford, _daphnet, _gaitmap, _mobgap, _kaggle, _xsens, _shimmer, _plain)
