"""How far to trust a node's log, in plain sentences from its model's card."""

from collections.abc import Mapping
from typing import Any

from stepcue.core.plurals import counted
from stepcue.core.synthetic import DATASET as SYNTHETIC
from stepcue.evaluation.tally import LENGTHS_S
from stepcue.models import load_model, shipped_models

Card = Mapping[str, Any]

# What the people did in each public data set that holds freezes. All are of a laboratory.
TASKS = {
    "daphnet": "walking and doing everyday tasks",
    "stanford": "walking a course of turns and barriers",
    "turning": "turning on the spot",
}
OTHER_TASK = "doing the tasks that were recorded"
EXPECT_ERRORS = "Expect it to miss many freezes, and to report some that did not happen."
NOT_AT_HOME = "It has never been checked at home, where it may do worse."
HOME_UNKNOWN = "Nothing here shows that it was ever checked at home."
SCORER_IS_BETTER = (
    "The time frozen in a node's log agrees less well with human raters than when a full "
    "recording is scored afterwards on a computer."
)


def trust_in(model: str, code_sha256: str, preset: str, card: Card | None = None) -> list[str]:
    """Say in two to four sentences what the model caught at this preset, or why that is not known.

    `code_sha256` is the start of the card's, or empty if the log does not hold it. `card` is for a
    model that is not shipped.
    """
    shipped = shipped_models()
    if card is None and model not in shipped:
        reason = f"{model} does not come with stepcue, and its figures are in its own model card"
        return _not_known(reason, HOME_UNKNOWN)
    if card is None and not code_sha256:
        reason = f"the log does not say which version of {model} ran, and it may be an older one"
        return _not_known(reason, NOT_AT_HOME)
    card = load_model(shipped[model]).card if card is None else card
    if not card["code_sha256"].startswith(code_sha256):
        reason = f"the node ran another version of {model} than the one that was measured"
        return _not_known(reason, HOME_UNKNOWN)
    return _from_card(card, preset)


def _not_known(reason: str, home: str) -> list[str]:
    return [f"How often this detector is right is not known here: {reason}.", EXPECT_ERRORS, home]


def _from_card(card: Card, preset: str) -> list[str]:
    tested = card.get("cross_validation") or {}
    sets = {name: figures for name, figures in tested.items() if figures["episodes"]}
    in_laboratory = sets.keys() <= TASKS.keys()
    home = NOT_AT_HOME if in_laboratory and "personalization" not in card else HOME_UNKNOWN
    if not sets:
        return _not_known("its model card holds no test on people who freeze", home)
    if SYNTHETIC in sets:
        return _not_known("it was tested on synthetic walks, which describe no person", home)
    if any(preset not in figures["presets"] for figures in sets.values()):
        return _not_known(f"it was not tested with the preset {preset}", home)
    figures = (card.get("together") or {}).get(preset, {})
    if "recall_under_3s" not in figures:
        return _not_known("its model card is too old to tell short freezes from long ones", home)
    tasks = ", or ".join(dict.fromkeys(TASKS.get(name, OTHER_TASK) for name in sets))
    people = sum(each["people"] for each in sets.values())
    said = [_caught(figures, people, in_laboratory), _false(figures, tasks), home]
    if "personalization" in card:
        general = "Those are the general model's figures, and this one was then fitted to a wearer."
        return [*said[:2], general, home]
    return [*said, SCORER_IS_BETTER] if _scorer_is_better(card, sets, preset) else said


def _caught(figures: Card, people: int, in_laboratory: bool) -> str:
    """A card without counts gives shares, and `people` as the sum over its data sets."""
    froze = both_legs = ""
    if counts := figures.get("counts"):
        people = counts["people"]
        caught = [f"{counts[name]['caught']} of {counts[name]['episodes']}" for name in LENGTHS_S]
        if counts["people_who_froze"] < people:
            froze = f", of whom {counts['people_who_froze']} froze"
        if counts["trials"] > counts["recordings"]:
            both_legs = "; a freeze measured on both legs counts twice"
    else:
        shares = (figures[f"recall_{name}"] for name in LENGTHS_S)
        caught = ["an unknown share of" if s is None else f"{100 * s:.0f} % of" for s in shares]
    short, medium, long = caught
    return (
        f"In {'laboratory ' * in_laboratory}tests on {people} people that it was not trained on"
        f"{froze}, the detector caught {short} short freezes (under 3 seconds), {medium} medium "
        f"ones and {long} long ones (over 10 seconds){both_legs}."
    )


def _false(figures: Card, tasks: str) -> str:
    rate = figures["false_cues_per_hour"]
    if not rate:
        return f"It reported no false freeze while they were {tasks}."
    hourly = (
        f"about {counted(round(rate), 'false freeze')}" if rate >= 1 else "under 1 false freeze"
    )
    return f"It reported {hourly} for each hour without freezing, while they were {tasks}."


def _scorer_is_better(card: Card, sets: Mapping[str, Card], preset: str) -> bool:
    """Whether the scorer of time frozen had a higher ICC than the node on every data set."""
    scorer = card.get("measure", {}).get("cross_validation") or {}
    icc = "icc_percent_frozen"
    pairs = [(sets[name]["presets"][preset][icc], scorer.get(name, {}).get(icc)) for name in sets]
    return all(None not in (node, offline) and node < offline for node, offline in pairs)
