"""The page of a comparison."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from stepcue.evaluation.text import CUEING, LABELS, figure
from stepcue.methods import REGISTRY
from stepcue.report import page
from stepcue.report.page import Html, plot_text
from stepcue.studies.compare import tables
from stepcue.studies.compare.tables import Row

_UNIT = {"range": [-0.02, 1.02], "dtick": 0.2}
_CHANCE = {"color": "#b4bbc5", "width": 1, "dash": "dot"}
_RATE_TICKS = (0, 5, 20, 60, 100, 200, 400, 800, 1600)


def write_comparison(report: Row, path: str | Path) -> None:
    """Write one HTML file that works offline, from what `run.compare` returned."""
    subtitle = (
        "Each method runs the code that it would run on a node. Each person is scored by a model "
        "that was trained on the other people."
    )
    parts = [page.banner(notice) for notice in report["notices"]]
    for name, dataset in report["datasets"].items():
        parts += _dataset(name, dataset, report)
    for title, items in (("Left out", tables.reasons(report)), ("Warnings", report["warnings"])):
        if items:
            parts.append(page.section(title, page.bullets(items)))
    page.write_page(Path(path), "Methods compared", subtitle, parts)


def _dataset(name: str, dataset: Row, report: Row) -> Iterator[Html]:
    rows = dataset["methods"]
    yield page.section(
        f"{name}: {tables.describe(dataset)}",
        *_at_equal_cost(rows),
        page.bullets([tables.BOTH_LEGS, *tables.training(rows), *tables.cautions(dataset)]),
    )
    yield page.section(
        f"Freezes caught against the cost, {name}",
        page.columns(_cue_plot(rows, "false_cues_per_hour"), _cue_plot(rows, "needless_share")),
        page.caption(
            "Up and to the left is better. A dot is what a method achieved with the thresholds "
            "that were chosen beforehand. Its line tries one threshold for everyone. Read "
            "the two plots together. Where a line fades, the cue hardly stops, which gives few "
            "false cues but much needless cueing."
        ),
    )
    yield page.section(
        f"At the preset {report['preset']}, {name}",
        page.caption(tables.BEFOREHAND, " The 95 % intervals over people are in brackets."),
        page.table(*tables.main_table(rows, intervals=True), labelled=True),
        page.heading("Late cues, and agreement with the labels per trial"),
        page.table(*tables.detail_table(rows, "cueing", tables.AGREEMENT), labelled=True),
    )
    yield page.section(
        f"Telling freezing from the rest, {name}",
        page.caption(tables.AUROC),
        page.table(*tables.auroc_table(rows), labelled=True),
    )
    yield page.section(
        f"On the common time grid, {name}",
        page.caption(
            f"Every method is asked for its latest score each {report['grid_s']:g} s. One that has "
            f"not decided for {report['hold_s']:g} s counts as seeing no freeze. Curves pool "
            "everyone, which flatters a method when a few people freeze throughout."
        ),
        _curves(rows, "grid"),
        page.table(*tables.detail_table(rows, "grid", tables.RANKINGS), labelled=True),
    )
    yield page.section(
        f"On each method's own decisions, {name}",
        page.caption(
            "Each step or window is one case, labelled at the moment it is decided. A step method "
            "is not asked about a freeze without steps, so these do not compare across kinds."
        ),
        _curves(rows, "own"),
        page.table(*tables.own_table(rows), labelled=True),
    )
    yield page.section(
        f"Per person, {name}",
        _people_plot(rows),
        page.caption("An AUROC needs at least 5 s frozen and 5 s not frozen."),
        *(
            page.element(
                "details",
                page.element("summary", title),
                page.table(*tables.person_table(rows, key), labelled=True),
            )
            for key, title in (
                ("grid_auroc", "AUROC on the time grid"),
                ("own_auroc", "AUROC on own decisions"),
                *((key, LABELS[key]) for key in CUEING),
            )
        ),
    )


def _at_equal_cost(rows: Sequence[Row]) -> Iterator[Html]:
    found = tables.equal_cost_tables(rows)
    if found:
        yield page.caption(tables.READ_OFF)
    for title, table in found:
        yield page.heading(title)
        yield page.table(*table, labelled=True)


def _style(row: Row, rows: Sequence[Row]) -> dict[str, Any]:
    """Give a method the same colour in every plot, and dashes where it is worn on the foot."""
    names = list(dict.fromkeys([*REGISTRY, *(other["name"] for other in rows)]))
    colour = page.PALETTE[names.index(row["name"]) % len(page.PALETTE)]
    second = row["placement"] == "foot" and any(other["placement"] != "foot" for other in rows)
    name = plot_text(tables.label(row, rows))
    return {
        "name": name,
        "legendgroup": name,
        "line": {"color": colour, "width": 2, "dash": "dash" if second else "solid"},
        "marker": {
            "color": colour,
            "size": 11,
            "symbol": "diamond" if second else "circle",
            "line": {"color": "white", "width": 1},
        },
    }


def _plot(traces: list[Row], x: tuple[str, Row], y: tuple[str, Row], **layout: Any) -> Html:
    axes = {
        axis: {"title": {"text": title}, **settings}
        for axis, (title, settings) in (("xaxis", x), ("yaxis", y))
    }
    # Under the plot, the legend stays clear of Plotly's buttons.
    legend = {"showlegend": True, "legend": {"y": -0.2, "yanchor": "top"}}
    return page.figure({"data": traces, "layout": {**axes, **legend, **layout}}, 440)


def _curves(rows: Sequence[Row], part: str) -> Html:
    roc: list[Row] = [
        {"x": [0, 1], "y": [0, 1], "mode": "lines", "line": _CHANCE, "showlegend": False}
    ]
    precision: list[Row] = []
    for row in rows:
        points = row[part]["curves"]
        style = {**_style(row, rows), "mode": "lines"}
        roc.append({**style, "x": [0, *points["false_positive_rate"]], "y": [0, *points["recall"]]})
        # Steps, as in average precision: a straight line between two points would overstate it.
        steps = {**style, "line": {**style["line"], "shape": "vh"}}
        precision.append({**steps, "x": points["recall"], "y": points["precision"]})
    return page.columns(
        _plot(roc, ("ROC: false positive rate", _UNIT), ("Sensitivity", _UNIT)),
        _plot(precision, ("Precision-recall: recall", _UNIT), ("Precision", _UNIT)),
    )


def _cue_plot(rows: Sequence[Row], cost: str) -> Html:
    """Plot recall against a cost, on a square-root axis that has room for both 0 and 5 and 400."""
    traces: list[Row] = []
    for row in rows:
        # Past the greatest cost, cues only run together, and the curve doubles back.
        curve = row["cueing"]["curve"]
        worst = max(range(len(curve)), key=[point[cost] for point in curve].__getitem__, default=0)
        for look, points in (
            ({"mode": "lines"}, curve[: worst + 1]),
            ({"mode": "lines", "opacity": 0.2, "showlegend": False}, curve[worst:]),
            ({"mode": "markers", "showlegend": False}, [row["cueing"]]),
        ):
            traces.append(
                {
                    **_style(row, rows),
                    **look,
                    "x": [point[cost] ** 0.5 for point in points],
                    "y": [point["episode_recall"] for point in points],
                    "text": [figure(point, cost) for point in points],
                    "hovertemplate": "recall %{y:.0%} at %{text}",
                }
            )
    shares = (0, 0.02, 0.05, 0.15, 0.3, 0.5, 0.75, 1)
    ticks = (
        {share: f"{100 * share:g} %" for share in shares}
        if cost == "needless_share"
        else {rate: str(rate) for rate in _RATE_TICKS}
    )
    axis = {"tickvals": [tick**0.5 for tick in ticks], "ticktext": list(ticks.values())}
    title = f"{LABELS[cost]} (square-root scale)"
    return _plot(traces, (title, axis), ("Episode recall", {**_UNIT, "tickformat": ".0%"}))


def _people_plot(rows: Sequence[Row]) -> Html:
    aurocs = [{p: v["grid_auroc"] for p, v in row["by_person"].items()} for row in rows]
    people = sorted({person for found in aurocs for person, auroc in found.items() if auroc >= 0})
    traces: list[Row] = [
        {
            **_style(row, rows),
            "mode": "markers",
            "x": [place + 0.6 * ((k + 0.5) / len(rows) - 0.5) for place in range(len(people))],
            "y": [found.get(person) for person in people],
            "text": [plot_text(person) for person in people],
            "hovertemplate": "%{text}: %{y:.2f}",
        }
        for k, (row, found) in enumerate(zip(rows, aurocs, strict=True))
    ]
    axis = {
        "tickvals": list(range(len(people))),
        "ticktext": [plot_text(person) for person in people],
        "showgrid": False,
        "zeroline": False,
        "minor": {"tick0": 0.5, "dtick": 1, "showgrid": True, "gridcolor": page.GRID},
    }
    chance = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 0.5, "y1": 0.5}
    shapes = [{**chance, "line": _CHANCE}]
    return _plot(traces, ("", axis), ("AUROC on the time grid", _UNIT), shapes=shapes)
