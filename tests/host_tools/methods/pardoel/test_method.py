import json
from dataclasses import replace

import numpy as np
import pytest

from stepcue.core.errors import InputError
from stepcue.core.recording import Sensor
from stepcue.evaluation.collect import collect_trials
from stepcue.methods.base import Request
from stepcue.methods.pardoel import METHOD
from stepcue.methods.pardoel.features import narrow
from stepcue.methods.pardoel.recipe import SWEEP
from stepcue.methods.playback import play_recording
from stepcue.readers import write_plain_csv
from stepcue.studies.pardoel import run_study
from stepcue.training.fitting import build_model
from stepcue_node.pipeline import load_extractor
from stepcue_sim.chip import play
from stepcue_sim.replay import NO_CUES
from support.pardoel_oracle import run


@pytest.fixture(autouse=True)
def few_rounds(monkeypatch):
    monkeypatch.setattr("stepcue.methods.pardoel.recipe.ROUNDS", 8)


def only(recording, *names, extras=False, **renamed):
    sensors = {
        name: recording.sensors[old]
        for name, old in (dict(zip(names, names, strict=True)) | renamed).items()
    }
    return replace(recording, sensors=sensors, extras=recording.extras if extras else {})


def plan(recording, channels=("acc", "gyr"), **params):
    request = Request(channels=channels, params=params)
    firmware = METHOD.firmware(request, recording)
    wirings = METHOD.wirings(recording, request, firmware)
    return len(firmware.features), [wiring.sensor for wiring in wirings]


def test_any_subset_of_sensors(people):
    whole = people[0]
    assert plan(whole) == (861, ["shank_l", "shank_r"])
    assert plan(whole, sensors="imu")[0] == 528
    assert plan(whole, sensors="thigh, Pressure")[0] == 132 + 333
    assert plan(only(whole, extras=True)) == (333, ["insole_l", "insole_r"])
    assert plan(only(whole, "shank_r")) == (132, ["shank_r"])
    assert plan(only(whole, shank="shank_l", extras=True)) == (132 + 333, ["shank"])
    still = {name: Sensor(whole.sensors["shank_l"].acc) for name in ("shank", "thigh")}
    assert plan(replace(whole, sensors=still, extras={}), ("acc",)) == (132, ["shank"])


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"sensors": "shank,pressure"}, r"lacks .*insole \(pressure"),
        ({"sensors": "other_shank,shank"}, r"lacks .*other shank \(acc and gyr\)"),
        ({"sensors": "wrist"}, "no sensor 'wrist'"),
        ({"features": "0"}, "from 1 to 861"),
        ({"splits": "many"}, "from 1 to 20"),
        ({"selector": "lasso"}, "mrmr or relief-f"),
        ({"link": "maybe"}, "yes or no"),
    ],
)
def test_what_cannot_be_served_is_refused_by_name(people, params, message):
    with pytest.raises(InputError, match=message):
        plan(only(people[0], "shank_l"), **params)


@pytest.mark.parametrize(
    ("sensors", "needs", "count"),
    [
        ("shank", ["shank"], 25),
        ("shanks", ["shank", "other shank"], 25),
        ("pressure", ["pressure"], 5),
    ],
)
def test_a_model_computes_only_its_features_and_scores_as_in_training(
    people, collect, sensors, needs, count
):
    data = collect(sensors)
    tested, training = data.trials[0], data.trials[2:]
    fit = METHOD.fit(training, data.firmware, data.request)
    model = build_model("m", METHOD, data.request, data.firmware, fit, NO_CUES, tested.features)
    assert model.sensors == needs
    wiring = METHOD.wirings(people[0], model.request, model.firmware)[0]
    assert sum(source.width for source in wiring.sources) == 6
    trace = play_recording(people[0], wiring, model.node, model_code=model.code, features=True)
    assert trace.features.shape[1] == count
    np.testing.assert_array_equal(trace.features, fit.select(tested.features))
    np.testing.assert_allclose(trace.scores, fit.scores(tested.features), atol=1)
    assert (
        np.median(trace.scores[tested.labels == 1])
        > 0
        > np.median(trace.scores[tested.labels == 0])
    )


def test_a_model_names_each_sensor_that_a_node_lacks(people):
    firmware = METHOD.firmware(Request(), people[0])
    assert METHOD.sensors(Request(), narrow(firmware, [3, 50])) == ["shank"]
    expected = ["shank", "other shank by wire", "thigh", "other thigh", "pressure"]
    assert METHOD.sensors(Request(), firmware) == expected


def test_the_nodes_own_leg_stands_in_while_the_link_is_silent(people, collect):
    data = collect("shanks")
    firmware = narrow(data.firmware, range(132 + 66, 132 + 72))
    wiring = METHOD.wirings(people[0], data.request, firmware)[0]
    own = np.concatenate(list(play(wiring.sources, 100, 0, 1000, 100)))
    alone = run(firmware, own).features
    np.testing.assert_array_equal(alone, run(firmware, own, peer=own).features)
    exact = collect("shank").trials[0].features[: len(alone), 66:72]
    np.testing.assert_allclose(alone, exact, rtol=2**-7)  # a window old, since the first is skipped


def test_old_and_malformed_messages_do_not_count(collect):
    node = load_extractor(narrow(collect("shanks").firmware, [132]).node, 100)
    silence, heard = np.zeros(6 * 20, np.int16).tolist(), []
    for window in range(14):
        if window == 6:
            node.receive([0, 0x4120, 0, 0], 30)  # 10.0, sent 0.3 s ago
        node.receive([7, 1, 1, 1], 0)
        start = 0
        while start < 20:
            start = node.feed(silence, start, 20)
        heard.append(node.features[0])
    assert heard == [0] * 6 + [10] * 3 + [0] * 5


def test_tuning_sweeps_what_the_params_leave_open(collect):
    data = collect("shank")
    request = replace(data.request, tune=True, params={"selector": "mrmr", "features": "3"})
    details = METHOD.fit(data.trials[::2], data.firmware, request).details
    assert (details["tuned"], details["selector"], details["features"]) == (True, "mrmr", 3)
    assert details["splits"] in (5, 10)


def test_a_held_out_person_never_reaches_their_own_model(collect):
    data = collect("shank")
    trials = data.trials[::2]
    person = trials[0].person

    def verdicts(freezes_s):
        study = run_study([replace(trials[0], freezes_s=freezes_s), *trials[1:]], data.firmware)
        rates, windows = study["groups"]["imu"]["by_person"][person], study["windows"][person]
        targets = sum(windows.values()) - windows["No-FOG"]
        return round(rates["case_1"] * targets + (1 - rates["specificity"]) * windows["No-FOG"])

    assert verdicts(trials[0].freezes_s) == verdicts(np.array([[3.0, 9.0]])) > 20


def test_the_sweep_tries_the_papers_32_settings(people, micropython, monkeypatch):
    monkeypatch.setattr("stepcue.methods.pardoel.recipe.ROUNDS", 2)
    data = collect_trials([only(p, "shank_l") for p in people[:2]], METHOD, Request())
    group = run_study(data.trials, data.firmware, sweep=True)["groups"]["imu"]
    rates = {tuple(row["setting"].values()): row["rates"] for row in group["sweep"]}
    assert len(rates) == len(SWEEP) == 32
    assert rates["mrmr", 25, 5] == group["rates"]
    sums = [r["case_1"]["mean"] + r["specificity"]["mean"] for r in rates.values()]
    assert sums == sorted(sums, reverse=True)


def test_the_study_compares_pressure_imu_and_both(people, micropython, cli, tmp_path):
    for i in (0, 1, 3):
        write_plain_csv(only(people[i], shank="shank_l", extras=True), tmp_path / f"p{i}_walk.csv")
    code, out, _ = cli("pardoel-study", tmp_path, "--jobs", 1, "--json")
    study = json.loads(out)
    assert (code, len(study["windows"]), len(study["freezers"])) == (0, 3, 2)
    sizes = {name: group["available_features"] for name, group in study["groups"].items()}
    assert sizes == {"pressure": 333, "imu": 132, "both": 465}
    assert all(name.count("insole") for name in study["groups"]["pressure"]["most_chosen"])
    for group in study["groups"].values():
        assert group["rates"]["specificity"]["people"] == 2
        assert group["rates"]["case_5"]["mean"] > 1.2 - group["rates"]["specificity"]["mean"]
        assert list(group["by_person"].values())[-1]["case_1"] is None
    code, out, _ = cli("pardoel-study", tmp_path, "-j", 1, "--sensors", "shank", "--by-person")
    assert "mrmr, 25 features, 5 splits" in out
    code, _, err = cli("pardoel-study", tmp_path / "p0_walk.csv", "-j", 1, "--sensors", "shank")
    assert (code, "two people who freeze" in err) == (2, True)
