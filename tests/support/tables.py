"""A made-up walk, and ways to write it as a table."""

import json
import re
import shlex

import numpy as np

from stepcue.readers import ReadOptions, read

G = 9.80665
NAMES = ["time_s", "acc_x", "acc_y", "acc_z", "gyr_x", "gyr_y", "gyr_z", "fog"]


def motion(t, phase=0.0):
    """Return m/s² and deg/s of a swinging leg at any times, so that resampling has an oracle."""
    angle = 2 * np.pi * 0.93 * np.asarray(t)[:, None] + phase + np.array([0.3, 1.1, 2.3])
    return np.hstack([np.sin(angle) * [3, 1, 2] + [0, 0, G], np.cos(angle) * [30, 200, 40]])


def walk(seconds=12, rate=100):
    """Return rows in the order of NAMES, frozen from 4 to 6 s."""
    t = np.arange(round(seconds * rate)) / rate
    return np.column_stack([t, motion(t), (t >= 4) & (t < 6)])


def lines(rows, names=NAMES, sep=",", digits=6):
    body = [sep.join(f"{v:.{digits}f}".replace("nan", "") for v in row) for row in rows]
    return [sep.join(names), *body] if names else body


def write(path, content, **style):
    if isinstance(content, np.ndarray):
        content = lines(content, **style)
    if isinstance(content, list):
        content = "\n".join(content) + "\n"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def load(folder, content, names=NAMES, **options):
    return read(write(folder / "walk.csv", content, names=names), ReadOptions(**options))


def imu(recording, name="shank"):
    return np.hstack([recording.sensors[name].acc[:], recording.sensors[name].gyr[:]])


def notes(recording, kind="warning"):
    return " | ".join(note.text for note in recording.notes if note.kind == kind)


def assert_walk(recording, rate=100, name="shank", atol=1e-3, seconds=12):
    rows = walk(seconds, rate)
    assert (recording.rate_hz, recording.n_samples, recording.gaps) == (rate, len(rows), ())
    np.testing.assert_allclose(imu(recording, name), rows[:, 1:7], atol=atol)
    if recording.labels is not None:
        np.testing.assert_array_equal(recording.labels[:], rows[:, 7])


def follow(cli, *arguments, most=3):
    """Inspect a file as a user would who copies the flags from each refusal or warning."""
    arguments = list(arguments)
    for _ in range(most + 1):
        code, out, error = cli("inspect", *arguments, "--json")
        told = error if code else " ".join(json.loads(out)["warnings"])
        example = re.search(r"as in ((?:--[a-z-]+ (?:'[^']*'|\S*[^\s.,;)]) ?)+)", told)
        flags = shlex.split(example[1]) if example else []
        if not flags or flags[-1] in arguments:
            break
        arguments += flags
    assert code == 0, error
    return json.loads(out)
