"""The tables of public data sets."""

import csv
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stepcue.core.origin import NOT_REAL
from stepcue.core.recording import UNSCORED
from stepcue.readers.channels import names
from stepcue.readers.layouts.layout import LabelCode, Layout, found
from stepcue.readers.tables import cells, text
from stepcue.readers.tables.header import Header

PUBLIC_SETS = {"turning", "stanford", "daphnet", "stroke-treadmill", "lumbar", "foot-mocap"}
PUBLIC_SETS |= {"tdcsfog", "defog"}  # Kaggle's
NAMED_IN_CSV = {*PUBLIC_SETS, *NOT_REAL}  # what a plain CSV file's column `dataset` may say


def find(path: Path, header: Header, keys: list[str]) -> Layout | None:
    finders = (_turning, _stanford, _daphnet, _gaitmap, _mobgap, _kaggle)
    return next(filter(None, (finder(path, header, keys) for finder in finders)), None)


def _turning(path: Path, header: Header, keys: list[str]) -> Layout | None:
    if not {"frame", "accmlg", "accsig", "gyrapdegs"} <= set(keys):
        return None
    return Layout(
        "turning-in-place data set",
        placement="shank",
        never_frozen=text.stem(path).lower().endswith("_standing"),
        dataset="turning",
        person=found(r"(SUB\d+)", path.name),
    )


def _stanford(path: Path, header: Header, keys: list[str]) -> Layout | None:
    if not {"subjectid", "time", "imuanklelax", "imuanklergx"} <= set(keys):
        return None
    return Layout(
        "Stanford data set",
        units={"acc": "m/s2", "gyr": "rad/s", "time": "s"},
        dataset="stanford",
        person=found(r"^(pt\d+)", path.name),
    )


def _daphnet(path: Path, header: Header, keys: list[str]) -> Layout | None:
    if any(keys) or len(keys) != 11:
        return None
    if not all(re.fullmatch(r"-?\d+", cell) for row in header.sample[:3] for cell in row):
        return None
    if any(int(row[0]) - int(header.sample[0][0]) not in (15, 16) for row in header.sample[1:2]):
        return None
    axes = [f"{part}_acc_{axis}" for part in ("shank", "thigh", "lumbar") for axis in "xyz"]
    return Layout(
        "Daphnet data set",
        columns=["time", *axes, "code"],
        units={"acc": "mg", "time": "ms"},
        labels=LabelCode((10,), (0, 1, 2), lambda codes: codes[:, 0] - 1),
        keeps_zeros=("thigh", "lumbar"),  # they start late, which must not cost the shank's samples
        dataset="daphnet",
        person=found(r"^(S\d+)R\d", path.name),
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
    person = found(r"^([A-Z]+\d{3})_daily_tasks", path.name)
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
    axes = (header.column(titles.index(axis))[:50] or ["0"] for axis in ("accv", "accml", "accap"))
    home = sum(np.median(cells.as_numbers(own).abs().fill_null(0)) for own in axes) < 4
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
            with text.open_text(table) as file:
                rows = csv.DictReader(file, restval="")
                return next((row for row in rows if row.get("Id") == text.stem(path)), {})
    return {}
