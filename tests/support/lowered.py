"""A shipped model that cues the synthetic freezes."""

from dataclasses import replace

from stepcue.models import load_model
from stepcue_node.units import SCORE_ONE


def cueing_model(name):
    """`dvorani` scores them above walking but under its thresholds, as its page says."""
    model = load_model(name)
    if name != "dvorani":
        return model
    low = {"on": SCORE_ONE // 4, "off": SCORE_ONE // 4}
    presets = {preset: trigger | low for preset, trigger in model.presets.items()}
    return replace(model, card={**model.card, "node": model.node | {"presets": presets}})
