"""The page's part on a study: conditions and groups side by side, and the tests."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from stepcue.core.plurals import counted
from stepcue.evaluation.icc import limits_of_agreement
from stepcue.outcomes.cohort.agreement import DETECTOR, LEAST_TRIALS, RATERS, side_by_side
from stepcue.outcomes.cohort.design import Unit, distinct
from stepcue.outcomes.cohort.statistics import Floats
from stepcue.outcomes.measures import MEASURES
from stepcue.outcomes.output.wording import MAIN, label, study_tables
from stepcue.outcomes.page import blocks
from stepcue.outcomes.summary import Summary
from stepcue.report import page
from stepcue.report.page import Html, Tile, plot_text

_PLOTS = 6
_SHORT_TABLE = 18  # rows; a longer one may run over two sheets
_WIDTH = 0.8  # of a condition's place on the axis, which its groups share


def overview(summary: Summary) -> list[Html]:
    units = summary.study.units
    parts = [page.tiles(_headline(summary))]
    for table in study_tables(summary.study):
        body = [blocks.table(table), page.caption(table.note)]
        if table.name == "descriptives" and len({unit.cell[1:] for unit in units}) > 1:
            parts.append(blocks.whole(page.section("Each person", *_plots(units))))
        if table.name == "agreement":
            body.insert(0, _agreement_plots(summary))
        kind = "tests whole" if len(table.rows) <= _SHORT_TABLE else "tests"
        parts.append(page.element("div", page.section(table.title, *body), class_=kind))
    return parts


def _headline(summary: Summary) -> list[Tile]:
    units = summary.study.units
    people = {unit.cell.person: unit.cell.group for unit in units}
    groups = list(filter(None, people.values()))
    sizes = ", ".join(f"{groups.count(name)} {name}" for name in distinct(groups))
    conditions = distinct(filter(None, (unit.cell.condition for unit in units)))
    tiles = [
        Tile("People", str(len(people)), sizes),
        Tile("Recordings", f"{len(summary.observations):,}", ", ".join(conditions)),
    ]
    for key in ("frozen_percent", "rated_frozen_percent", "walking_frozen_percent"):
        by_person = defaultdict(list)
        for unit in units:
            if key in unit.figures:
                by_person[unit.cell.person].append(unit.figures[key])
        if values := [float(np.mean(each)) for each in by_person.values()]:
            measure = MEASURES[key]
            spread = f"median; range {min(values):.1f} to {max(values):.1f}"
            note = (
                spread
                if len(values) > 1
                else f"mean of {counted(len(summary.observations), 'recording')}"
            )
            tiles.append(Tile(measure.label, measure.text(float(np.median(values))), note))
    for row in summary.study.tables["agreement"]:
        if (row["outcome"], row["first"], row["second"]) == ("frozen_percent", DETECTOR, RATERS):
            interval = f"{page.number(row['low'], 2)} to {page.number(row['high'], 2)}"
            value = page.number(row["icc"], 2)
            tiles.append(Tile("Agreement with raters", value, f"ICC of time frozen; {interval}"))
    return tiles


def _plots(units: Sequence[Unit]) -> list[Html]:
    groups = distinct(unit.cell.group for unit in units)
    colours = {name: page.PALETTE[i % len(page.PALETTE)] for i, name in enumerate(groups)}
    plots = []
    for setting, keys in MAIN.items():
        found = {k: [u for u in units if u.setting == setting and k in u.figures] for k in keys}
        shown = [key for key in keys if found[key]]
        if len(shown) > _PLOTS:
            shown.remove("episodes")
        plots += [
            page.element("div", page.heading(MEASURES[key].title), _plot(found[key], key, colours))
            for key in shown
        ]
    return [
        blocks.key_to({name or "no group": c for name, c in colours.items()})
        if any(groups)
        else Html(),
        page.element("div", *plots, class_="small-plots"),
        page.caption(
            "A point is a person, and a line joins their conditions. The bar is the mean."
        ),
    ]


def _plot(units: Sequence[Unit], key: str, colours: dict[str, str]) -> Html:
    places = distinct(label(unit.cell.task, unit.cell.condition) for unit in units)
    tasks = {unit.cell.task for unit in units}
    ticks = [p.removeprefix(f"{min(tasks)}, ") if len(tasks) == 1 else p for p in places]
    traces: list[dict[str, Any]] = []
    for column, (group, colour) in enumerate(colours.items()):
        members = [unit for unit in units if unit.cell.group == group]
        people = distinct(unit.cell.person for unit in members)
        width = _WIDTH / len(colours)
        centre = (column + 0.5) * width - _WIDTH / 2
        x: list[float | None] = []
        y: list[float | None] = []
        names, values = [], defaultdict(list)
        for rank, person in enumerate(people):
            shift = centre + ((rank + 0.5) / len(people) - 0.5) * width * 0.6
            own = sorted(
                (places.index(label(u.cell.task, u.cell.condition)), u.figures[key])
                for u in members
                if u.cell.person == person
            )
            for place, value in own:
                values[place].append(value)
            x += [*(place + shift for place, _ in own), None]
            y += [*(value for _, value in own), None]
            names += [plot_text(person)] * (len(own) + 1)
        traces.append(
            {"x": x, "y": y, "text": names, "mode": "lines+markers", "cliponaxis": False}
            | {"line": {"color": f"{colour}40", "width": 1}, "marker": {"color": colour, "size": 6}}
            | {"hovertemplate": "%{text}: %{y:.3g}<extra></extra>"}
        )
        traces += [
            {"x": [place + centre - width * 0.42, place + centre + width * 0.42], "mode": "lines"}
            | {"y": [np.mean(each)] * 2, "line": {"color": page.INK, "width": 2}, "hoverinfo": "y"}
            for place, each in values.items()
        ]
    layout = {
        "showlegend": False,
        "margin": {"l": 36, "r": 6, "t": 8, "b": 28},
        "xaxis": {"tickvals": list(range(len(places))), "ticktext": list(map(plot_text, ticks))}
        | {"range": [-0.5, len(places) - 0.5], "showgrid": False, "zeroline": False},
    }
    return page.figure({"data": traces, "layout": layout}, 200)


def _agreement_plots(summary: Summary) -> Html:
    judged = side_by_side([trial.observation for trial in summary.trials])
    if len(judged) < LEAST_TRIALS:
        return Html()
    names = [plot_text(seen.name) for seen, _, _ in judged]
    plots = []
    for key in ("frozen_percent", "episodes"):
        detected, rated = np.array([[a[key], b[key]] for _, a, b in judged], np.float64).T
        points = {
            "text": names,
            "customdata": np.c_[rated, detected].tolist(),
            "mode": "markers",
            "cliponaxis": False,
            "marker": {"color": page.BLUE, "size": 7, "opacity": 0.7},
            "hovertemplate": "%{text}<br>raters %{customdata[0]:.3g}, "
            "detected %{customdata[1]:.3g}<extra></extra>",
        }
        for title, draw in (("a point a trial", _scatter), ("Bland-Altman plot", _bland_altman)):
            heading = page.heading(f"{MEASURES[key].title}, {title}")
            plots.append(page.element("div", heading, draw(points, detected, rated)))
    return page.element("div", *plots, class_="small-plots two")


def _scatter(points: dict[str, Any], detected: Floats, rated: Floats) -> Html:
    top = max(detected.max(), rated.max(), 1) * 1.05
    layout = {
        "showlegend": False,
        "margin": {"t": 8},
        "xaxis": {"title": {"text": "Raters"}, "range": [0, top]},
        "yaxis": {"title": {"text": "Detected"}, "range": [0, top]},
    }
    data = [_line([0, top], [0, top], "dot"), {**points, "x": rated, "y": detected}]
    return page.figure({"data": data, "layout": layout}, 240)


def _bland_altman(points: dict[str, Any], detected: Floats, rated: Floats) -> Html:
    means, limits = (detected + rated) / 2, limits_of_agreement(detected, rated)
    top = max(means.max(), 1) * 1.05
    lines = (("mean", "solid"), ("lower limit", "dash"), ("upper limit", "dash"))
    data = [
        _line([0, top], [y, y], dash)
        | {"mode": "lines+text", "text": ["", f"{name} {y:+z.1f}"], "textposition": "top left"}
        | {"cliponaxis": False}
        for y, (name, dash) in zip(limits, lines, strict=True)
    ]
    layout = {
        "showlegend": False,
        "margin": {"t": 8},
        "xaxis": {"title": {"text": "Mean of the two"}, "range": [0, top]},
        "yaxis": {"title": {"text": "Detected − raters"}, "zeroline": False},
    }
    data.append({**points, "x": means, "y": detected - rated})
    return page.figure({"data": data, "layout": layout}, 240)


def _line(x: list[float], y: list[float], dash: str) -> dict[str, Any]:
    line = {"color": page.MUTED, "width": 1, "dash": dash}
    return {"x": x, "y": y, "mode": "lines", "hoverinfo": "skip", "line": line}
