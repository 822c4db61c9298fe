"""Rebuild the tables of docs/evidence/cue.md that `trial_errors` does not. Argument: DATA.

They give the beat's evenness and cadence, the pulses in the swing, the motor's shaking, and the
trial's outcome against raters. Of SETS, those that are present are used.
"""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from scripts.tables import swing_pulses
from scripts.tables.markers import DOCS, rewrite, table
from scripts.tables.present import named, present
from stepcue.core import intervals
from stepcue.core.recording import Recording
from stepcue.core.synthetic import synthetic_recording
from stepcue.outcomes.events.assigned import HORIZON_S
from stepcue.outcomes.events.resumption import full_strides, swing_sizes
from stepcue.readers import ReadOptions, find_recordings
from stepcue.replaying import Replay, replay
from stepcue_node.cueing.trial import SAME_FREEZE_S
from stepcue_sim.replay import Press, Surroundings
from stepcue_sim.synthetic import generate
from stepcue_sim.vibration import Motor

Floats = NDArray[np.float64]

SETS = ("turning", "stanford", "stanford-more", "daphnet", "daphnet-more")
MODELS = ("stepcue-shank", "stepcue-shank-acc", "stepcue-shank-gyr", "stepcue-foot")
SEEDS = range(10)
SHAKEN = Surroundings(motor=Motor())


def evenness(timing: str, replays: Sequence[Replay]) -> list[object]:
    cues = [gaps for each in replays for gaps in each.gaps_s if len(gaps) > 1]
    spreads = np.array([np.std(gaps, ddof=1) / np.mean(gaps) for gaps in cues])
    low, high = np.percentile(np.concatenate(cues), [5, 95])
    even = f"{100 * np.mean(spreads <= 0.05):.0f} %"
    return [f"`{timing}`", len(cues), even, f"{np.median(spreads):.2f}", f"{low:.2f} to {high:.2f}"]


def on_the_generator(model: str) -> list[object]:
    errors: list[float] = []
    longer_s, started = [], 0
    for seed in SEEDS:
        true_s = generate([("stand", 1)], seed).person.stride_s / 2
        gaps_s = np.concatenate([[], *replay(synthetic_recording(seed=seed), model).gaps_s])
        errors += np.abs(true_s / gaps_s - 1).tolist()
        freeze = synthetic_recording((("walk", 14), ("trembling", 6), ("stand", 30)), seed)
        calm, shaken = (replay(freeze, model, surroundings=s).trace for s in (None, SHAKEN))
        longer_s.append(intervals.total(shaken.cues_s) - intervals.total(calm.cues_s))
        walk = synthetic_recording((("stand", 15), ("walk", 15), ("stop", 20)), seed)
        for motor, sign in ((Motor(), 1), (None, -1)):
            pressed = Surroundings([Press(1, True)], motor=motor)
            started += sign * len(replay(walk, model, surroundings=pressed).trace.episodes_s)
    return [f"`{model}`", f"{100 * max(errors):.1f} %", f"{max(longer_s):+z.1f} s", started]


def resumptions(result: Replay, episodes_s: Floats, starts_s: Floats) -> Floats | None:
    """Return the time from each start until walking resumes, as a trial judges it."""
    sizes, trace = swing_sizes(result.steps()), result.trace
    strides = None if sizes is None else full_strides(trace.steps_s, sizes, episodes_s)
    if strides is None:
        return None
    walks_s = np.append(strides.times_s[:, 0], np.inf)
    times_s: Floats = walks_s[np.searchsorted(walks_s, starts_s)] - starts_s
    return np.minimum(times_s, HORIZON_S)


def judged(calm: Replay, shaken: Replay) -> Iterator[tuple[float, ...]]:
    """For each rated freeze that was detected and ended: the raters' time, ours, and shaken."""
    freezes_s = intervals.merge(calm.trial.freezes_s, 1)
    starts_s = intervals.merge(calm.trace.episodes_s, SAME_FREEZE_S)[:, 0]
    ours_s, shaken_s = (resumptions(r, calm.trace.episodes_s, starts_s) for r in (calm, shaken))
    if ours_s is not None and shaken_s is not None:
        for start_s, *times_s in zip(starts_s, ours_s, shaken_s, strict=True):
            ends_s = freezes_s[(freezes_s[:, 0] <= start_s) & (start_s < freezes_s[:, 1]), 1]
            if len(ends_s) and ends_s[0] < calm.recording.duration_s - 4:
                yield min(ends_s[0] - start_s, HORIZON_S), *times_s


def on_patients(name: str, pairs: Sequence[tuple[Replay, Replay]]) -> list[object]:
    calm_s, shaken_s = np.sum([[intervals.total(r.trace.cues_s) for r in p] for p in pairs], 0)
    row: list[object] = [f"`{name}`", f"{100 * (shaken_s / calm_s - 1):+z.0f} %"]
    times_s = np.array([each for pair in pairs for each in judged(*pair)])
    if not len(times_s):
        return [*row, "–", "–", "–"]
    rated, ours, shaken = times_s.T
    near, same = np.mean(np.abs(ours - rated) <= 2), np.mean(np.abs(ours - shaken) <= 0.1)
    return [
        *row,
        len(ours),
        f"{100 * near:.0f} %",
        f"{100 * same:.0f} % ({np.mean(shaken - ours):+z.2f} s)",
    ]


def patients(folders: Sequence[Path]) -> Iterator[tuple[Recording, str]]:
    for entry in find_recordings(folders, ReadOptions()):
        recording = entry.read()
        yield from (
            (recording, place) for place in ("shank", "foot") if recording.sensors_at(place)
        )


def main(data: Path) -> None:
    folders = present(data, SETS)
    locked, swung, pairs = [], [], []
    for recording, place in patients(folders):
        locked.append(replay(recording, placement=place, cue={"timing": "phase"}))
        if recording.dataset == "stanford":
            swung.append(replay(recording, placement=place, cue={"timing": "swing"}))
        calm, shaken = (replay(recording, placement=place, surroundings=s) for s in (None, SHAKEN))
        pairs.append((calm, shaken))
    by_model = {name: [p for p in pairs if p[0].model.name == name] for name in MODELS}
    evenly = table(
        ["Timing", "Cues", "With a CV of 5 % or less", "Median CV", "Gaps, s (5 to 95 %)"],
        [evenness("steady", [calm for calm, _ in pairs]), evenness("phase", locked)],
    )
    synthetic = table(
        ["Model", "Cadence error", "Shaken: cue longer by", "Shaken: episodes from the button"],
        map(on_the_generator, MODELS),
    )
    rated = table(
        [
            "Model",
            "Shaken: time cued",
            "Freezes",
            "Within 2 s of raters",
            "Same when shaken (mean change)",
        ],
        [on_patients(name, found) for name, found in by_model.items() if found],
    )
    in_freezes = swing_pulses.freeze_table(
        [each for each in locked if each.recording.dataset == "stanford"] + swung
    )
    stanford = [folder for folder in folders if folder.name.startswith("stanford")]
    tables = {
        "evenness": f"Recordings: {named(folders)}.\n\n{evenly}",
        "toe-offs": swing_pulses.toe_off_table(data),
        "swings": f"Recordings: {named(stanford)}.\n\n{in_freezes}",
        "synthetic": synthetic,
        "patients": f"Recordings: {named(folders)}.\n\n{rated}",
    }
    rewrite(DOCS / "evidence/cue.md", "results-beat", tables)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
