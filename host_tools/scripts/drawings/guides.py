"""Which picture and which table goes where in the guides."""

from pathlib import Path

from scripts.drawings import connections, leg, overview, pico_w, xiao
from scripts.tables.markers import DOCS, rewrite, table
from stepcue.core.files import write_text

GUIDES = DOCS / "guides"


def redraw(folder: Path) -> list[Path]:
    """Write the pictures, and the tables of the pages in the folder. Return the files written."""
    written = []
    for name, sheet in {"on-the-leg": leg.draw(), "overview": overview.draw()}.items():
        written.append(folder / f"{name}.svg")
        write_text(written[-1], sheet.svg())
    builds = {
        "pico-w": (connections.pico_w(), pico_w.draw),
        "xiao": (connections.xiao(), xiao.draw),
    }
    for name, (wires, draw) in builds.items():
        picture, page = folder / f"wiring-{name}.svg", folder / f"build-{name}.md"
        write_text(picture, draw(wires).svg())
        rows = [(wire.circuit, wire.start, wire.end) for wire in wires]
        rewrite(page, "drawings", {"connections": table(("Circuit", "From", "To"), rows)})
        written += [picture, page]
    return written
