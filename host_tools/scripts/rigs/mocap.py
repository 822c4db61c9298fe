"""The foot firmware beside motion capture and vqf, for the tests and for the docs' figures."""

from array import array
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import vqf
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from stepcue import readers
from stepcue.methods.dvorani.features import STEP
from stepcue_node.signal.orientation import Orientation
from stepcue_sim.chip import imu_sources, play
from stepcue_sim.replay import Span, run_firmware
from stepcue_sim.trace import Trace

RATE_HZ = 204.8
MARKER_HZ = 100
HEALTHY = ("imu_sample", "imu_sample_healthy_stair_up", "imu_sample_healthy_stair_down")
VQF_SETTLED_S = 9  # three of its accelerometer time constants


@cache
def sensor(data: Path, side: str, name: str = "imu_sample") -> tuple[NDArray[Any], NDArray[Any]]:
    found = readers.read(data / "foot-mocap" / f"{name}.csv").sensors[f"foot_{side}"]
    assert found.acc is not None and found.gyr is not None
    return np.array(found.acc[:], float), np.array(found.gyr[:], float)


def to_frames(
    acc: NDArray[Any], gyr: NDArray[Any], rate_hz: float, node_hz: int = 104
) -> NDArray[np.int16]:
    return np.vstack(list(play(imu_sources(acc, gyr), rate_hz, 0, len(acc), node_hz)))


def run(
    frames: NDArray[np.int16],
    node_hz: int = 104,
    start_s: float = 0.0,
    extractor: str = "dvorani",
    limits: Mapping[str, Any] | None = None,
    **options: Any,
) -> Trace:
    node = {"extractor": extractor, "options": limits or {}}
    return run_firmware(node, [Span([frames], start_s)], node_hz, features=True, **options)


def columns(trace: Trace) -> dict[str, NDArray[Any]]:
    """The motion phases' features by name, in their units."""
    return {f.name: (trace.step_values[:, i] - f.offset) * f.scale for i, f in enumerate(STEP)}


def stride_errors(
    data: Path, side: str, trace: Trace, after_s: float = 0.0
) -> tuple[int, NDArray[Any]]:
    """Return the number of reference strides, and the errors of those with one motion phase."""
    folder = data / "foot-mocap"
    events = pl.read_csv(folder / "stride_events_sample.csv")
    events = events.filter(
        pl.col("foot").str.starts_with(side), pl.col("start") > after_s * RATE_HZ
    )
    names = (folder / "mocap_sample.csv").read_text().partition("\n")[0].split(",")
    markers = np.loadtxt(folder / "mocap_sample.csv", delimiter=",", skiprows=2) / 1000
    heel, toe = (markers[:, names.index(f"{side.upper()}_{m}") :][:, :2] for m in ("FCC", "TOE"))
    heading = np.degrees(np.unwrap(np.arctan2(*(toe - heel).T[::-1])))
    middles = trace.steps_s.mean(axis=1) * RATE_HZ
    found = columns(trace)
    errors = []
    for stride in events.iter_rows(named=True):
        inside = np.flatnonzero((middles > stride["start"]) & (middles < stride["end"]))
        if len(inside) == 1:
            i = inside[0]
            a, b = (round(stride[edge] / RATE_HZ * MARKER_HZ) for edge in ("start", "end"))
            errors.append(
                (
                    trace.steps_s[i, 0] - stride["tc"] / RATE_HZ,
                    trace.steps_s[i, 1] - stride["ic"] / RATE_HZ,
                    found["stride_length_m"][i] - np.linalg.norm(heel[b] - heel[a]),
                    found["turn_angle_deg"][i] - abs(heading[b] - heading[a]),
                )
            )
    return len(events), np.array(errors)


def walk_figures(data: Path, node_hz: int = 104, **options: Any) -> dict[str, float]:
    """Return the reference strides, those found, and the mean absolute errors over both feet."""
    total, errors = 0, []
    for side in "lr":
        trace = run(to_frames(*sensor(data, side), RATE_HZ, node_hz), node_hz, **options)
        count, own = stride_errors(data, side, trace)
        total += count
        errors += list(own)
    names = ("toe_off_s", "contact_s", "length_m", "turn_deg")
    means = np.abs(errors).mean(axis=0)
    return {"strides": total, "found": len(errors), **dict(zip(names, means, strict=True))}


def verticals(frames: NDArray[np.int16], node_hz: int = 104) -> NDArray[Any]:
    orientation = Orientation(node_hz)
    block = array("h", frames.tobytes())
    ups = []
    for index in range(len(frames)):
        orientation.update(block, index)
        ups.append(list(orientation.up))
    return np.array(ups, float)


def angles_deg(a: NDArray[Any], b: NDArray[Any]) -> NDArray[Any]:
    sines, cosines = np.linalg.norm(np.cross(a, b), axis=1), np.sum(a * b, axis=1)
    return np.asarray(np.degrees(np.arctan2(sines, cosines)))


def tilt_figures(data: Path) -> dict[str, float]:
    """Return RMS tilt differences over both feet. vqf gets the recording at its own rate."""
    differences: dict[str, list[float]] = {
        "offline": [],
        "live": [],
        "live_settled": [],
        "live_to_offline": [],
    }
    for side in "lr":
        acc, gyr = sensor(data, side)
        ours = verticals(to_frames(acc, gyr, RATE_HZ))
        times = np.arange(len(ours)) / 104
        acc, gyr = np.ascontiguousarray(acc), np.ascontiguousarray(np.radians(gyr))
        theirs = []
        for result in (
            vqf.offlineVQF(gyr, acc, None, 1 / RATE_HZ),
            vqf.VQF(1 / RATE_HZ).updateBatch(gyr, acc),
        ):
            up = Rotation.from_quat(result["quat6D"], scalar_first=True).inv().apply([0, 0, 1])
            # vqf turns by a whole sample's rate, so its pose is that of half a sample later.
            at = (np.arange(len(up)) + 0.5) / RATE_HZ
            theirs.append(np.column_stack([np.interp(times, at, axis) for axis in up.T]))
        offline, live = theirs
        differences["offline"] += list(angles_deg(ours, offline))
        differences["live"] += list(angles_deg(ours, live))
        differences["live_settled"] += list(angles_deg(ours, live)[times >= VQF_SETTLED_S])
        differences["live_to_offline"] += list(angles_deg(live, offline))
    return {name: float(np.sqrt(np.mean(np.square(d)))) for name, d in differences.items()}
