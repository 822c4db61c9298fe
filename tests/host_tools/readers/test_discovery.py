import json
import pickle

import pytest

from stepcue.core.errors import InputError
from stepcue.datasets import credit
from stepcue.readers import find_recordings, read
from support.tables import NAMES, lines, walk, write

WALK = lines(walk(3))


def put(root, name, content=WALK):
    (root / name).parent.mkdir(parents=True, exist_ok=True)
    return write(root / name, content)


def test_a_folder_passes_over_paperwork_but_not_over_damage(tmp_path, cli):
    for name in ("P02/walk.csv", "P01_off.tsv", ".hidden.csv", "__MACOSX/P01_off.csv"):
        put(tmp_path, name)
    put(tmp_path, "P03.csv", "")
    for name in ("LICENSE", "format.txt", "protocol.txt"):
        put(tmp_path, name, "Walk to the door, and turn.\n")
    put(tmp_path, "P01_off.labels.csv", "start_s,end_s\n1,2\n")
    put(tmp_path, "ages.csv", "person,age\nP01,71\n")
    entries = pickle.loads(pickle.dumps(find_recordings([tmp_path, tmp_path / "P01_off.tsv"])))
    assert [entry.path.name for entry in entries] == ["P01_off.tsv", "P03.csv", "walk.csv"]
    code, out, error = cli("inspect", tmp_path, "--json")
    found = [(r["person"], r["dataset"]) for r in json.loads(out)["recordings"]]
    assert (code, found) == (2, [("P01", tmp_path.name), ("P02", tmp_path.name)])
    assert "P03.csv: the file is empty" in error


@pytest.mark.parametrize(
    ("name", "person"),
    [
        ("walk_sub-07_off.csv", "sub-07"),
        ("anna_2.csv", "anna"),
        ("pt12/visit1/shank.csv", "pt12"),
        ("anna/trial2.csv", "anna"),
    ],
)
def test_the_person_comes_from_the_name_or_the_folder(tmp_path, name, person):
    assert read(put(tmp_path, name)).person == person


@pytest.mark.parametrize("kind", ["person", "sensor"])
def test_a_file_that_stacks_people_or_sensors_is_refused(tmp_path, kind):
    rows = [f"{'AB'[i > 200]},{row}" for i, row in enumerate(WALK[1:])]
    with pytest.raises(InputError, match=f"line 203 starts a second {kind}"):
        read(put(tmp_path, "all.csv", [f"{kind}_id,{WALK[0]}", *rows]))


def test_a_user_s_folder_takes_no_public_credit(tmp_path):
    assert credit("turning")["licence"] == "CC BY 4.0"
    assert credit(read(put(tmp_path, "turning/a.csv")).dataset)["licence"] == "not stated"


def test_a_manifest_gives_people_conditions_scores_and_options(tmp_path):
    put(tmp_path, "raw/a.csv")
    put(tmp_path, "raw/b.csv", lines(walk(3)[:, 1:7], NAMES[1:7]))
    put(tmp_path, "unlisted.csv")
    put(tmp_path, "b marks.csv", "start_s,end_s\n1,2\n")
    table = [
        "File;Subject;Group;Condition;Baseline walk;UPDRS III;rate;sensor;labels;label offset",
        "raw\\a.csv;=1+1;freezer;off;raw/b.csv;31,5;;;;",
        "raw/b.csv;=1+1;Freezer;<script>;;12;100;left foot;b marks.csv;0,5",
        "raw/lost.csv;007;control;on;;;;;;",
    ]
    put(tmp_path, "manifest.csv", table)
    first, second, lost = find_recordings(tmp_path)
    assert first.read().meta == {
        "group": "freezer",
        "condition": "off",
        "UPDRS III": "31.5",
        "baseline": str(tmp_path.resolve() / "raw" / "b.csv"),
    }
    recording = first.baseline.read()
    assert (recording.person, list(recording.sensors)) == ("=1+1", ["foot_l"])
    assert (recording.labels.argmax(), recording.labels.sum()) == (150, 100)
    assert (second.meta["group"], second.meta["condition"]) == ("freezer", "<script>")
    assert lost.person == "007"
    with pytest.raises(InputError, match=r"lost\.csv: no such file"):
        lost.read()


def test_a_baseline_may_be_marked_on_its_own_row(tmp_path):
    table = "file,person,baseline\na.csv,A,no\nb.csv,A,yes\nc.csv,C,\n"
    entries = find_recordings(put(tmp_path, "study.csv", table))
    assert [e.baseline and e.baseline.path.name for e in entries] == ["b.csv", "b.csv", None]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("file,person\n", "lists no recordings"),
        ("file,person\na.csv,A\n./a.csv,B\n", "line 3: a.csv is listed twice"),
        ("file,person\na.csv,\n", "line 2: it names no person"),
        ("file,person\n,A\n", "line 2: it names no file"),
        ("file,person,subject\na.csv,A,B\n", "two of its columns"),
        ("file,rate\na.csv,fast\n", "line 2: 'fast' is not a number"),
    ],
)
def test_a_bad_manifest_is_refused(tmp_path, table, cause):
    with pytest.raises(InputError, match=f"study.csv: .*{cause}"):
        find_recordings(put(tmp_path, "study.csv", table))


@pytest.mark.parametrize(
    "flags",
    ["--rate 0", "--rate nan", "--combine xor", "--column acc_x", "--started soon", "--gyr-unit g"],
)
def test_a_bad_flag_exits_2(tmp_path, cli, flags):
    code, _, error = cli("inspect", put(tmp_path, "a.csv"), *flags.split())
    assert (code, error.count("\n")) == (2, 1)
