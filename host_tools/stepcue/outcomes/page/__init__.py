"""The summary as one page that a clinician can read and print."""

from pathlib import Path

from stepcue.core.plurals import counted
from stepcue.outcomes.missing import lost_in_diary
from stepcue.outcomes.output.wording import duration_text, label
from stepcue.outcomes.page import arms, daily, notes, study, trials
from stepcue.outcomes.page.blocks import style
from stepcue.outcomes.summary import Summary
from stepcue.report import page


def write_summary(summary: Summary, path: Path) -> None:
    seen, units = summary.observations, summary.study.units
    people = {unit.cell.person for unit in units}
    overview = len(seen) > 1 and (len(units) > 1 or bool(summary.trials))
    designed = summary.trials or any(any(unit.cell[1:]) or unit.columns for unit in units)
    diaries_lead = not (summary.cue_trials or summary.trials or (designed and overview))
    parts = [style(), notes.banner(summary), *[notes.trusting(seen)] * (not diaries_lead)]
    parts += map(arms.trial_section, summary.cue_trials)
    if overview and designed:
        parts += study.overview(summary)
    if len(summary.trials) == 1:
        parts += trials.one_trial(summary.trials[0])
    elif summary.trials:
        parts += trials.many_trials(summary.trials)
    for diary in summary.diaries:
        at_top = diaries_lead and diary is summary.diaries[0]  # under the page's own banner
        notices = [notes.lost_banner(list(lost_in_diary(diary)))] * (not at_top)
        notices += [notes.trusting(diary.observations)] * diaries_lead
        parts += daily.diary_sections(diary, len(units) == 1, *notices)
    if overview and not designed:
        parts.append(page.element("div", *study.overview(summary), class_="apart"))
    parts += [notes.quality(summary), notes.definitions(summary)]
    if len(units) == 1:
        subject = label(*units[0].cell)
    else:
        subject = counted(len(people), "person", "people") if len(people) > 1 else min(people)
    dates = sorted(day.date for diary in summary.diaries for day in diary.days if day.date)
    dates = dates or sorted(each.started.date() for each in seen if each.started)
    facts = [
        " to ".join(dict.fromkeys(f"{d.day} {d:%B %Y}" for d in dates[:1] + dates[-1:])),
        seen[0].name if len(seen) == 1 else counted(len(seen), "recording"),
        "" if summary.diaries else duration_text(sum(each.duration_s for each in seen)),
    ]
    page.write_page(
        path, f"Freezing and walking: {subject}", " · ".join(filter(None, facts)), parts
    )
