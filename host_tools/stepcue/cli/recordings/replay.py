"""`stepcue replay`, `demo` and `steps`: running the firmware over one recording."""

from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from stepcue.cli.shared.expand import expand_groups
from stepcue.cli.shared.options import (
    Cueing,
    File,
    ModelName,
    Placement,
    Preset,
    RuntimeName,
    SensorName,
    Vibration,
    shaking_motor,
)
from stepcue.cli.shared.output import AsJson, print_json, print_table, warn, warn_all
from stepcue.cli.shared.reading import Reading
from stepcue.core import origin
from stepcue.core.errors import InputError
from stepcue.core.files import check_outputs, write_csv
from stepcue.core.plurals import counted
from stepcue.evaluation.text import figure

if TYPE_CHECKING:
    from stepcue.board.reenacting import AsLogged
    from stepcue.core.recording import Recording
    from stepcue.replaying import Replay
    from stepcue_sim.replay import Surroundings

Scores = Annotated[
    Path | None,
    typer.Option(
        metavar="CSV",
        help="Write the time, the score and the state of the cue at each decision to this file.",
    ),
]
Report = Annotated[
    Path | None,
    typer.Option(metavar="HTML", help="Write a report to this file, to open in a web browser."),
]


def replay(
    file: File,
    sensor: SensorName = None,
    placement: Placement = None,
    model: ModelName = None,
    preset: Preset = "balanced",
    runtime: RuntimeName = None,
    scores: Scores = None,
    report: Report = None,
    as_json: AsJson = False,
    *,
    cueing: Cueing,
    vibration: Vibration = 0,
    reading: Reading,
    context: typer.Context = None,  # type: ignore[assignment]
) -> None:
    """Run the firmware over a recording, and show when it would cue.

    Without --model, stepcue chooses the shipped model that fits the sensor. If the recording has
    labelled freezes, you also see how many were caught, and how many cues were false.

    A recording that was pulled from a node is cued with that node's settings, unless you give one
    of the options for the cue.

    \b
    Examples:
      stepcue replay walk.csv --report walk.html
      stepcue replay walk.csv --placement foot --preset sensitive
    """
    recording = _read(file, reading, placement, scores, report)
    cue, surroundings = cueing.settings(), _shaken(vibration)
    if context and (logged := _as_logged(file, context)):
        cue, surroundings = logged.cue, replace(logged.surroundings, motor=surroundings.motor)
    result = _run(
        recording,
        model=model,
        sensor=sensor,
        placement=placement,
        preset=preset,
        cue=cue,
        surroundings=surroundings,
        runtime=runtime,
    )
    _deliver(result, scores, report, as_json)


def demo(
    seed: Annotated[
        int, typer.Option(min=0, help="Another number gives another synthetic person.")
    ] = 0,
    placement: Placement = None,
    model: ModelName = None,
    preset: Preset = "balanced",
    runtime: RuntimeName = None,
    scores: Scores = None,
    report: Report = Path("demo.html"),
    as_json: AsJson = False,
    *,
    recordings: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Replay nothing, but write four synthetic recordings with labelled freezes "
            "into this folder, to try the other commands on.",
        ),
    ] = None,
    cueing: Cueing,
    vibration: Vibration = 0,
    context: typer.Context = None,  # type: ignore[assignment]
) -> None:
    """Try stepcue on a synthetic walk, with no data or hardware.

    This replays a generated walk with freezes, and writes a report. It shows how stepcue works, not
    how accurate it is.

    \b
    Examples:
      stepcue demo
      stepcue demo --recordings study
    """
    from stepcue.core.synthetic import synthetic_recording

    if recordings:
        _write_examples(recordings, seed, as_json, context)
        return
    check_outputs([scores, report])
    result = _run(
        synthetic_recording(seed=seed),
        model=model,
        placement=placement,
        preset=preset,
        cue=cueing.settings(),
        surroundings=_shaken(vibration),
        runtime=runtime,
    )
    _deliver(result, scores, report, as_json)


def steps(
    file: File,
    sensor: SensorName = None,
    placement: Placement = None,
    model: ModelName = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="CSV", help="Write the table to this file, and do not print it."),
    ] = None,
    runtime: RuntimeName = None,
    as_json: AsJson = False,
    *,
    reading: Reading,
) -> None:
    """List each step of one leg, with what was measured in it.

    There is one row for each swing of a shank, or for each movement of a foot. It has the start and
    the end in seconds, and then the step's features, with their units in their names.

    \b
    Example:
      stepcue steps walk.csv --out steps.csv
    """
    recording = _read(file, reading, placement, out)
    result = _run(recording, model=model, sensor=sensor, placement=placement, runtime=runtime)
    columns = result.steps()
    rows = [[round(float(v), 4) for v in row] for row in zip(*columns.values(), strict=True)]
    if out:
        write_csv(out, list(columns), rows)
    if as_json:
        table = [dict(zip(columns, row, strict=True)) for row in rows]
        print_json({"recording": recording.name, "sensor": result.sensor, "steps": table})
    elif out:
        print(f"{counted(len(rows), 'step')} of {result.sensor} written to {out}")
    else:
        print_table(list(columns), rows)


def _write_examples(folder: Path, seed: int, as_json: bool, context: typer.Context) -> None:
    from stepcue.readers.examples import write_examples

    for option in context.command.params:
        if option.name not in ("recordings", "seed", "as_json") and _given(context, option.name):
            raise InputError(
                f"--recordings replays nothing, so {option.opts[0]} has no effect. Leave it out."
            )
    paths = write_examples(folder, seed)
    if as_json:
        print_json({"recordings": paths, "synthetic": True})
        return
    print("These recordings are synthetic: they show how stepcue works, not how accurate it is.")
    print(*paths, sep="\n")


def _given(context: typer.Context, name: str | None) -> bool:
    source = context.get_parameter_source(name or "")
    return source is not None and source.name != "DEFAULT"


def _read(file: Path, reading: Reading, placement: str | None, *outs: Path | None) -> "Recording":
    from stepcue.readers import read

    check_outputs(outs, reading.inputs(file))
    recording = read(file, reading.options(placement))
    for note in recording.notes:
        warn(f"{note.kind}: {note.text}")
    return recording


def _as_logged(file: Path, context: typer.Context) -> "AsLogged | None":
    """A pulled recording is cued as its node was, unless an option says how."""
    from stepcue.board.reenacting import beside

    if any(_given(context, option.name) for option in fields(Cueing)):
        return None
    try:
        found = beside(file)
    except InputError as error:
        warn(f"warning: cueing by the defaults, since {error}")
        return None
    if found:
        warn(f"note: cueing with the settings, presses and trial arms of {found[0].name}")
    return found[1] if found else None


def _shaken(peak_g: float) -> "Surroundings":
    from stepcue_sim.replay import Surroundings

    return Surroundings(motor=shaking_motor(peak_g))


def _run(recording: "Recording", **options: Any) -> "Replay":
    from stepcue import replaying

    result = replaying.replay(recording, **options)
    if result.runtime == "cpython" and not options["runtime"]:
        warn("MicroPython is not installed here, so the firmware ran on CPython.")
    warn_all(result.warnings)
    if not len(result.trace.times_s):
        warn("warning: the model made no decision: the recording is too short, or has no steps.")
    return result


def _deliver(result: "Replay", scores: Path | None, report: Path | None, as_json: bool) -> None:
    if scores:
        times = (round(time, 6) for time in result.trace.times_s.tolist())
        rows = zip(times, result.scores.tolist(), map(int, result.trace.cueing), strict=True)
        write_csv(scores, ("time_s", "score", "cue"), rows)
    if report:
        from stepcue.report.replay_page import write_report

        write_report(result, report)
    outcomes, dataset = result.outcomes(), result.recording.dataset
    if as_json:
        extra = {"synthetic": dataset == origin.SYNTHETIC, "virtual": dataset == origin.VIRTUAL}
        files = {"scores": scores, "report": report}
        print_json({**outcomes, **extra, **files, "warnings": result.warnings})
        return
    if dataset == origin.SYNTHETIC:
        print("This walk is synthetic: it shows how stepcue works, not how accurate it is.")
    elif dataset == origin.VIRTUAL:
        print("These samples come from a virtual board, which nobody wore.")
    title = "{recording}, {sensor}: {duration_s:.0f} s through {model} ({preset}) on {runtime}"
    print(
        f"{title.format(**outcomes)}\n"
        f"Detected   {_frozen(outcomes)}; {counted(outcomes['steps'], 'step')}\n"
        f"Cued       {counted(outcomes['cues'], 'time')}, {counted(outcomes['pulses'], 'pulse')}"
        + (f" at {outcomes['beat_spm']:.0f} a minute" if outcomes["beat_spm"] else "")
    )
    if share := outcomes["paired_share"]:
        print(f"Two legs   {100 * share:.0f} % of the decisions used the scores of both legs")
    if labelled := outcomes["labelled"]:
        print(
            f"Labelled   {_frozen(labelled)}\n"
            f"Caught     {labelled['caught']} of {counted(labelled['episodes_of_1s'], 'episode')} "
            f"of 1 s or more; median latency {figure(labelled, 'latency_median_s')} s\n"
            f"False cues {labelled['false_cues']} "
            f"({figure(labelled, 'false_cues_per_hour')} an hour); "
            f"needless share {figure(labelled, 'needless_share')}; "
            f"AUROC {figure(labelled, 'auroc')}"
        )
        if result.model.has_seen(result.recording.dataset, result.recording.person):
            print("           The model was trained on this data set, which flatters it.")
    for kind, path in (("Scores", scores), ("Report", report)):
        if path:
            print(f"{kind:<11}{path}")


def _frozen(figures: dict[str, Any]) -> str:
    return (
        f"{counted(figures['episodes'], 'episode')}, {figures['percent_frozen']:.1f} % of the time"
    )


def register(app: typer.Typer) -> None:
    for command in (demo, replay, steps):
        app.command()(expand_groups(command))
