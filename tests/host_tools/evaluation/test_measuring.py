"""The scorer of time frozen, on synthetic people, and the figures of agreement."""

import json
from dataclasses import replace

import numpy as np
import pytest

import stepcue
from stepcue.core.intervals import intersect, spans, total
from stepcue.evaluation import measuring
from stepcue.evaluation.collect import collect_trials
from stepcue.methods import get_method
from stepcue.methods.base import Request
from stepcue.methods.measure import Measure, _inputs
from stepcue.outcomes.events.freezing import Detection, find_freezes
from stepcue.readers import write_plain_csv
from stepcue_sim.replay import StoredFeatures

SCRIPT = (("walk", 14), ("trembling", 7), ("walk", 9), ("shuffling", 6), ("walk", 8))


def person(seed, script=SCRIPT):
    walk = stepcue.synthetic_recording(script, seed, 104)
    return replace(walk, sensors={"shank": walk.sensors["shank_l"]}, extras={})


@pytest.fixture(scope="module")
def study():
    return collect_trials([person(seed) for seed in range(3)], get_method("stepcue"), Request())


def test_people_left_out_are_measured_and_their_labels_play_no_part(study):
    judged = measuring.cross_measure(study)
    for _, found in judged:
        assert total(found) == pytest.approx(13, abs=3)
    assert measuring.agreement_figures(judged)["synthetic"]["positive_agreement"] > 0.8
    first, *rest = study.trials
    swapped = replace(study, trials=[replace(first, labels=1 - first.labels, copies=()), *rest])
    assert np.array_equal(measuring.cross_measure(swapped)[0][1], judged[0][1])


def test_the_stored_scorer_is_the_network_that_was_fitted(study):
    trial, measure = study.trials[0], measuring.fit_for_agreement(study.trials, study.firmware)
    stored = json.loads(json.dumps(measure.for_card(), default=np.ndarray.tolist))
    rows = _inputs(trial, np.arange(len(trial.labels)))
    plain = np.maximum(rows @ measure.hidden + measure.biases, 0) @ measure.output - measure.level
    again = Measure.from_card(stored, trial.features.shape[1])
    assert again.margins(trial.trace) == pytest.approx(plain, abs=1e-6)
    with pytest.raises(ValueError, match="newer"):
        Measure.from_card({**stored, "format_version": 2}, trial.features.shape[1])


def measured(recording):
    played = stepcue.replay(recording, features=True)
    return played.model.measure.episodes(played.trace)


@pytest.mark.parametrize("cut_s", [15, 17, 21, 24, 32])
def test_it_looks_no_more_than_two_seconds_ahead(cut_s):
    whole, short = (measured(replace(person(0), n_samples=104 * s)) for s in (44, cut_s))
    known = spans([0, cut_s - 2])
    assert len(whole)
    assert np.array_equal(*(intersect(a, known) for a in (whole, short)))


def test_no_episode_bridges_a_gap():
    found = measured(replace(person(0), gaps=((104 * 18, 104 * 19),)))
    assert len(found) and not np.any((found[:, 0] < 19) & (found[:, 1] > 18.01))


def test_blocks_change_nothing_and_bound_what_a_summary_reads(monkeypatch):
    broken = replace(person(0), gaps=((104 * 18, 104 * 19),))
    played = stepcue.replay(broken, features=True)
    measure, trace = played.model.measure, played.trace
    margins, episodes = measure.margins(trace), measure.episodes(trace)
    sizes, read = [], StoredFeatures.__getitem__

    def watched(self, rows):
        sizes.append(len(read(self, rows)))
        return read(self, rows)

    monkeypatch.setattr("stepcue.methods.measure.BLOCK_TICKS", 25)
    monkeypatch.setattr(StoredFeatures, "__getitem__", watched)
    assert measure.margins(trace) == pytest.approx(margins, abs=1e-9)
    assert len(episodes)
    assert np.array_equal(find_freezes(broken, Detection(), spans([])).episodes, episodes)
    assert max(sizes) == 48 + 25 + 12


def test_agreement_by_hand():
    found, rated = spans([[0, 4], [11, 12], [20, 21]]), spans([[2, 10]])
    assert measuring.positive_agreement([(found, rated)]) == pytest.approx(2 * 2 / (6 + 8))
    assert measuring.false_episodes(found, rated) == 1


def test_summary_says_which_scorer_it_took(cli, tmp_path):
    for seed in range(3):
        write_plain_csv(person(seed), tmp_path / f"P{seed}.csv")

    def summary(*flags):
        return json.loads(cli("summary", tmp_path, "--json", "-j1", *flags)[1])

    default = summary()
    assert default["recordings"][0]["freezes_from"].startswith("the time-frozen scorer of stepcue")
    row = default["study"]["agreement"][0]
    assert row["positive_agreement"] > 0.7 and row["false_episodes"] == 0
    cued = summary("--freezing", "model")["recordings"][0]
    assert cued["freezes_from"] == "model stepcue-shank (balanced) on shank"
    episodes = [[e["start_s"], e["end_s"]] for e in cued["episodes"] if e["source"] == "detector"]
    assert episodes == pytest.approx(stepcue.replay(person(0)).trace.episodes_s, abs=0.15)
    assert summary("--model", "bachlin")["recordings"][0]["freezes_from"].startswith("model bach")
    code, _, error = cli("summary", tmp_path, "-j1", "--model", "bachlin", "--freezing", "measure")
    assert code == 2 and "has no scorer of time frozen" in error


def test_a_scorer_that_agreed_poorly_says_so(cli, tmp_path):
    write_plain_csv(person(0), tmp_path / "P0.csv")
    assert "agreed poorly" in cli("summary", tmp_path, "--model", "stepcue-shank-acc")[1]
    assert "agreed poorly" not in cli("summary", tmp_path)[1]
