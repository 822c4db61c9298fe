"""What `replay` prints of a pair."""

import json
from dataclasses import replace

import stepcue
from stepcue.readers import write_plain_csv


def test_replay_says_whether_the_other_leg_took_part(cli, tmp_path):
    walk = stepcue.synthetic_recording((("walk", 12),))
    for name, sensors in {"two": ("shank_l", "shank_r"), "one": ("shank_l",)}.items():
        kept = {sensor: walk.sensors[sensor] for sensor in sensors}
        write_plain_csv(replace(walk, sensors=kept, extras={}), tmp_path / f"{name}.csv")
    pair = ("--model", "stepcue-shanks")
    _, out, error = cli("replay", tmp_path / "two.csv", *pair)
    assert "the scores of both legs" in out and "no second shank" not in error
    _, out, error = cli("replay", tmp_path / "one.csv", *pair, "--json")
    assert "no second shank" in error and "no second shank" in json.loads(out)["warnings"][0]
    assert "both legs" not in cli("replay", tmp_path / "two.csv")[1]
