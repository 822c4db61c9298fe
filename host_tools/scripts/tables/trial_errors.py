"""How often a cue trial finds an effect, in seeded simulations. It takes about five minutes."""

import sys
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import stats

from scripts.rigs import trial as rig
from scripts.tables.markers import DOCS, rewrite, table
from stepcue.models import load_model
from stepcue.outcomes.cohort import arms
from stepcue.outcomes.cohort.arms import Row
from stepcue_sim.replay import Span, Surroundings, run_firmware
from stepcue_sim.vibration import Motor

FIRMWARE_RUNS, QUICK_RUNS = 120, 1000
FOUR_ARMS = [*rig.HELD_BACK, {"tempo_percent": 90}, {"tempo_percent": 110}]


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
    logs = [rig.made_up_log(f"w{k}", 30, 5 * seed + k, effects_s=effects_s[k]) for k in range(5)]
    return [row for row in rig.analysed(*logs).effects if row["scope"] == arms.OTHERS]


def share(flags: Sequence[bool]) -> str:
    low, high = stats.binomtest(sum(flags), len(flags)).proportion_ci()
    return f"{100 * np.mean(flags):.1f} % ({100 * low:.1f} to {100 * high:.1f})"


def cases() -> Iterator[tuple[str, list[Sequence[Row]]]]:
    seeds = range(QUICK_RUNS)
    yield (
        "No effect: 24 freezes through the firmware, with shaking",
        [through_the_firmware(seed) for seed in range(FIRMWARE_RUNS)],
    )
    for name, freezes, design, effects_s in (
        ("No effect: 40 freezes", 40, rig.HELD_BACK, (0, 0)),
        ("No effect: 80 freezes, four arms", 80, FOUR_ARMS, (0, 0, 0, 0)),
        ("An effect of 2 s: 80 freezes", 80, rig.HELD_BACK, (0, 2)),
    ):
        logs = (rig.made_up_log("w", freezes, seed, design, effects_s) for seed in seeds)
        yield name, [rig.analysed(log).effects for log in logs]
    yield "None on average: five wearers who differ", list(map(several_wearers, seeds[:500]))


def main() -> None:
    rows = []
    for name, runs in cases():
        tested = [run for run in runs if any(row["verdict"] != arms.TOO_FEW for row in run)]
        found = [any(row["verdict"] in (arms.SOONER, arms.LATER) for row in run) for run in tested]
        rows.append([name, len(tested), share(found)])
        print(*rows[-1], sep=" | ", file=sys.stderr)
    header = ["Synthetic trial", "Runs", "Called significant (95 % CI)"]
    rewrite(DOCS / "evidence/cue.md", "trial-errors", {"errors": table(header, rows)})


if __name__ == "__main__":
    main()
