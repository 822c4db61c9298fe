"""One version number, wherever it is told."""

import re
from pathlib import Path

import pytest

from stepcue import __version__
from stepcue.board.live import versions

ROOT = Path(__file__).parents[1]


def test_the_citation_has_the_version_of_the_package():
    citation = (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert re.findall(r"^version: (.*)", citation, flags=re.M) == [__version__]


@pytest.mark.parametrize(
    ("node", "age", "advice"),
    [("0.9.3", "older", "upgrading.md"), ("0.10.0", "same", ""), ("0.10.1", "newer", "this PC")],
)
def test_a_nodes_version_is_compared_by_its_numbers(monkeypatch, node, age, advice):
    monkeypatch.setattr(versions, "__version__", "0.10.0")
    described = versions.describe_firmware({"about": {"version": node}})
    said = versions.firmware_advice(described)
    assert described["firmware_age"] == age and advice in said and bool(said) == bool(advice)
