"""What is known of each maker's tables. To add a maker, add a module, and its `find` below."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

from stepcue.readers.channels import names
from stepcue.readers.layouts import (
    actigraph,
    apdm,
    axivity,
    bids,
    delsys,
    geneactiv,
    moticon,
    noraxon,
    public_sets,
    shimmer,
    single_triple,
    stacked,
    stated,
    vicon,
    xsens,
)
from stepcue.readers.layouts.layout import LabelCode, Layout
from stepcue.readers.tables.header import Header

__all__ = ["LabelCode", "Layout", "find_layout"]


def find_layout(path: Path, header: Header) -> Layout:
    """Return the maker's layout, filled in with the rates that the head lines state."""
    keys = [names.key(name) for name in header.names]
    finders = (
        partial(bids.find, path),
        partial(public_sets.find, path),
        vicon.find,
        geneactiv.find,
        moticon.find,
        delsys.find,
        noraxon.find,
        apdm.find,
        actigraph.find,
        xsens.find,
        shimmer.find,
        stacked.find,
        partial(single_triple.find, path),
        axivity.find,
        _plain,
    )
    known = next(filter(None, (finder(header, keys) for finder in finders)), Layout())
    return replace(
        known,
        rates=known.rates or stated.rates_of_columns(header),
        rate_hz=known.rate_hz or stated.rate_in(header),
    )


def _plain(header: Header, keys: list[str]) -> Layout | None:
    axes = [name for name in header.names if names.role(name).kind in ("acc", "gyr")]
    native = all(re.fullmatch(r"(\w+_)?(acc|gyr)_[xyz]", name.lower()) for name in axes)
    if "times" not in keys or not native:
        return None
    told = header.sample[0][keys.index("dataset")] if "dataset" in keys else ""
    dataset = told if told in public_sets.NAMED_IN_CSV else ""
    return Layout("plain CSV", units={"acc": "m/s2", "gyr": "deg/s"}, dataset=dataset)
