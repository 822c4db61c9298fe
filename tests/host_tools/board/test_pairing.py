"""What `flash` and `status` say about a node that is one of two legs."""

import pytest

from scripts.rigs import board as rig
from stepcue.board.config import make_config
from stepcue.board.install import pairing
from stepcue.core.errors import InputError
from stepcue.models import load_model
from stepcue_sim.board.port import plugged_in
from support.pairs import PAIR_MODEL, leg_pair


def flashed(key, leg, device, model=PAIR_MODEL, code="1a", **settings):
    config = make_config(rig.PICO, {"radio": {"role": leg}}, settings)
    about = {"device": device, "model": model, "code_sha256": code}
    return pairing.warnings(load_model(model), config, about, key)


def test_flash_compares_a_node_with_the_other_legs(tmp_path):
    key = tmp_path / "pair.key"
    assert not flashed(key, "left", "A") and not flashed(key, "right", "B")
    (text,) = flashed(key, "right", "B", cue={"preset": "quiet"}, outputs={"pulse_ms": 150})
    assert 'cue.preset is "quiet" here and "balanced" there.' in text and "pulse_ms" not in text
    assert not flashed(key, "left", "A", cue={"preset": "quiet"})
    (text,) = flashed(key, "left", "A", code="2b", cue={"preset": "quiet"})
    assert "the same model" in text
    (text,) = flashed(key, "right", "A")
    assert "has no left node" in text


@pytest.mark.parametrize("damage", ["{", "7", '{"left": 1}', '{"left": {"device": "A"}}'])
def test_damaged_notes_are_begun_anew(tmp_path, damage):
    (tmp_path / "key.nodes.json").write_text(damage)
    assert not flashed(tmp_path / "key", "right", "B")
    assert flashed(tmp_path / "key", "left", "A", node={"wearer": "P07"})


def test_a_model_for_one_leg_is_told_that_it_has_no_use_for_a_partner():
    (text,) = flashed(None, "left", "A", "stepcue-shank")
    assert f"--model {PAIR_MODEL}" in text and not flashed(None, "sensor", "A", "stepcue-shank")


def test_a_trial_is_refused_for_a_pair_alone():
    config = make_config(rig.PICO, {"cue": {"trial": [{}, {"delay_s": 1}]}})
    pairing.check_trial(load_model("stepcue-shank"), config)
    with pytest.raises(InputError, match="a trial cannot run"):
        pairing.check_trial(load_model(PAIR_MODEL), config)


def test_a_board_without_bluetooth_is_refused_before_it_is_asked(cli):
    code, _, error = cli("flash", "--board", rig.XIAO, "--model", PAIR_MODEL, "--radio", "left")
    assert code == 2 and "needs Bluetooth" in error and rig.PICO in error


def test_a_node_of_a_pair_needs_its_radio_and_status_says_that_it_is_alone(shelf, cli):
    with plugged_in(leg_pair(shelf, (("stand", 2),), hold_s=0)[0]) as port:
        code, _, error = cli("flash", "--port", port, "--radio", "off")
        assert code == 2 and "--radio left" in error
        assert "radio: not paired" in cli("status", "--port", port)[1]
