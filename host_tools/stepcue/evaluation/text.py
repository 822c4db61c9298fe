"""Accuracy figures as text."""

import math
from collections.abc import Mapping
from typing import Any

from stepcue.core.plurals import counted

LABELS = {
    "per_person_auroc": "Per-person AUROC",
    "pooled_auroc": "Pooled AUROC",
    "average_precision": "Average precision",
    "episode_recall": "Episode recall",
    "recall_under_3s": "Recall, under 3 s",
    "recall_3_to_10s": "Recall, 3 to 10 s",
    "recall_over_10s": "Recall, over 10 s",
    "already_on": "Catches with the cue already on",
    "latency_median_s": "Median latency, s",
    "latency_p90_s": "90th percentile latency, s",
    "false_cues_per_hour": "False cues an hour",
    "needless_share": "Needless cue share",
    "icc_percent_frozen": "ICC, % time frozen",
    "icc_episode_count": "ICC, episode count",
}
# These four mean something only together, at one threshold.
CUEING = ("episode_recall", "latency_median_s", "false_cues_per_hour", "needless_share")
MEASURE_LABELS = {
    "icc_percent_frozen": "ICC, % time frozen",
    "icc_episode_count": "ICC, episode count",
    "positive_agreement": "Positive agreement",
    "false_episodes_per_hour": "False episodes an hour",
    "percent_frozen_in_freeze_free": "% frozen in trials with no freeze",
}
_FORMATS = {
    **{name: ".0%" for name in LABELS if "recall" in name},
    "already_on": ".0%",
    "positive_agreement": ".0%",
    "false_episodes_per_hour": ".1f",
    "percent_frozen_in_freeze_free": ".1f",
    "needless_share": ".1%",
    "false_cues_per_hour": ".1f",
    "per_person_auroc": ".3f",
    "pooled_auroc": ".3f",
    "average_precision": ".3f",
}


def figure(figures: Mapping[str, Any], name: str, interval: bool = False) -> str:
    """Return one figure, on request with its interval; a dash where it is not defined."""

    def text(value: float | None) -> str:
        if value is None or math.isnan(value):
            return "-"
        return format(value, "z" + _FORMATS.get(name, ".2f")).replace("%", " %")

    edges = [text(edge) for edge in figures.get(f"{name}_ci", ())] if interval else []
    return text(figures.get(name)) + (
        f" ({' to '.join(edges)})" if edges and "-" not in edges else ""
    )


def basis(figures: Mapping[str, Any], name: str) -> str:
    """Say what one of a data set's figures is counted on."""
    if name == "per_person_auroc":
        return counted(figures["people_with_both_classes"], "person", "people")
    if "recall" in name:
        found = figures["recalled_of"].get(
            name.removeprefix("recall_"), figures["recalled_of"]["all"]
        )
        who = counted(found["people"], "person", "people")
        return f"{counted(found['freezes'], 'freeze')} of {who}"
    if name.startswith(("latency", "already_on")):
        return "the freezes that were caught"
    if name.startswith("icc"):
        return counted(figures["trials"], "trial")
    everyone = counted(figures["people"], "person", "people")
    if name in ("false_cues_per_hour", "needless_share"):
        return f"{figures['unfrozen_minutes']:.0f} min without freezing, of {everyone}"
    return f"{figures['minutes']:.0f} min of {everyone}"
