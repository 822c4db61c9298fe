"""Building blocks of a page that is one file, works offline and prints well.

Every function here escapes what it is given, unless that is `Html` from another of them.
Text inside a Plotly figure is markup too: pass users' names through `plot_text`.
"""

import html
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any

from stepcue.core.files import write_text
from stepcue_node import __version__

INK, MUTED, GRID = "#1c2430", "#5c6776", "#e6e9ee"
# Okabe and Ito's colours, which stay apart for readers with colour blindness.
BLUE, ORANGE, GREEN, PINK, SKY, RED = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#56b4e9",
    "#d55e00",
)
PALETTE = (BLUE, ORANGE, GREEN, RED, PINK, SKY, INK, "#8c6d31", "#7b5cd6", "#8a93a0")
FONT = "-apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"
MISSING = "–"

_AXIS = {
    "gridcolor": GRID,
    "zerolinecolor": GRID,
    "linecolor": "#c4cad3",
    "automargin": True,
    "title": {"standoff": 8, "font": {"size": 12, "color": MUTED}},
    "tickfont": {"size": 11, "color": MUTED},
}
TEMPLATE = {
    "layout": {
        "font": {"family": FONT, "size": 12, "color": INK},
        "colorway": PALETTE,
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 56, "r": 16, "t": 30, "b": 44},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hoverlabel": {"namelength": -1},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
}
# The page may load nothing and send nothing, so a patient's data stays in the file.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)


class Html(str):
    """Markup that is already safe."""


@dataclass(frozen=True)
class Tile:
    """A headline number."""

    label: str
    value: str
    note: str = ""


def escape(*parts: object) -> Html:
    return Html("".join(p if isinstance(p, Html) else html.escape(str(p)) for p in parts))


def element(tag: str, *parts: object, **attributes: object) -> Html:
    """Return an element. Write `class_` for class, and `data_start` for data-start."""
    pairs = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{html.escape(str(value))}"'
        for name, value in attributes.items()
    )
    return Html(f"<{tag}{pairs}>{escape(*parts)}</{tag}>")


def number(value: float | None, digits: int = 1, unit: str = "") -> str:
    """Format a figure; one that is not defined becomes a dash."""
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{value:z,.{digits}f}{unit}"


def section(title: str, *parts: object) -> Html:
    return element("section", element("h2", title), *parts)


def heading(title: str) -> Html:
    return element("h3", title)


def paragraph(*parts: object) -> Html:
    return element("p", *parts)


def caption(*parts: object) -> Html:
    """Return small print, such as how a figure is defined."""
    return element("p", *parts, class_="caption")


def banner(*parts: object) -> Html:
    """Return a notice that nobody should miss."""
    return element("div", *parts, class_="banner", role="note")


def bullets(items: Iterable[object]) -> Html:
    return element("ul", *(element("li", item) for item in items))


def columns(*parts: object) -> Html:
    """Put the parts side by side where there is room."""
    return element("div", *(element("div", part) for part in parts), class_="columns")


def tiles(items: Iterable[Tile]) -> Html:
    cells = (
        element(
            "div",
            element("div", tile.label, class_="label"),
            element("div", tile.value, class_="value"),
            element("div", tile.note, class_="note"),
            class_="tile",
        )
        for tile in items
    )
    return element("div", *cells, class_="tiles")


def table(
    header: Sequence[object],
    rows: Iterable[Sequence[object]],
    left: int = 1,
    labelled: bool = False,
) -> Html:
    """Return a table whose first `left` columns are text, and the rest figures.

    On a phone, each row of a `labelled` one becomes a card. Any other scrolls sideways.
    """

    def line(tag: str, cells: Sequence[object]) -> Html:
        kinds = ["text"] * left + ["figure"] * len(cells)
        labels = [{"data_label": name} if labelled else {} for name in (*header, *cells)]
        columns = zip(cells, kinds, labels, strict=False)
        return element("tr", *(element(tag, c, class_=k, **more) for c, k, more in columns))

    head = element("thead", line("th", header)) if header else ""
    body = element("tbody", *(line("td", row) for row in rows))
    return element(
        "div", element("table", head, body), class_="scroll cards" if labelled else "scroll"
    )


def plot_text(text: object) -> str:
    """Make text inert for a Plotly title, legend, tick or hover label."""
    return html.escape(str(text), quote=False).replace("%{", "&#37;{")


def data_block(value: object, **attributes: object) -> Html:
    """Embed JSON for the page's scripts. NumPy arrays are fine, and NaN becomes null."""
    from plotly.utils import PlotlyJSONEncoder

    text = json.dumps(value, cls=PlotlyJSONEncoder, separators=(",", ":"))
    return element(
        "script", Html(text.replace("<", "\\u003c")), type="application/json", **attributes
    )


def figure(spec: Any, height_px: int = 340) -> Html:
    """Return a plot in the page's style, from a Plotly Figure or a dict of `data` and `layout`."""
    plain: Mapping[str, Any] = spec if isinstance(spec, Mapping) else spec.to_plotly_json()
    layout = {key: item for key, item in plain.get("layout", {}).items() if key != "template"}
    block = data_block({"data": plain["data"], "layout": layout}, class_="figure")
    height = layout.get("height", height_px)
    return escape(element("div", class_="plot", style=f"height:{height}px"), block)


def asset(name: str) -> Html:
    """Return a style sheet or script of this package, as an element."""
    text = resources.files(__package__).joinpath("assets", name).read_text(encoding="utf-8")
    return element("style" if name.endswith(".css") else "script", Html(text))


def render(title: str, subtitle: str, parts: Iterable[object], scripts: Sequence[str] = ()) -> str:
    """Return the whole page. `scripts` are further assets, which run after Plotly has loaded."""
    body = escape(*parts)
    code: list[Html] = []
    if scripts or 'class="plot"' in body:
        from plotly.offline import get_plotlyjs

        library = element("script", Html(get_plotlyjs()))
        code = [library, data_block(TEMPLATE, id="template"), *map(asset, ("page.js", *scripts))]
    head = element(
        "head",
        Html('<meta charset="utf-8"><meta name="viewport" content="width=device-width">'),
        Html(f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'),
        element("title", title),
        asset("page.css"),
    )
    header = element("header", element("span", "stepcue", class_="brand"), element("h1", title))
    footer = element("footer", f"stepcue {__version__}. Research software, not a medical device.")
    main = element("main", header, element("p", subtitle, class_="subtitle"), body, footer)
    return f"<!doctype html>\n{element('html', head, element('body', main, *code), lang='en')}\n"


def write_page(
    path: Path, title: str, subtitle: str, parts: Iterable[object], scripts: Sequence[str] = ()
) -> None:
    write_text(path, render(title, subtitle, parts, scripts))
