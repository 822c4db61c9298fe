import io
import os
import subprocess
import sys
from dataclasses import replace

import pytest

from stepcue import load_model
from stepcue.cli import main
from stepcue.readers import write_plain_csv
from support.tables import walk, write


@pytest.mark.parametrize(
    ("encoding", "errors", "spread"),
    [("ascii", "surrogateescape", "+/-"), ("cp1252", "strict", "±")],
)
def test_summary_prints_in_an_encoding_that_lacks_its_signs(
    tmp_path, monkeypatch, encoding, errors, spread
):
    rows = [f"{write(tmp_path / f'{n}.csv', walk(5 + n)).name},Łucja {n},{n}" for n in range(3)]
    manifest = write(tmp_path / "manifest.csv", ["file,person,updrs", *rows])
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding, errors))
    with pytest.raises(SystemExit) as stop:
        main(["summary", str(manifest), "--freezing", "labels", "--jobs", "1"])
    printed = sys.stdout.buffer.getvalue().decode(encoding)
    assert (stop.value.code or 0, "Spearman rho" in printed, spread in printed) == (0, True, True)


def test_names_that_an_ascii_locale_cannot_decode_reach_the_files_whole(people, tmp_path):
    study = tmp_path / "étude"
    for number, person in enumerate(people[:2]):
        shank = replace(person, sensors={"shank": person.sensors["shank_l"]}, extras={})
        write_plain_csv(shank, study / f"Zoë{number}_walk.csv")
    commands = [
        ["summary", study, "--freezing", "labels", "--out", "tables", "--report", "page.html"],
        ["train", study, "--method", "bachlin", "--out", "modèle"],
    ]
    strict = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    for command in commands:
        start = [sys.executable, "-m", "stepcue", *command, "--jobs", "1"]
        done = subprocess.run(start, cwd=tmp_path, env=strict, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
    assert "Zoë0" in "".join(path.read_text("utf-8") for path in tmp_path.glob("tables/*.csv"))
    assert "Zoë0" in (tmp_path / "page.html").read_text("utf-8")
    assert load_model(tmp_path / "modèle").name == "modèle"
