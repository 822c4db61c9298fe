"""The page's part on trials: one in full, or many a line each."""

from collections.abc import Sequence

import numpy as np

from stepcue.core.intervals import Spans, spans, without
from stepcue.outcomes.events.observation import Missing, Observation
from stepcue.outcomes.measures import FREEZING, MEASURES
from stepcue.outcomes.output.terminal import available
from stepcue.outcomes.output.wording import label
from stepcue.outcomes.page import blocks
from stepcue.outcomes.page.blocks import DETECTED, RATED, TURN, WALKING, said, tile
from stepcue.outcomes.summary import Trial
from stepcue.report import page
from stepcue.report.page import Html

GAP = "#5c6776"
_COLUMNS = {
    "duration_s": "Length (s)",
    "frozen_percent": "Frozen (%)",
    "rated_frozen_percent": "Raters (%)",
    "episodes": "Episodes",
    "arrhythmicity_percent": "Arrhythmicity (%)",
    "stride_time_s": "Stride (s)",
}


def one_trial(trial: Trial) -> list[Html]:
    seen, figures = trial.observation, trial.figures
    headline = [
        tile(figures, "frozen_percent", said(figures, "rated_frozen_percent", "raters: {}")),
        tile(figures, "episodes", said(figures, "longest_episode_s", "the longest {}")),
        tile(figures, "arrhythmicity_percent", "how much stride times vary"),
        tile(figures, "asymmetry_percent", "of swing times"),
        tile(figures, "stride_time_s", "in unfrozen walking"),
        tile(figures, "peak_rate_deg_s", "in unfrozen walking"),
    ]
    known = available([figures])
    judges = {"": "Detected", "rated_": "Raters"}
    judges = {prefix: name for prefix, name in judges.items() if f"{prefix}frozen_s" in known}
    freezing = [
        [measure.title, *(measure.number(figures[prefix + key]) for prefix in judges)]
        for key, measure in FREEZING.items()
        if key in figures
    ]
    others = [
        [MEASURES[key].title, MEASURES[key].number(figures[key])]
        for key in known
        if key.removeprefix("rated_") not in FREEZING
    ]
    left = page.section("Freezing", page.table(["", *judges.values()], freezing), _lengths([seen]))
    right = page.section("Walking and turning", page.table([], others))
    return [
        page.tiles(filter(None, headline)),
        blocks.whole(page.section("The trial", _timeline(seen))),
        page.element("div", page.columns(left, right) if judges else right, class_="pair"),
        blocks.not_available([figures]),
    ]


def many_trials(trials: Sequence[Trial]) -> list[Html]:
    columns = [trial.figures for trial in trials]
    keys = [key for key in _COLUMNS if key in available(columns)]
    rows = [
        [
            page.escape(
                page.element("b", label(*trial.observation.cell)),
                page.element("small", trial.observation.name),
            ),
            _strip(trial.observation),
            *(MEASURES[key].number(trial.figures[key]) for key in keys),
        ]
        for trial in trials
    ]
    colours = {name: c for trial in trials for name, c, _ in _lanes(trial.observation, turns=False)}
    listing = page.table(
        ["Trial", "From start to end", *map(_COLUMNS.get, keys)], rows, left=2, labelled=True
    )
    lengths = _lengths([trial.observation for trial in trials])
    return [
        blocks.whole(page.section("Episode lengths, all trials", lengths)),
        page.section(
            "Each trial",
            blocks.key_to(colours),
            page.element("div", listing, class_="trials"),
            blocks.not_available(columns),
        ),
    ]


def _lanes(seen: Observation, turns: bool = True) -> list[tuple[str, str, Spans]]:
    gaps = without(spans([0, seen.duration_s]), seen.recorded)
    rated = seen.rating if isinstance(seen.rating, Missing) else seen.rating.episodes
    lanes = [
        ("Walking", WALKING, seen.walking),
        ("Turn", TURN, seen.turns if turns else Missing("")),
        ("Freeze, detected", DETECTED, seen.episodes),
        ("Freeze, by raters", RATED, rated),
        ("Not recorded", GAP, gaps if len(gaps) else Missing("")),
    ]
    return [(name, c, found[:, :2]) for name, c, found in lanes if not isinstance(found, Missing)]


def _timeline(seen: Observation) -> Html:
    lanes = _lanes(seen)
    unit, per = ("s", 1) if seen.duration_s < 600 else ("min", 60)
    bars = [
        {
            "type": "bar",
            "orientation": "h",
            "y": [row] * len(found),
            "base": found[:, 0] / per,
            "x": np.diff(found)[:, 0] / per,
            "text": [f"{end - start:.1f} s from {start / per:.1f} {unit}" for start, end in found],
            "textposition": "none",
            "hoverinfo": "text",
            "marker": {"color": colour, "line": {"width": 0}},
        }
        for row, (_, colour, found) in enumerate(lanes)
    ]
    names = [name for name, _, _ in lanes]
    layout = {
        "barmode": "overlay",
        "bargap": 0.3,
        "showlegend": False,
        "margin": {"t": 4},
        "xaxis": {"range": [0, seen.duration_s / per], "title": {"text": f"Time ({unit})"}},
        "yaxis": {"tickvals": list(range(len(names))), "ticktext": names, "fixedrange": True}
        | {"range": [len(names) - 0.5, -0.5], "showgrid": False, "zeroline": False},
    }
    return page.figure({"data": bars, "layout": layout}, 56 + 28 * len(lanes))


def _strip(seen: Observation) -> Html:
    """A timeline small enough for a table's row: detected above, the raters' below."""
    rows = {DETECTED: (0, 5), RATED: (5, 5)}
    paths = []
    for _, colour, found in _lanes(seen, turns=False):
        top, height = rows.get(colour, (0, 10))
        boxes = (
            f"M{start:.1f} {top}h{max(end - start, 2):.1f}v{height}H{start:.1f}z"
            for start, end in found / seen.duration_s * 1000
        )
        paths.append(page.element("path", d="".join(boxes), fill=colour))
    return page.element(
        "svg", *paths, viewBox="0 0 1000 10", preserveAspectRatio="none", class_="strip"
    )


def _lengths(observations: Sequence[Observation]) -> Html:
    detected = [o.episodes for o in observations if not isinstance(o.episodes, Missing)]
    rated = [o.rating.episodes for o in observations if not isinstance(o.rating, Missing)]
    first, second = (np.vstack(each) if each else None for each in (detected, rated))
    return blocks.episode_lengths(first, second)
