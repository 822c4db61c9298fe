"""The page's part on a cue trial: what was found, the curves, and the tables."""

from stepcue.outcomes.cohort.arms import CueTrial
from stepcue.outcomes.events.assigned import HORIZON_S
from stepcue.outcomes.output import arms
from stepcue.outcomes.page import blocks
from stepcue.report import page
from stepcue.report.page import Html

_DASHES = ("solid", "dash", "dot", "dashdot")  # for a print in grey


def trial_section(trial: CueTrial) -> Html:
    described, effects = arms.arm_table(trial), arms.effect_table(trial)
    several = len(trial.freezes) > 1
    each = (
        page.element("div", page.heading(person), _curves(trial, person, 190, named=False))
        for person in trial.freezes
    )
    section = page.section(
        described.title,
        page.bullets(arms.findings(trial)),
        *map(page.banner, arms.cautions(trial)),
        _curves(trial, None, 320, named=True),
        page.caption(
            "Kaplan-Meier curves" + " of all wearers' freezes together" * several,
            ": the higher one is the cue with which walking resumed sooner.",
        )
        if not trial.running(None)
        else Html(),
        page.element("div", *each, class_="small-plots") if several else Html(),
        page.heading(effects.title),
        blocks.table(effects),
        page.caption(effects.note),
        page.heading("Each arm"),
        blocks.table(described),
        page.caption(described.note),
    )
    return page.element("div", section, class_="tests")


def _curves(trial: CueTrial, person: str | None, height_px: int, named: bool) -> Html:
    if trial.running(person):
        return page.paragraph("The curves are shown once the planned number is reached.")
    traces = []
    for index, arm in enumerate(trial.arms):
        times_s, shares = trial.curve(index, person).T.tolist()
        if shares and shares[-1] == 1:
            times_s, shares = [*times_s, HORIZON_S], [*shares, 1]
        traces.append(
            {
                "x": times_s,
                "y": shares,
                "name": f"Cue {arm.name}",
                "mode": "lines",
                "line": {"shape": "hv", "color": page.PALETTE[index], "dash": _DASHES[index]},
                "hovertemplate": "%{y:.0%} by %{x:.1f} s",
            }
        )
    if not any(trace["x"] for trace in traces):
        return page.paragraph("No freeze to show yet.")
    layout = {
        "showlegend": named,
        "margin": {} if named else {"l": 40, "r": 8, "t": 6, "b": 24},
        "xaxis": {"range": [0, HORIZON_S], "title": {"text": "Seconds from detection" * named}},
        "yaxis": {"range": [-0.02, 1.03], "tickformat": ".0%"}
        | {"title": {"text": "Walking again" * named}},
    }
    return page.figure({"data": traces, "layout": layout}, height_px)
