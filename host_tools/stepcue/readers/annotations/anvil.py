"""Anvil's annotation files. No file that Anvil saved has been tried."""

import math
import re
from pathlib import Path
from xml.etree.ElementTree import Element

from stepcue.core.errors import InputError
from stepcue.readers.annotations.markup import read_xml
from stepcue.readers.annotations.tiers import Mark, Tier
from stepcue.readers.journal import quoted
from stepcue.readers.tables import text


def is_anvil(path: Path) -> bool:
    start = text.first_bytes(path).replace(b"\0", b"")
    return path.suffix.lower() == ".anvil" or bool(re.search(rb"<annotation[\s>]", start))


def read_anvil(path: Path) -> list[Tier]:
    """A primary track has seconds. Singleton and span tracks count another track's elements."""
    spans: dict[tuple[str, str], tuple[float, float]] = {}  # by track and index
    tiers = []
    for track in read_xml(path, "Anvil").iter("track"):
        tier = Tier(track.get("name", ""), parent=track.get("ref", ""))
        for element in track.iter("el"):
            try:
                start, end = _span(element, track, spans)
            except (KeyError, ValueError):
                start = end = math.nan
            if not -math.inf < start <= end < math.inf:
                raise InputError(
                    f"an element of track {quoted(tier.name)} has no time. Mend it in Anvil."
                )
            spans[tier.name, element.get("index", "")] = start, end
            tier.marks.append(Mark(start, end, "; ".join(_attributes(element))))
        tiers.append(tier)
    if not tiers:
        raise InputError("it has no tracks. Give an annotation file that Anvil saved.")
    return tiers


def _span(
    element: Element, track: Element, spans: dict[tuple[str, str], tuple[float, float]]
) -> tuple[float, float]:
    own, parent, kind = element.attrib, track.get("ref", ""), track.get("type")
    if kind == "span":
        return spans[parent, own["start"]][0], spans[parent, own["end"]][1]
    if "start" in own and "end" in own:
        return float(own["start"]), float(own["end"])
    if "time" in own:
        return float(own["time"]), float(own["time"])
    return spans[parent, own["ref"]]


def _attributes(element: Element) -> list[str]:
    """A ticked box stands for its name."""
    values = ((a.get("name", ""), (a.text or "").strip()) for a in element.iter("attribute"))
    return [name if v == "true" else v for name, v in values if v not in ("", "false")]
