"""Which firmware a node runs, beside the stepcue on this PC."""

import re
from collections.abc import Mapping
from typing import Any

from stepcue_node import __version__

_SHARED_VERSION = "0.1.0"  # two releases call themselves this


def describe_firmware(flashed: Mapping[str, Any]) -> dict[str, str]:
    """From a node's node.json: its release in words, and whether it is older than the PC's."""
    release = version = str(flashed["about"].get("version"))
    if version == _SHARED_VERSION:
        which = "first" if "volume" in flashed else "second"  # only the first wrote that key
        release = f"{version} (the {which} release with that number)"
    node, pc = _numbers(version), _numbers(__version__)
    age = "older" if node < pc else "newer" if node > pc else "same"
    return {"release": release, "firmware_age": age, "pc_version": __version__}


def firmware_advice(described: Mapping[str, Any]) -> str:
    """Say what to do about a firmware that is not the PC's; nothing if it is."""
    if described["firmware_age"] == "same":
        return ""
    advice = {
        "older": "It still works. Read docs/upgrading.md before you run `stepcue flash`",
        "newer": "Upgrade stepcue on this PC before you pull the log or flash the node",
    }[described["firmware_age"]]
    facts = "{release} is {firmware_age} than this PC's {pc_version}".format(**described)
    return f"{facts}. {advice}."


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:3]]
