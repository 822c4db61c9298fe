"""Synthetic recordings as plain CSV files, to try the commands on."""

import filecmp
import os
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

from stepcue.core.errors import InputError
from stepcue.core.files import atomic_path, check_outputs
from stepcue.core.synthetic import synthetic_recording
from stepcue.readers.plain import write_plain_csv

_PEOPLE = 4
_SENSORS = ("shank_l", "shank_r", "foot_l", "foot_r")


def write_examples(folder: Path, seed: int = 0) -> list[Path]:
    """Write P01.csv to P04.csv. If a different file has one of these names, write none."""
    paths = [folder / f"P{n:02}.csv" for n in range(1, _PEOPLE + 1)]
    check_outputs(paths)
    with tempfile.TemporaryDirectory() as scratch:
        for n, path in enumerate(paths, 1):
            draft = Path(scratch, path.name)
            walk = synthetic_recording(seed=_PEOPLE * seed + n)
            sensors = {name: walk.sensors[name] for name in _SENSORS}
            write_plain_csv(replace(walk, sensors=sensors, extras={}), draft)
            if os.path.lexists(path) and not _same(draft, path):
                raise InputError(
                    f"{path} exists and holds something else, so nothing was written. "
                    "Choose another folder."
                )
        for path in paths:
            if not path.exists():
                with atomic_path(path) as target:
                    shutil.copyfile(Path(scratch, path.name), target)
    return paths


def _same(draft: Path, path: Path) -> bool:
    try:
        return filecmp.cmp(draft, path, shallow=False)
    except OSError:
        return False
