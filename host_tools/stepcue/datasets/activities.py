"""Barshan and Altun's activities, from segments of five sensors to plain CSV of the right leg."""

import re
import zipfile
from collections import defaultdict
from pathlib import Path

import numpy as np

from stepcue.core.recording import Recording, Sensor
from stepcue.readers import write_plain_csv

_ACTIVITIES = {
    1: "sitting",
    2: "standing",
    3: "lying",
    5: "stairs_up",
    6: "stairs_down",
    9: "walking",
    10: "treadmill",
    12: "running",
    13: "stepper",
    15: "cycling",
    17: "rowing",
}
_RIGHT_LEG = range(27, 33)  # the fourth sensor's accelerometer in m/s² and gyroscope in rad/s
_RATE_HZ = 25.0


def convert_activities(archive: zipfile.ZipFile, folder: Path) -> int:
    """Write a file for each person and activity, its segments joined; return how many."""
    segments = defaultdict(list)
    for member in sorted(archive.namelist()):
        match = re.search(r"(?:^|/)a(\d\d)/(p\d)/s\d\d\.txt$", member)
        if match and int(match[1]) in _ACTIVITIES:
            segments[f"{match[2]}_{_ACTIVITIES[int(match[1])]}"].append(member)
    for name, members in segments.items():
        lines = [line for member in members for line in archive.read(member).splitlines()]
        try:
            rows = np.loadtxt(lines, delimiter=",", usecols=_RIGHT_LEG, ndmin=2)
        except ValueError as error:
            raise zipfile.BadZipFile(f"{name} is not 45 columns of numbers") from error
        leg = Sensor(rows[:, :3], np.degrees(rows[:, 3:]))
        write_plain_csv(
            Recording(name, _RATE_HZ, len(rows), {"shank": leg}), folder / f"{name}.csv"
        )
    return len(segments)
