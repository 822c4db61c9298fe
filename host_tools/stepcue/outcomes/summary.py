"""The whole summary: each recording, each person's days and weeks, and the study."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, partial
from typing import NamedTuple

from stepcue.core.errors import InputError
from stepcue.core.intervals import total
from stepcue.core.origin import Notice, notices
from stepcue.core.parallel import Failure, run_each
from stepcue.core.plurals import counted
from stepcue.core.recording import Note
from stepcue.outcomes import missing
from stepcue.outcomes.cohort.analysis import Study, analyse
from stepcue.outcomes.cohort.arms import CueTrial, cue_trials
from stepcue.outcomes.cohort.design import (
    Questions,
    check_early,
    distinct,
    make_unit,
    unreadable_scores,
)
from stepcue.outcomes.diary import Diary, keep_diary
from stepcue.outcomes.events.freezing import Detection
from stepcue.outcomes.events.from_log import CueDeviceLogError, observe_log_file
from stepcue.outcomes.events.from_recording import observe
from stepcue.outcomes.events.observation import Cell, Figures, Observation, Rating, Setting
from stepcue.outcomes.figures import trial_figures
from stepcue.outcomes.inputs import Inputs, is_log
from stepcue.outcomes.pairs.joining import is_half, join_pairs
from stepcue.outcomes.pairs.wording import pair_lines
from stepcue.outcomes.people import name_wearers
from stepcue.outcomes.runs import BRIEF_S, date_runs, failed_starts, in_order, incidental
from stepcue.outcomes.trust import trust_in
from stepcue.readers import Entry
from stepcue.readers.journal import quoted


class Trust(NamedTuple):
    model: str
    preset: str
    sentences: tuple[str, ...]


class PassedOver(NamedTuple):
    """A log that holds no outcomes, and is not at fault."""

    path: str
    reason: str


@dataclass(frozen=True)
class Trial:
    observation: Observation
    figures: Figures


@dataclass(frozen=True)
class Summary:
    trials: Sequence[Trial]
    diaries: Sequence[Diary]
    study: Study
    failures: Sequence[tuple[str, str]] = ()  # a file that could not be used, and why
    passed_over: Sequence[PassedOver] = ()
    decisions: Sequence[str] = ()  # on whose the logs are, and on their dates

    @property
    def observations(self) -> list[Observation]:
        daily = [seen for diary in self.diaries for seen in diary.observations]
        return [trial.observation for trial in self.trials] + daily

    @cached_property
    def cue_trials(self) -> list[CueTrial]:
        return cue_trials(self.observations)

    def not_real(self) -> list[Notice]:
        """Say which of the inputs no person produced."""
        seen = self.observations
        twice = len({each.name for each in seen}) < len(seen)
        return notices(((twice and each.path) or each.name, each.origin) for each in seen)

    def lost_time(self) -> list[str]:
        """Say how much of the record is lost, and why."""
        lines = [line for diary in self.diaries for line in missing.lost_in_diary(diary)]
        return lines + [line for t in self.trials for line in missing.lost_in_trial(t.observation)]

    def cautions(self) -> list[str]:
        """Say what a reader must know before trusting the figures."""
        seen = self.observations
        cautions = [*map(str, self.not_real()), *self.lost_time(), *self.decisions]
        cautions += pair_lines(seen)
        for person in distinct(each.cell.person for each in seen if each.run):
            cautions += missing.unlinked(person, [s for s in seen if s.cell.person == person])
        cautions += [line for diary in self.diaries for line in missing.undated(diary)]
        cautions += [
            f"Nothing of {diary.cell.person} was recorded while the sensor was worn."
            for diary in self.diaries
            if not diary.figures["worn_h"]
        ]
        cautions += missing.how_to_date(self.diaries)
        cautions += [warning for diary in self.diaries for warning in diary.warnings]
        if any(each.trained_on_it and not each.origin for each in seen):
            cautions.append(
                "The model was trained on this data set, so it may agree better with these raters "
                "than it would on new people."
            )
        cautions += sorted({each.caution for each in seen if each.caution})
        cautions += self._assumed() + self._unscored()
        if any(_partly_rated(each) for each in seen):
            cautions.append(
                "The raters labelled only part of the time. Their figures cover that part, and the "
                "detector's figures cover all of the time. The agreement between them is measured "
                "over the labelled part alone."
            )
        kinds = {each.detector.split(" on ")[0] for each in seen if each.detector}
        if len(kinds) > 1:
            cautions.append(
                f"Freezes were found in different ways ({'; '.join(sorted(kinds))}), so the "
                "recordings may not be comparable."
            )
        return cautions

    def _assumed(self) -> list[str]:
        names: dict[str, list[str]] = defaultdict(list)
        for seen in self.observations:
            for note in seen.notes:
                if note.prominent:
                    names[note.text].append(seen.name)
        return [f"For {_some(own, 'recording')}, {text}." for text, own in names.items()]

    def _unscored(self) -> list[str]:
        asked, units = self.study.questions, self.study.units
        lacking = {
            name: distinct(unit.cell.person for unit in units if name not in unit.columns)
            for name in filter(None, (*asked.scores, asked.covariate))
        }
        return [
            f"The tests that use {name} leave out {_some(people, 'participant')}, "
            "because the manifest has no number for them."
            for name, people in lacking.items()
            if people
        ]


def trust(observations: Sequence[Observation]) -> list[Trust]:
    """Say how far to trust the nodes' logs, for each model and preset in them."""
    models = sorted({seen.run.model for seen in observations if seen.run})
    found = (
        Trust(name, preset, tuple(trust_in(name, sha, preset))) for name, sha, preset in models
    )
    return list(dict.fromkeys(found))


def _some(names: list[str], noun: str) -> str:
    return ", ".join(names) if len(names) <= 3 else counted(len(names), noun)


def summarize_files(
    inputs: Inputs,
    detection: Detection,
    questions: Questions,
    *,
    setting: Setting | None = None,
    person: str | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    dates: Mapping[str, datetime] | None = None,
) -> Summary:
    """Go on past a file that cannot be used, unless none can. `dates` are those of nodes' runs."""
    metas = [entry.meta for entry in inputs.entries]
    settled = check_early(questions, metas) if metas else questions
    work = partial(_observe_row, detection=detection, setting=setting, questions=settled)
    results = run_each(work, inputs.entries, jobs=jobs, scheduler=scheduler, label="Recordings")
    failures = [*inputs.failures]
    failures += [(str(r.item.path), r.message) for r in results if isinstance(r, Failure)]
    passed = [result for result in results if isinstance(result, PassedOver)]
    observations = [result for result in results if isinstance(result, Observation)]
    idle = incidental(observations)
    passed += map(_idle, idle)
    observations = [seen for seen in observations if not any(seen is each for each in idle)]
    if not observations and passed and not failures:
        raise InputError(
            f"{passed[0].path} is a cue device's own log. Pull the log of the node with the "
            "sensor, which holds this device's cues and presses too."
        )
    if not observations:
        more = f" None of the {len(failures)} files could be used." if len(failures) > 1 else ""
        raise InputError(failures[0][1] + more if failures else "no recordings were found.")
    failures = [(path, reason.removeprefix(f"{path}: ")) for path, reason in failures]
    paired = any(map(is_half, observations))  # then one date may do for several runs
    observations, on_dates = date_runs(
        observations, dates or {}, None if paired else inputs.started
    )
    listed = [str(entry.path) for entry in inputs.entries if entry.person]
    observations, on_people = name_wearers(observations, listed, person)
    if paired:
        observations, on_start = date_runs(join_pairs(observations), {}, inputs.started)
        on_dates += on_start
    rows = {str(entry.path) for entry in inputs.entries if entry.row}
    summary = summarize(in_order(observations, rows), questions)
    decisions = [*on_people, *on_dates, *failed_starts(idle)]
    return replace(summary, failures=failures, passed_over=passed, decisions=decisions)


def _idle(seen: Observation) -> PassedOver:
    how = "for under a minute" if seen.duration_s < BRIEF_S else "while nobody walked with it"
    return PassedOver(seen.path, f"the node ran {how}")


def summarize(observations: Sequence[Observation], questions: Questions | None = None) -> Summary:
    """A short recording joins the diary of a daily one with the same person, task and condition."""
    cells: dict[Cell, list[Observation]] = defaultdict(list)
    groups: dict[str, str] = {}
    for seen in observations:
        if (
            seen.cell.group
            and groups.setdefault(seen.cell.person, seen.cell.group) != seen.cell.group
        ):
            raise InputError(
                f"{seen.cell.person} is in two groups, {groups[seen.cell.person]} and "
                f"{seen.cell.group}. Give each person one group; what changes is a condition."
            )
    for seen in join_pairs(observations):
        cell = seen.cell._replace(group=groups.get(seen.cell.person, ""))
        cells[cell].append(replace(seen, cell=cell))
    trials: list[Trial] = []
    diaries, units = [], []
    for members in cells.values():
        if any(seen.setting == "daily" for seen in members):
            diary = keep_diary([replace(seen, setting="daily") for seen in members])
            diaries.append(diary)
            units.append(make_unit(diary.observations, [diary.figures]))
        else:
            figures = [trial_figures(seen) for seen in members]
            trials += map(Trial, members, figures)
            # A data set's quiet stands would dilute the person's trials.
            tasks = [i for i, seen in enumerate(members) if seen.meta.get("labels") != "assumed"]
            units.append(make_unit(members, [figures[i] for i in tasks] or figures))
    study = analyse(units, [trial.observation for trial in trials], questions or Questions())
    return Summary(trials, diaries, study)


def _partly_rated(seen: Observation) -> bool:
    return isinstance(seen.rating, Rating) and total(seen.rating.rated) < 0.99 * total(seen.worn)


def _observe_row(
    entry: Entry, detection: Detection, setting: Setting | None, questions: Questions
) -> Observation | PassedOver:
    try:
        seen = _observe_file(entry, detection, setting)
    except CueDeviceLogError:
        return PassedOver(str(entry.path), "it is a cue device's own log")
    doubts = (
        f"{entry.row}: {quoted(entry.meta[name])} in column {quoted(name)} is not a number, "
        "and is taken as missing"
        for name in unreadable_scores(questions, entry.meta)
    )
    return replace(seen, notes=[*(Note("warning", text) for text in doubts), *seen.notes])


def _observe_file(entry: Entry, detection: Detection, setting: Setting | None) -> Observation:
    if not is_log(entry.path):
        return observe(entry.read(), detection, setting)
    if detection.model or detection.source not in ("auto", "model"):
        raise InputError(
            f"{entry.path} holds the node's own decisions, and no samples to judge again. "
            "Leave out --model and --freezing, or give the pulled raw recording."
        )
    return observe_log_file(entry, setting)
