"""`stepcue train`, `evaluate` and `methods`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from stepcue.cli.shared.expand import expand_groups
from stepcue.cli.shared.jobs import Jobs, Scheduler
from stepcue.cli.shared.options import Fitting, ModelName, Paths, Placement, Preset
from stepcue.cli.shared.output import AsJson, print_json, print_table, warn, warn_all
from stepcue.cli.shared.reading import Reading
from stepcue.core.origin import notices
from stepcue.core.plurals import counted
from stepcue.evaluation.text import LABELS, MEASURE_LABELS, basis, figure

MethodName = Annotated[
    str | None,
    typer.Option(
        "--method",
        metavar="NAME",
        help="The detection method; `stepcue methods` lists them. The default is stepcue.",
    ),
]


def train(
    paths: Paths,
    out: Annotated[
        Path,
        typer.Option(
            metavar="DIR",
            help="The folder to write the model to. A model that is already there is replaced.",
        ),
    ],
    method: MethodName = None,
    placement: Placement = None,
    max_bytes: Annotated[
        int | None,
        typer.Option(min=1, help="Refuse a model whose compiled code has more bytes than this."),
    ] = None,
    jobs: Jobs = 0,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    *,
    fitting: Fitting,
    reading: Reading,
) -> None:
    """Train a model on labelled recordings, and write it to a folder that `flash` takes.

    It also tests the method on each person in turn, with a model trained on the others, and
    checks that the exported code gives the same scores in MicroPython.

    \b
    Example:
      stepcue train study --out my-model
    """
    from stepcue import api
    from stepcue.models.store import CARD

    replaces = (out / CARD).is_file()
    if replaces:
        warn(f"{out} holds a model, which will be replaced when training ends. Ctrl-C keeps it.")
    model = api.train(
        paths,
        out,
        method=method or "stepcue",
        placement=placement,
        budget_bytes=max_bytes,
        reading=reading.options(placement),
        jobs=jobs,
        scheduler=scheduler,
        **fitting.keywords(),
    )
    warn_all([*model.card["details"].get("warnings", ()), *model.warnings])
    if as_json:
        print_json({**model.card, "folder": out, "replaced": replaces, "warnings": model.warnings})
        return
    for name, figures in (model.card["cross_validation"] or {}).items():
        _print_dataset(name, "leave-one-person-out", {model.name: figures}, "balanced")
    if judged := model.card.get("measure", {}).get("cross_validation"):
        rows = [
            [text, *(figure(f, key) for f in judged.values())]
            for key, text in MEASURE_LABELS.items()
        ]
        print_table(["", *judged], rows, "Its scorer of time frozen, leave-one-person-out:")
        print()
    if not model.card["cross_validation"]:
        warn("Fewer than two people freeze here, so the model could not be cross-validated.")
    size = max(model.card["export"]["mpy_bytes"].values())
    print(
        f"{'Replaced the model in' if replaces else 'Wrote'} {out}. It uses "
        f"{len(model.card['features'])} features, and its code takes up to {size} bytes on a board."
    )


def evaluate(
    paths: Paths,
    method: MethodName = None,
    model: ModelName = None,
    placement: Placement = None,
    preset: Preset = "balanced",
    baseline: Annotated[
        bool, typer.Option(help="Also print the figures of the freeze index, `bachlin`.")
    ] = True,
    by_person: Annotated[
        bool, typer.Option("--by-person", help="Also print the figures of each person.")
    ] = False,
    unseen: Annotated[
        bool,
        typer.Option("--unseen", help="Leave out the people whom --model was trained on."),
    ] = False,
    jobs: Jobs = 0,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    *,
    fitting: Fitting,
    reading: Reading,
) -> None:
    """Measure how well a method or a model finds the freezes in labelled recordings.

    A method is tested on each person in turn, with a model trained on the others. With --model,
    that model is tested as it is.

    \b
    Example:
      stepcue evaluate study --model stepcue-shank
    """
    from stepcue import api

    report = api.evaluate(
        paths,
        method=method,
        model=model,
        placement=placement,
        baseline=baseline,
        unseen=unseen,
        reading=reading.options(placement),
        jobs=jobs,
        scheduler=scheduler,
        **fitting.keywords(),
    ).report
    warn_all(report["warnings"])
    if as_json:
        print_json(report)
        return
    how = report["validation"] + ("" if report["causal"] else ", offline")
    for name, figures in report["datasets"].items():
        columns = {report["model"] or report["method"]: figures}
        if report["baseline"] and name in report["baseline"]["datasets"]:
            columns[report["baseline"]["method"]] = report["baseline"]["datasets"][name]
        _print_dataset(name, how, columns, preset)
        if by_person:
            cueing = list(next(iter(figures["by_person"].values()))["presets"][preset])
            rows = [
                [
                    person,
                    row["freezes"],
                    figure(row, "auroc"),
                    *(figure(row["presets"][preset], k) for k in cueing),
                ]
                for person, row in figures["by_person"].items()
            ]
            print_table(["Person", "Freezes", "AUROC", *(LABELS[key] for key in cueing)], rows)
            print()


def methods(as_json: AsJson = False) -> None:
    """List the detection methods, and the models that come with stepcue.

    \b
    Example:
      stepcue methods
    """
    from stepcue.methods import REGISTRY, get_method
    from stepcue.models import load_model, shipped_models

    keys = ("name", "summary", "citation", "placements", "two_legs", "variants", "params")
    units = [{key: getattr(get_method(name), key) for key in keys} for name in REGISTRY]
    shipped = [load_model(folder) for folder in shipped_models().values()]
    models = [
        {key: model.card[key] for key in ("name", "method", "placement", "channels", "sensors")}
        | {"trained_on": model.trained_on}
        for model in shipped
    ]
    if as_json:
        print_json({"methods": units, "models": models})
        return
    for unit in units:
        worn = " or ".join(unit["placements"]) + (", both legs" if unit["two_legs"] else "")
        print(f"{unit['name']}\n    {unit['summary']}\n    {worn}; {unit['citation']}")
        if unit["variants"]:
            print(f"    --variant {', '.join(unit['variants'])}")
        for name, text in unit["params"].items():
            print(f"    --param {name}: {text}")
    print()
    columns = ("sensors", "channels", "trained_on")
    rows = [[m["name"], m["method"], *(", ".join(m[k]) or "-" for k in columns)] for m in models]
    print_table(["Shipped model", "Method", "Sensors", "Channels", "Trained on"], rows)


def _print_dataset(
    dataset: str, how: str, columns: Mapping[str, Mapping[str, Any]], preset: str
) -> None:
    first = next(iter(columns.values()))
    for notice in notices([(dataset, dataset)]):
        print(notice)
    print(
        f"{dataset}, {how}: {counted(first['people'], 'person', 'people')}, "
        f"{first['minutes']:.0f} min, {counted(first['episodes'], 'episode')}. "
        f"The preset is {preset}. The brackets hold 95 % intervals over people."
    )
    merged = [{**figures, **figures["presets"][preset]} for figures in columns.values()]
    rows = [
        [label, *(figure(m, name, True) for m in merged), basis(first, name)]
        for name, label in LABELS.items()
    ]
    print_table(["", *columns, "Counted on"], rows)
    if first["trials"] > first["recordings"]:
        print(
            "Where both legs were recorded, each leg is a trial, and the figures average the two."
        )
    print()


def register(app: typer.Typer) -> None:
    for command in (train, evaluate, methods):
        app.command()(expand_groups(command))
