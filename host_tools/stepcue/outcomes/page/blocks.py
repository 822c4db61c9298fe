"""Pieces that the trial's, the week's and the study's parts of the page share."""

from collections.abc import Mapping, Sequence
from importlib import resources
from itertools import groupby

import numpy as np

from stepcue.core.intervals import Spans
from stepcue.outcomes.events.observation import Figures, Missing
from stepcue.outcomes.measures import MEASURES, Measure
from stepcue.outcomes.output.terminal import reasons
from stepcue.outcomes.output.wording import Table
from stepcue.report import page
from stepcue.report.page import Html, Tile

WALKING, DETECTED, RATED, TURN = "#c9d3df", page.RED, page.BLUE, page.GREEN

# The edges lie on half seconds, since the classes take durations rounded to whole ones.
_EDGES_S = (0, 1.5, 3.5, 5.5, 10.5, 20.5, 30.5, np.inf)
_LENGTHS = ("≤ 1 s", "2–3 s", "4–5 s", "6–10 s", "11–20 s", "21–30 s", "> 30 s")
_CLASSES = ("very short", "short", "short", "long", "long", "long", "long")


def style() -> Html:
    text = resources.files(__package__).joinpath("summary.css").read_text(encoding="utf-8")
    return page.element("style", Html(text))


def tile(figures: Figures, key: str, note: str = "", label: str = "") -> Tile | None:
    """An outcome that is not available gets no tile; the small print says why."""
    measure, value = MEASURES[key], figures.get(key, Missing(""))
    if isinstance(value, Missing):
        return None
    return Tile(label or measure.label, measure.text(value), note)


def said(figures: Figures, key: str, template: str) -> str:
    """Fill a template with an outcome, or return nothing if that is not available."""
    value = figures.get(key, Missing(""))
    return "" if isinstance(value, Missing) else template.format(MEASURES[key].text(value))


def whole(*parts: object) -> Html:
    """Keep the parts on one sheet of paper, where they fit."""
    return page.element("div", *parts, class_="whole")


def table(content: Table, labelled: bool = True) -> Html:
    if not content.headed:
        return page.table(content.header, content.rows, content.left, labelled)
    rows: list[Sequence[object]] = []
    for title, members in groupby(content.rows, lambda row: row[0]):
        rows += [[page.element("b", title, class_="heading")], *(row[1:] for row in members)]
    return page.table(content.header[1:], rows, content.left - 1, labelled)


def not_available(columns: Sequence[Figures], measures: Mapping[str, Measure] = MEASURES) -> Html:
    lacking = reasons(columns, measures)
    items = (f"{'; '.join(labels)}: {reason}." for reason, labels in lacking.items())
    found = page.element("div", page.element("b", "Not available"), page.bullets(items))
    return page.element("div", found, class_="caption whole") if lacking else Html()


def key_to(colours: Mapping[str, str]) -> Html:
    """Return a legend of colours, by their meanings."""
    items = (
        page.element("span", page.element("i", style=f"background:{colour}"), meaning)
        for meaning, colour in colours.items()
    )
    return page.element("p", *items, class_="key caption")


def episode_lengths(detected: Spans | None, rated: Spans | None, first_class: int = 0) -> Html:
    """Count the episodes by length. A source that is None is left out."""
    sources = [("Detected", DETECTED, detected), ("Raters", RATED, rated)]
    present = [(name, colour, spans) for name, colour, spans in sources if spans is not None]
    if not any(len(spans) for _, _, spans in present):
        return page.paragraph("No episode was found." if present else "Not available.")
    bars = []
    for name, colour, spans in present:
        counts = np.histogram(np.diff(spans), _EDGES_S)[0][first_class:]
        bars.append(
            {
                "type": "bar",
                "name": name,
                "x": [_CLASSES[first_class:], _LENGTHS[first_class:]],
                "y": counts.tolist(),
                "text": [str(number or "") for number in counts],
                "textposition": "outside",
                "cliponaxis": False,
                "marker": {"color": colour},
                "hovertemplate": "%{y} episodes",
            }
        )
    layout = {
        "showlegend": len(bars) > 1,
        "xaxis": {"tickangle": 0, "fixedrange": True, "dividercolor": page.GRID},
        "yaxis": {"visible": False, "fixedrange": True},
        "margin": {"l": 8, "r": 8, "t": 36 if len(bars) > 1 else 18},
        "bargap": 0.35,
    }
    return page.figure({"data": bars, "layout": layout}, 210)
