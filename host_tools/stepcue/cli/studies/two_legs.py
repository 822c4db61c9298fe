"""The analyses of O'Day, Diep and Mancini, each as a command."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from stepcue.cli.shared.expand import expand_groups
from stepcue.cli.shared.jobs import Jobs
from stepcue.cli.shared.options import File, Paths, Placement
from stepcue.cli.shared.output import AsJson, print_json, print_table, warn
from stepcue.cli.shared.reading import Reading
from stepcue.core.files import check_outputs, write_csv

if TYPE_CHECKING:
    from stepcue.evaluation.collect import Trials

Table = Annotated[
    Path | None,
    Option(
        "--out", metavar="CSV", help="Write the episodes to this file, which --labels can read."
    ),
]
_SHARES = ("accuracy", "sensitivity", "specificity")


@dataclass(frozen=True)
class Study:
    offline: Annotated[
        bool,
        Option(
            "--offline/--causal",
            help="--offline computes the features as the paper did, looking ahead in time. "
            "--causal uses the firmware's, as a node would.",
        ),
    ] = True
    jobs: Jobs = 0

    def trials(self, name: str, paths: list[Path], reading: Reading) -> "Trials":
        from stepcue.api import gather
        from stepcue.evaluation.collect import collect_trials
        from stepcue.methods import get_method
        from stepcue.methods.request import make_request

        method = get_method(name)
        request = make_request(method, offline=self.offline)
        sources = gather(paths, request.placement, reading.options())
        return collect_trials(sources, method, request, jobs=self.jobs)


def oday_study(paths: Paths, as_json: AsJson = False, *, study: Study, reading: Reading) -> None:
    """Repeat the analysis of O'Day et al., for both shanks.

    It tests each feature alone, all features together, and those that a LASSO regression selects.
    Each person is left out in turn. The recordings need labelled freezes.

    \b
    Example:
      stepcue study oday study
    """
    from stepcue.studies import oday_diep

    result = oday_diep.oday_study(study.trials("oday", paths, reading))
    if not _introduce(result, as_json):
        return
    keys = ("auroc", "per_person_auroc", *_SHARES)
    rows = [
        [name, *(_text(m[key]) for key in keys), f"{m['events_matched']} of {m['events']}"]
        for name, m in result["models"].items()
    ]
    header = ["Model", "Pooled AUROC", "Per person", *map(str.title, _SHARES), "Events matched"]
    print_table(header, rows, "Each person is left out in turn; `published` is not fitted.")
    fits = {f"without {person}": fit for person, fit in result["lasso_folds"].items()}
    _print_coefficients({"everyone": result["lasso"], **fits})


def diep_study(
    paths: Paths,
    seed: Annotated[
        int, Option(min=0, help="Another number draws other steps for training and for testing.")
    ] = 0,
    as_json: AsJson = False,
    *,
    study: Study,
    reading: Reading,
) -> None:
    """Repeat the analysis of Diep et al. 2021, for stepping in place.

    It compares one model for everyone with a model for each person. Each is trained on equally many
    frozen and normal steps. The recordings need both shanks, and labelled freezes.

    \b
    Example:
      stepcue study diep study
    """
    from stepcue.studies import oday_diep

    result = oday_diep.diep_study(study.trials("diep", paths, reading), seed)
    if not _introduce(result, as_json):
        return
    keys = ("auroc", *_SHARES)
    people = result["by_person"]
    tested = sum(row["test_steps"] for row in people.values())
    rows = [["everyone", "general", tested, *(_text(result["general"][key]) for key in keys)]]
    rows += [
        [person, model, row["test_steps"], *(_text(row[model][key]) for key in keys)]
        for person, row in people.items()
        for model in ("general", "specific", "unseen")
        if row[model]
    ]
    title = "Tested on a quarter of each person's steps. Only `unseen` was not trained on the rest."
    print_table(["Person", "Model", "Test steps", "AUROC", *map(str.title, _SHARES)], rows, title)
    specific = {person: row["specific"] for person, row in people.items()}
    _print_coefficients({"general": result["general"], **specific})


def force_labels(
    file: File,
    out: Table = None,
    unloaded: Annotated[
        float,
        Option(
            metavar="PERCENT",
            help="A foot counts as lifted while it bears less than this share of the body's "
            "weight.",
        ),
    ] = 5.0,
    late: Annotated[
        float,
        Option(
            metavar="FACTOR",
            help="A step counts as late after this many times the usual time between steps.",
        ),
    ] = 2.0,
    start: Annotated[
        float | None,
        Option(
            metavar="SECONDS",
            help="The time of the signal to start. By default it is the time of the first step.",
        ),
    ] = None,
    stop: Annotated[
        float | None,
        Option(
            metavar="SECONDS",
            help="The time of the signal to stop. By default it is the time of the last step.",
        ),
    ] = None,
    as_json: AsJson = False,
    *,
    reading: Reading,
) -> None:
    """Label freezes by a rule, from the force under each foot.

    This is for stepping in place on force plates. The labels come from a rule and not from a rater,
    and the file says so.

    \b
    Example:
      stepcue study force-labels trial.csv --out freezes.csv
    """
    from stepcue.gait.force import ForceRule, label_forces
    from stepcue.readers import read

    check_outputs([out], reading.inputs(file))
    rule = ForceRule(unloaded / 100, late, start, stop)
    recording = read(file, reading.options())
    found = label_forces(recording, rule)
    episodes = [
        {"start_s": a, "end_s": b, "reason": reason}
        for (a, b), reason in zip(found.freezes_s.tolist(), found.reasons, strict=True)
    ]
    result = {
        "recording": recording.name,
        "labelled_by": "force-plate rule",
        "body_weight": found.body_weight,
        "steps": found.steps,
        "step_time_s": found.step_time_s,
        "episodes": episodes,
        "warnings": found.warnings,
    }
    for text in found.warnings:
        warn(f"warning: {text}")
    apart = f", usually {found.step_time_s:.2f} s apart" * math.isfinite(found.step_time_s)
    title = f"{recording.name}: {found.steps} steps{apart}. Rule-labelled freezes: {len(episodes)}."
    _report(result, title, "reason", out, as_json)


def mancini_episodes(
    file: File,
    placement: Placement = None,
    out: Table = None,
    as_json: AsJson = False,
    *,
    reading: Reading,
) -> None:
    """List the episodes that the rule of Mancini et al. 2021 finds.

    Each episode is classed as very short, short or long. The recording needs a sensor on each
    shank, or on each foot.

    \b
    Example:
      stepcue study mancini walk.csv --out episodes.csv
    """
    from stepcue.readers import read
    from stepcue.studies.mancini import describe_episodes

    check_outputs([out], reading.inputs(file))
    result = describe_episodes(read(file, reading.options(placement)), placement)
    counts = "{very_short} very short, {short} short, {long} long, of which {over_30_s} over 30 s."
    title = f"{result['recording']}: {result['labelled_by']}.\n{counts.format(**result['classes'])}"
    if result["raters_classes"]:
        title += f"\nIn the recording's own labels: {counts.format(**result['raters_classes'])}"
    _report(result, title, "duration_class", out, as_json)


def _report(result: dict[str, Any], title: str, note: str, out: Path | None, as_json: bool) -> None:
    """Print the episodes, and write them as an interval table that names the rule as its rater."""
    rows = [[round(e["start_s"], 3), round(e["end_s"], 3), e[note]] for e in result["episodes"]]
    header = ["start_s", "end_s", note]
    if out:
        write_csv(out, [*header, "rater"], [[*row, result["labelled_by"]] for row in rows])
    if as_json:
        print_json(result)
        return
    print(title)
    if out:
        print(f"Wrote {out}.")
    elif rows:
        print_table(header, rows)


def _introduce(result: dict[str, Any], as_json: bool) -> bool:
    """Print the warnings, then the JSON or a heading. Return whether tables should follow."""
    for text in result["warnings"]:
        warn(f"warning: {text}")
    if as_json:
        print_json(result)
        return False
    form = "causal" if result["causal"] else "offline"
    print("People: {people}. Steps: {steps}, {frozen_steps} frozen.".format(**result), end=" ")
    print(f"Features: {form}.")
    return True


def _print_coefficients(fits: Mapping[str, Mapping[str, Any]]) -> None:
    rows = [
        [
            name,
            _text(fit["intercept"]),
            ", ".join(f"{key} {value:.2f}" for key, value in fit["coefficients"].items()) or "none",
        ]
        for name, fit in fits.items()
    ]
    print()
    print_table(["LASSO", "Intercept", "Coefficients, per standard deviation"], rows)


def _text(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:.3f}"


def register(app: typer.Typer) -> None:
    """Keep the names from before `stepcue study`."""
    for command in (oday_study, diep_study, force_labels, mancini_episodes):
        app.command(hidden=True)(expand_groups(command))
