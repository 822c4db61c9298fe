"""What a report says of a detector's accuracy, from its card."""

import copy
from pathlib import Path

import pytest

from stepcue.evaluation.tally import LENGTHS_S
from stepcue.models import load_model, shipped_models
from stepcue.outcomes.trust import (
    FEW_PEOPLE,
    HOME_UNKNOWN,
    NOT_AT_HOME,
    ONLY_LINKED,
    SCORER_IS_BETTER,
    trust_in,
)

RELEASED = sorted((Path(__file__).parents[2] / "released").glob("*/models/*/card.json"))
SHANK = load_model("stepcue-shank").card
SHA = SHANK["code_sha256"][:12]


@pytest.fixture
def card():
    return copy.deepcopy(SHANK)


def told(card, preset="balanced"):
    return trust_in("mine", card["code_sha256"][:12], preset, card)


def gives_no_figure(said):
    return "is not known" in said[0] and not any(map(str.isdigit, "".join(said)))


def test_the_sentences_are_the_counts_of_the_preset_in_use(card):
    figures = card["together"]["quiet"]
    figures["false_cues_per_hour"] = 12.2
    figures["counts"] = {
        "people": 6,
        "people_who_froze": 4,
        "recordings": 9,
        "trials": 9,
        "under_3s": {"episodes": 20, "caught": 2},
        "3_to_10s": {"episodes": 15, "caught": 7},
        "over_10s": {"episodes": 5, "caught": 4},
    }
    assert told(card, "quiet")[:3] == [
        "In laboratory tests on 6 people that it was not trained on, of whom 4 froze, the detector "
        "caught 2 of 20 short freezes (under 3 seconds), 7 of 15 medium ones and 4 of 5 long ones "
        "(over 10 seconds).",
        "It reported about 12 false freezes for each hour without freezing, while they were "
        "walking a course of turns and barriers, or turning on the spot.",
        FEW_PEOPLE,
    ]
    figures["counts"]["trials"], figures["false_cues_per_hour"] = 18, 0
    figures["recall_under_3s"] = 0.1
    caught, false, *_ = told(card, "quiet")
    assert "caught 10 % of short freezes" in caught and "no false freeze while" in false
    figures["counts"]["under_3s"]["freezes"] = 11  # of the 20, which count each leg
    assert "caught 10 % of 11 short freezes" in told(card, "quiet")[0]
    figures["false_cues_per_hour"] = 0.3
    assert "under 1 false freeze for each hour" in told(card, "quiet")[1]


@pytest.mark.parametrize("name", shipped_models())
def test_a_shipped_cards_counts_are_those_of_its_figures(name):
    card = load_model(name).card
    for preset in card["node"]["presets"]:
        said = trust_in(name, card["code_sha256"][:12], preset)
        assert NOT_AT_HOME in said and (ONLY_LINKED in said) == (name == "stepcue-shanks")
        if not card["cross_validation"]:
            assert "is not known" in said[0]
            continue
        figures = card["together"][preset]
        counts = figures["counts"]
        for length in LENGTHS_S:
            caught, episodes = counts[length]["caught"], counts[length]["episodes"]
            if counts["trials"] == counts["recordings"]:
                assert f"{caught} of {episodes} " in said[0]
            else:
                distinct = counts[length].get("freezes", "")
                assert f"{100 * figures[f'recall_{length}']:.0f} % of {distinct}" in said[0]
            assert caught / episodes == pytest.approx(figures[f"recall_{length}"], abs=1e-4)
        hourly = 60 * counts["false_cues"] / counts["unfrozen_minutes"]
        assert hourly == pytest.approx(figures["false_cues_per_hour"], rel=1e-3)


def test_the_offline_scorer_is_called_better_only_where_every_data_set_says_so(card):
    assert told(card)[-1] == SCORER_IS_BETTER
    card["measure"]["cross_validation"]["turning"]["icc_percent_frozen"] = 0.1
    assert SCORER_IS_BETTER not in told(card)
    del card["measure"]
    assert SCORER_IS_BETTER not in told(card)


@pytest.mark.parametrize(
    ("model", "sha", "preset", "reason"),
    [
        ("stepcue-shank", "", "balanced", "may be an older one"),
        ("stepcue-shank", "0" * 12, "balanced", "another version"),
        ("stepcue-shank", SHA, "loud", "not tested with the preset loud"),
        ("mine", SHA, "balanced", "its own model card"),
    ],
)
def test_another_models_figures_are_never_quoted(model, sha, preset, reason):
    said = trust_in(model, sha, preset)
    assert reason in said[0] and gives_no_figure(said)


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: "/".join(path.parts[-4:-1:2]))
def test_a_card_of_an_earlier_release_says_what_it_lacks(path):
    assert gives_no_figure(told(load_model(path.parent).card))


def test_a_card_without_counts_gives_its_shares(card):
    figures = card["together"]["balanced"]
    del figures["counts"]
    figures |= {"recall_under_3s": 0.124, "recall_3_to_10s": 0.5, "recall_over_10s": None}
    people = sum(each["people"] for each in card["cross_validation"].values() if each["episodes"])
    assert told(card)[0].endswith(
        f"on {people} people that it was not trained on, the detector caught 12 % of short freezes "
        "(under 3 seconds), 50 % of medium ones and an unknown share of long ones (over 10 "
        "seconds)."
    )


def test_a_personalized_model_does_not_pass_for_the_general_one(card):
    said = told({**card, "personalization": {"base_model": "stepcue-shank"}})
    assert "general model's figures" in said[2] and said[3] == HOME_UNKNOWN


def test_a_users_recordings_are_not_called_a_laboratorys_nor_synthetic_ones_a_test(card):
    figures = card["cross_validation"]["turning"]
    said = told({**card, "cross_validation": {"clinic": figures}})
    assert "laboratory" not in said[0] and said[2] == HOME_UNKNOWN
    assert gives_no_figure(told({**card, "cross_validation": {"synthetic": figures}}))
