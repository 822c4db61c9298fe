import json
import shutil
from pathlib import Path

import pytest

import stepcue
from stepcue.models import shipped_models


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(shipped_models()["stepcue-shank"], tmp_path / "mine"))


def edit(folder, change):
    card = json.loads((folder / "card.json").read_text())
    change(card)
    (folder / "card.json").write_text(json.dumps(card))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda f: (f / "model.py").unlink(), "damaged"),
        (lambda f: (f / "model.py").write_text("def score(f): return 0"), "not the code"),
        (lambda f: (f / "card.json").write_text('{"format'), "damaged"),
        (lambda f: (f / "card.json").write_text("[]"), "damaged"),
        (lambda f: (f / "card.json").unlink(), "there is no model"),
        (lambda f: edit(f, lambda c: c.update(format_version=3)), "Upgrade stepcue"),
        (lambda f: edit(f, lambda c: c.pop("node")), "lacks the entry 'node'"),
        (lambda f: edit(f, lambda c: c["features"].pop()), "computes 59 features"),
        (lambda f: edit(f, lambda c: c["measure"]["biases"].pop()), "damaged"),
        (lambda f: edit(f, lambda c: c["node"]["options"].update(contrasts=[9999, 0])), "damaged"),
        (lambda f: edit(f, lambda c: c["node"].update(extractor="none")), "damaged"),
        (lambda f: edit(f, lambda c: c["node"]["presets"]["quiet"].update(on="x")), "damaged"),
    ],
)
def test_a_damaged_model_is_refused_with_its_cause(folder, damage, cause):
    damage(folder)
    with pytest.raises(stepcue.InputError, match=cause):
        stepcue.load_model(folder)


def test_a_model_that_passed_through_windows_still_opens(folder):
    original = stepcue.load_model(folder)
    for file in (folder / "card.json", folder / "model.py"):
        file.write_text(file.read_text(), encoding="utf-8-sig", newline="\r\n")
    assert stepcue.load_model(folder) == original


def test_saving_replaces_a_model_and_nothing_else(folder):
    baseline = stepcue.load_model("bachlin")
    stepcue.save_model(baseline, folder)
    assert stepcue.load_model(folder) == baseline
    assert [item.name for item in folder.parent.iterdir()] == ["mine"]
    (folder / "notes.txt").write_text("mine")
    with pytest.raises(stepcue.InputError, match="something other than a model"):
        stepcue.save_model(baseline, folder)
    assert (folder / "notes.txt").exists()
