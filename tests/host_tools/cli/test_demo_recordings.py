"""`stepcue demo --recordings`, which gives the manual's guides their input."""

import json

from stepcue.readers import read


def test_it_writes_four_labelled_people_and_nothing_else(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, out, _ = cli("demo", "--recordings", "study")
    assert code == 0 and "synthetic" in out
    files = sorted(path for path in tmp_path.rglob("*") if path.is_file())
    assert files == [tmp_path / f"study/P0{n}.csv" for n in (1, 2, 3, 4)]
    assert len({path.read_bytes() for path in files}) == 4
    recording = read(files[0])
    assert {"shank_l", "shank_r", "foot_l", "foot_r"} == set(recording.sensors)
    assert recording.labels.any()

    files[1].unlink()
    code, out, _ = cli("demo", "--recordings", "study", "--json")
    assert code == 0 and len(json.loads(out)["recordings"]) == 4 and files[1].exists()


def test_it_writes_nothing_beside_another_file_of_the_same_name(cli, tmp_path):
    (tmp_path / "P02.csv").write_text("a patient")
    code, _, error = cli("demo", "--recordings", tmp_path)
    assert code == 2 and "P02.csv exists" in error
    assert [path.read_text() for path in tmp_path.iterdir()] == ["a patient"]


def test_it_refuses_an_option_that_it_would_ignore(cli, tmp_path):
    code, _, error = cli("demo", "--recordings", tmp_path, "--report", tmp_path / "demo.html")
    assert code == 2 and "--report has no effect" in error
