"""ELAN's annotation files (.eaf)."""

import re
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from stepcue.core.errors import InputError
from stepcue.readers import limits
from stepcue.readers.journal import quoted
from stepcue.readers.tables import text


class Mark(NamedTuple):
    start_s: float
    end_s: float
    value: str


def is_elan(path: Path) -> bool:
    start = text.first_bytes(path).replace(b"\0", b"")
    return path.suffix.lower() == ".eaf" or b"<ANNOTATION_DOCUMENT" in start


def read_elan(path: Path) -> dict[str, list[Mark]]:
    """Return the marks of each tier that has times of its own."""
    with text.open_text(path, text.find_encoding(path)) as file:
        content = file.read(limits.SIDE_FILE_BYTES)
    if "<!ENTITY" in content:
        raise InputError("it defines XML entities, which ELAN does not. Save it again from ELAN.")
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", content))
    except ElementTree.ParseError as error:
        raise InputError(
            f"it is truncated or not XML ({error}). Save it again from ELAN."
        ) from error
    slots = {
        slot.get("TIME_SLOT_ID"): slot.get("TIME_VALUE", "") for slot in root.iter("TIME_SLOT")
    }
    tiers = {}
    for tier in root.iter("TIER"):
        name = tier.get("TIER_ID", "")
        if tier.find(".//REF_ANNOTATION") is not None:
            continue  # it describes its parent's marks further
        marks = []
        for mark in tier.iter("ALIGNABLE_ANNOTATION"):
            start, end = (slots.get(mark.get(f"TIME_SLOT_REF{i}"), "").strip() for i in (1, 2))
            if not (start.isdecimal() and end.isdecimal() and float(start) <= float(end)):
                if tier.get("PARENT_REF"):
                    continue  # a subdivision of its parent's mark
                raise InputError(f"a mark in tier {quoted(name)} has no time. Align it in ELAN.")
            value = mark.findtext("ANNOTATION_VALUE", "").strip()
            marks.append(Mark(float(start) / 1000, float(end) / 1000, value))
        if marks or not tier.get("PARENT_REF"):
            tiers[name] = marks
    if not tiers:
        raise InputError("it has no tiers. Give an annotation file that ELAN saved.")
    return tiers
