"""How far to trust a node's log, in plain sentences from its model's card."""

from collections.abc import Mapping
from typing import Any

from stepcue.core.origin import NOT_REAL
from stepcue.core.plurals import counted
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
NOT_AT_HOME = "The detector has never been checked at home, where it may do worse."
HOME_UNKNOWN = "Nothing here shows that it was ever checked at home."
FEW_PEOPLE = "Those are few people, so the detector may do much better or worse on this wearer."
ONLY_LINKED = (
    "These figures hold only while both nodes of the pair work and are linked. "
    "A node that is alone works as the model for one leg does."
)
_FEW = 10  # people who froze
SCORER_IS_BETTER = (
    "The time frozen in a node's log agrees less well with human raters than when a full "
    "recording is scored afterwards on a computer."
)


def trust_in(model: str, code_sha256: str, preset: str, card: Card | None = None) -> list[str]:
    """Say in a few sentences what the model caught at this preset, or why that is not known.

    `code_sha256` is the start of the card's, or empty if the log does not hold it. `card` is for a
    model that is not shipped.
    """
    shipped = shipped_models()
    if card is None and model not in shipped:
        reason = f"the model {model} does not come with stepcue, so see its own model card"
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
    if sets.keys() & NOT_REAL:
        reason = "it was tested on synthetic or virtual data, which describes no person"
        return _not_known(reason, home)
    if any(preset not in figures["presets"] for figures in sets.values()):
        return _not_known(f"it was not tested with the preset {preset}", home)
    figures = (card.get("together") or {}).get(preset, {})
    if "recall_under_3s" not in figures:
        return _not_known("its model card is too old to tell short freezes from long ones", home)
    tasks = ", or ".join(dict.fromkeys(TASKS.get(name, OTHER_TASK) for name in sets))
    people = sum(each["people"] for each in sets.values())
    said = [_caught(figures, people, in_laboratory), _false(figures, tasks)]
    said += [FEW_PEOPLE] * (figures.get("counts", {}).get("people_who_froze", people) < _FEW)
    said += [ONLY_LINKED] * bool(card["node"].get("pair"))
    if "personalization" in card:
        general = "Those are the general model's figures, and this one was then fitted to a wearer."
        return [*said, general, home]
    return [*said, home, *[SCORER_IS_BETTER] * _scorer_is_better(card, sets, preset)]


def _caught(figures: Card, people: int, in_laboratory: bool) -> str:
    """A card without counts gives shares, and `people` as the sum over its data sets.

    Where a recording has both legs, a card counts its freezes once for each. Those counts are then
    given as shares, of the number of distinct `freezes` if the card has that.
    """
    counts = figures.get("counts") or {}
    people, froze = counts.get("people", people), counts.get("people_who_froze", people)
    each_leg = bool(counts) and counts["trials"] > counts["recordings"]

    def caught(length: str) -> str:
        own, share = counts.get(length, {}), figures[f"recall_{length}"]
        if own and not (each_leg and own["episodes"]):
            return f"{own['caught']} of {own['episodes']}"
        if share is None:
            return "an unknown share of"
        return f"{100 * share:.0f} % of" + (f" {own['freezes']}" if "freezes" in own else "")

    short, medium, long = map(caught, LENGTHS_S)
    return (
        f"In {'laboratory ' * in_laboratory}tests on {people} people that it was not trained on"
        f"{f', of whom {froze} froze' * (froze < people)}, the detector caught {short} short "
        f"freezes (under 3 seconds), {medium} medium ones and {long} long ones (over 10 seconds)."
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
