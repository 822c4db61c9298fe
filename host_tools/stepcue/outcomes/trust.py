"""How far to trust a node's log, in plain sentences from its model's card."""

from collections.abc import Mapping
from typing import Any

from stepcue.models import load_model, shipped_models

NOT_AT_HOME = "It has never been checked at home."


def trust_in(
    model: str, code_sha256: str, preset: str, card: Mapping[str, Any] | None = None
) -> list[str]:
    """Say what the model caught in the laboratory at this preset, and what is not known.

    `code_sha256` is the start of the card's, or empty if the log does not hold it.
    """
    if card is None and model in shipped_models():
        card = load_model(shipped_models()[model]).card
    known = card and code_sha256 and card["code_sha256"].startswith(code_sha256)
    found = (card.get("together") or {}).get(preset) if card and known else None
    if not found or found.get("recall_under_3s") is None or found.get("recall_over_10s") is None:
        return ["How many freezes this detector catches is not known here.", NOT_AT_HOME]
    return [
        f"In the laboratory, this detector caught {100 * found['recall_under_3s']:.0f} % of the "
        f"freezes under 3 seconds and {100 * found['recall_over_10s']:.0f} % of those over 10.",
        f"It gave {found['false_cues_per_hour']:.0f} false alarms an hour without freezing.",
        NOT_AT_HOME,
    ]
