"""Rebuild the table of two legs against one, in docs/evidence/results.md. Arguments: PATH...

Every row comes from the same held-out scores of the Stanford patients.
"""

import sys
from collections.abc import Sequence

from scripts.tables.markers import DOCS, rewrite, table
from stepcue.api import gather
from stepcue.evaluation.collect import collect_trials
from stepcue.evaluation.curves import Curve, total
from stepcue.evaluation.folds import Scored, as_decided, people, score_legs
from stepcue.evaluation.metrics import dataset_metrics
from stepcue.evaluation.tally import Tally
from stepcue.evaluation.text import CUEING, LABELS, basis, figure
from stepcue.evaluation.thresholds import BUDGETS
from stepcue.models import load_model

MESSAGE_LOSS = 0.1
# Of the threshold, in score units: fine steps near it, and coarse ones out to either end.
_SHIFTS = (*range(4096, 200, -128), *range(200, -201, -4), *range(-256, -4097, -128))


def counts(scored: Sequence[Scored], shift: int = 0) -> Tally:
    """Move each fold's own threshold by the same amount."""
    return total([Curve(s.trial, s.scores, s.presets["balanced"]) for s in scored], shift)


def row(name: str, scored: Sequence[Scored], found: Tally) -> list[str]:
    auroc = figure(dataset_metrics(scored, resamples=0), "per_person_auroc")
    return [name, auroc, *(figure(found.figures(), key) for key in CUEING)]


def pair_rows(name: str, joined: Sequence[Scored], one: Tally) -> list[list[str]]:
    swept = [counts(joined, shift) for shift in _SHIFTS]
    same_recall = next(found for found in swept if found.recall >= one.recall)
    same_share = [found for found in swept if found.needless_share <= one.needless_share][-1]
    return [
        row(f"{name}, at `balanced`", joined, counts(joined)),
        row(f"{name}, moved to one leg's recall", joined, same_recall),
        row(f"{name}, moved to one leg's needless share", joined, same_share),
    ]


def main(paths: Sequence[str]) -> None:
    model = load_model("stepcue-shanks")
    data = collect_trials(gather(paths, "shank", None), model.method, model.request, jobs=0)
    wanted = people([trial for trial in data.trials if trial.dataset == "stanford"])
    legs = score_legs(data, wanted, {"balanced": BUDGETS["balanced"]}, jobs=0)
    alone = [
        Scored(
            leg.trial, leg.scores, {name: own | own["alone"] for name, own in leg.presets.items()}
        )
        for leg in legs
    ]
    one, joined = counts(alone), as_decided(data, legs)
    lossy = pair_rows(
        "Two legs, 10 % of the messages lost", as_decided(data, legs, MESSAGE_LOSS), one
    )
    rows = [
        row("One leg, at `balanced`", alone, one),
        *pair_rows("Two legs", joined, one),
        lossy[1],
    ]
    before, after = (dataset_metrics(scored, resamples=0) for scored in (alone, joined))
    gains = [
        after["by_person"][name]["auroc"] - before["by_person"][name]["auroc"] for name in wanted
    ]
    text = (
        f"{table(['', 'AUROC', *(LABELS[key] for key in CUEING)], rows)}\n"
        f"This rests on {basis(before, 'episode_recall')}, and on "
        f"{before['unfrozen_minutes']:.0f} minutes without freezing, in which each leg alone gave "
        f"about {one.false_cues / 2:.0f} false cues. The second leg changed a person's AUROC by "
        f"{min(gains):+.3f} to {max(gains):+.3f}.\n"
    )
    rewrite(DOCS / "evidence/results.md", "results-pair", {"two legs": text})


if __name__ == "__main__":
    main(sys.argv[1:])
