"""How often a cue trial finds an effect, in seeded simulations. It takes about ten minutes."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import stats

from scripts.rigs import trial as rig
from scripts.tables.beat import SHAKEN, resumptions
from scripts.tables.markers import DOCS, rewrite, table
from scripts.tables.present import present
from stepcue.core import intervals
from stepcue.core.errors import InputError
from stepcue.models import load_model
from stepcue.outcomes.cohort import arms, planning
from stepcue.outcomes.cohort.arms import Row
from stepcue.outcomes.cohort.randomisation import Floats
from stepcue.outcomes.events.assigned import HORIZON_S, Arm
from stepcue.readers import ReadOptions, find_recordings
from stepcue.replaying import replay
from stepcue_node.cueing.trial import SAME_FREEZE_S
from stepcue_sim.replay import Span, Surroundings, run_firmware
from stepcue_sim.vibration import Motor

FIRMWARE_RUNS, QUICK_RUNS, FEWER_RUNS = 120, 1000, 400
FOUR_ARMS = [*rig.HELD_BACK, {"tempo_percent": 90}, {"tempo_percent": 110}]
DELAY_S = rig.HELD_BACK[1]["delay_s"]


class Detections(NamedTuple):
    """The patients' times until walking resumed, without a cue."""

    calm_s: Floats
    shaken_s: Floats  # with the modelled motor on the sensor
    real: Floats  # 1 if the episode touches a freeze that the raters marked, else 0

    @property
    def chances(self) -> Floats:
        """Half of the draws are false detections."""
        real = float(self.real.sum())
        return np.where(self.real, 0.5 / real, 0.5 / (len(self.real) - real))


Cue = Callable[[Detections, Floats], Floats]  # the times, if the cues start after these delays


def detections(data: Path, placement: str) -> Detections:
    """Leave out those whose recording ends too soon to tell."""
    rows = []
    for entry in find_recordings(present(data, ("stanford", "stanford-more")), ReadOptions()):
        recording = entry.read()
        if not recording.sensors_at(placement):
            continue
        calm, shaken = (
            replay(recording, placement=placement, surroundings=each) for each in (None, SHAKEN)
        )
        found_s = intervals.merge(calm.trace.episodes_s, SAME_FREEZE_S)
        calm_s, shaken_s = (
            resumptions(each, calm.trace.episodes_s, found_s[:, 0]) for each in (calm, shaken)
        )
        if calm_s is not None and shaken_s is not None:
            real = intervals.overlap(found_s, calm.trial.freezes_s) > 0
            told = found_s[:, 0] + np.maximum(calm_s, shaken_s) < recording.duration_s - 3
            rows.append(np.c_[calm_s, shaken_s, real][told])
    return Detections(*np.vstack(rows).T)


def no_effect(found: Detections, delays_s: Floats) -> Floats:
    return found.calm_s


def halving(found: Detections, delays_s: Floats) -> Floats:
    return found.calm_s - found.real * np.maximum(found.calm_s - delays_s, 0) / 2


def halving_late(found: Detections, delays_s: Floats) -> Floats:
    return halving(found, delays_s + 1)


def shaking(found: Detections, delays_s: Floats) -> Floats:
    return np.where(found.calm_s < delays_s, found.calm_s, np.maximum(found.shaken_s, delays_s))


def as_advised(found: Detections, cue: Cue, seed: int) -> Row:
    """Run the shortest pilot that gives a plan, then the trial, and look at it along the way."""

    def times_s(delays_s: Floats, stage: int) -> Floats:
        drawn = np.random.default_rng([seed, stage]).choice(
            len(found.real), len(delays_s), p=found.chances
        )
        return cue(Detections(*(column[drawn] for column in found)), delays_s)

    count, size = 0, 0
    while not size:
        count += planning.LEAST_PILOT
        log = rig.log_with_times(lambda d: times_s(d, 0), count, seed, {"mode": "off"})
        with suppress(InputError):  # which says to go on with the pilot
            design = [Arm(0, 100), Arm(DELAY_S, 100)]
            size = planning.plan(planning.pilot_of([log]), design, 0.5).freezes
    settings = {"trial": rig.HELD_BACK, "trial_freezes": size}
    count = size // 4
    while True:
        log = rig.log_with_times(lambda d: times_s(d, 1), count, seed, settings)
        (row,) = rig.analysed(log).effects
        if row["verdict"] != arms.RUNNING:
            return row
        count += row["more_needed"] + 20  # nobody pulls at the very moment


def on_patients(name: str, found: Detections, cue: Cue, runs: int) -> list[object]:
    rows = [as_advised(found, cue, seed) for seed in range(runs)]
    at_once, held = (cue(found, np.full(len(found.real), each)) for each in (0, DELAY_S))
    points = 100 * found.chances @ ((held < DELAY_S) * 1.0 - (at_once < DELAY_S))
    seconds = found.chances @ (np.minimum(held, HORIZON_S) - np.minimum(at_once, HORIZON_S))
    sizes = np.percentile([row["planned"] for row in rows], [50, 25, 75])
    covered = (
        np.mean([row[f"low_{unit}"] <= true <= row[f"high_{unit}"] for row in rows])
        for unit, true in (("points", points), ("s", seconds))
    )
    return [
        name,
        f"{points:+z.1f} points, {seconds:+z.2f} s",
        runs,
        "{:.0f} ({:.0f} to {:.0f})".format(*sizes),
        share([row["verdict"] in (arms.SOONER, arms.LATER) for row in rows]),
        share([not row["low_s"] <= 0 <= row["high_s"] for row in rows]),
        " and ".join(f"{100 * each:.1f} %" for each in covered),
    ]


def resampled(data: Path) -> Iterator[list[object]]:
    shank, foot = (detections(data, placement) for placement in ("shank", "foot"))
    for name, found in (("shank", shank), ("foot", foot)):
        print(f"{name}: {found.real.sum():.0f} real of {len(found.real)}", file=sys.stderr)
    yield on_patients("Does nothing", shank, no_effect, QUICK_RUNS)
    yield on_patients("Halves each real freeze", shank, halving, QUICK_RUNS)
    yield on_patients("The same, from 1 s after it starts", shank, halving_late, FEWER_RUNS)
    yield on_patients("Only shakes the foot's sensor", foot, shaking, FEWER_RUNS)


def through_the_firmware(seed: int) -> Sequence[Row]:
    """A wearer who ignores the cue, with the motor shaking the sensor."""
    model, settings = load_model("stepcue-shank"), {"trial": rig.HELD_BACK}
    frames, _ = rig.freezing_walk(seed % 20, np.random.default_rng(seed).lognormal(1.8, 0.4, 24))
    trace = run_firmware(
        model.node,
        [Span([frames])],
        rig.RATE_HZ,
        model_code=model.code,
        settings=settings,
        surroundings=Surroundings(seed=seed, motor=Motor()),
    )
    return rig.analysed(rig.log_of(trace, model, settings)).effects


def several_wearers(seed: int) -> Sequence[Row]:
    """The cue helps some and hinders others, and on average does nothing."""
    effects_s = np.random.default_rng(seed).uniform(0, 3, (5, 2)).tolist()
    logs = [
        rig.made_up_log(f"w{k}", 41, 5 * seed + k, effects_s=effects_s[k], planned=40)
        for k in range(5)
    ]
    return [row for row in rig.analysed(*logs).effects if row["scope"] == arms.OTHERS]


def share(flags: Sequence[bool]) -> str:
    low, high = stats.binomtest(sum(flags), len(flags)).proportion_ci()
    return f"{100 * np.mean(flags):.1f} % ({100 * low:.1f} to {100 * high:.1f})"


def cases() -> Iterator[tuple[str, list[Sequence[Row]]]]:
    yield (
        "No plan: 24 freezes through the firmware, with shaking",
        [through_the_firmware(seed) for seed in range(FIRMWARE_RUNS)],
    )
    for name, freezes, design, planned in (
        ("No plan: 40 freezes", 40, rig.HELD_BACK, 0),
        ("Planned: 80 freezes, four arms", 81, FOUR_ARMS, 80),
    ):
        logs = (
            rig.made_up_log("w", freezes, k, design, planned=planned) for k in range(QUICK_RUNS)
        )
        yield name, [rig.analysed(log).effects for log in logs]
    yield "Planned: five wearers who differ", list(map(several_wearers, range(FEWER_RUNS)))


def synthetic() -> Iterator[list[object]]:
    for name, runs in cases():
        tested = [run for run in runs if any(np.isfinite(row["p"]) for row in run)]
        found = [any(row["verdict"] in (arms.SOONER, arms.LATER) for row in run) for run in tested]
        yield [name, len(tested), share(found)]


def shown(rows: Iterator[list[object]]) -> Iterator[list[object]]:
    for row in rows:
        print(*row, sep=" | ", file=sys.stderr)
        yield row


def main(data: Path) -> None:
    found = "Called significant (95 % CI)"
    header = ["The cue", "True effect of the delay", "Runs", "Planned freezes, median (quartiles)"]
    header += [found, "If the mean time decided", "Intervals cover: points and seconds"]
    tables = {
        "patients": table(header, shown(resampled(data))),
        "errors": table(["Synthetic trial with no effect", "Runs", found], shown(synthetic())),
    }
    rewrite(DOCS / "evidence/cue.md", "trial-errors", tables)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
