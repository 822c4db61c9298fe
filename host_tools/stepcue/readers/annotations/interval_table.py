"""Tables with a row for each labelled interval, as tiers. Columns are judged by their values."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path

import numpy as np

from stepcue.core import intervals
from stepcue.core.errors import InputError
from stepcue.core.recording import Recording
from stepcue.readers.annotations import wording
from stepcue.readers.annotations.boris import is_boris, read_boris
from stepcue.readers.annotations.label_table import LabelTable, open_label_table
from stepcue.readers.annotations.label_times import LabelTimes
from stepcue.readers.annotations.own_rows import KIND, own_rows
from stepcue.readers.annotations.tiers import Mark, Rule, Tier, find_rule, freeze_values, is_named
from stepcue.readers.channels import names
from stepcue.readers.journal import Journal, listed, quoted
from stepcue.readers.options import ReadOptions
from stepcue.readers.tables import cells

_TIER = r"(tier|track|layer)(id|name)?"
_RATER = r"(rater|annotator|observer|expert|coder|scorer|reviewer|assessor|\w+edby)(id|name|no)?"
# Headings that take a freeze for granted, or that tell of the wearer and not of the row.
_NEUTRAL = r"reason|trigger|cause|severity|phenotype|subtype|side|leg|foot|confidence|certainty"
_NEUTRAL += r"|group|cohort|study|diagnosis|site|date|sex|age"
_NO_EVENT = re.compile(r"(?i)\d+[-./]\d+[-./]\d+|left|right|both|l|r|on|off")
_KAGGLE = ["init", "completion"]  # its events are all freezes: Turn, Walking or StartHesitation
_MOST_RATERS = 8


@dataclass(frozen=True)
class _Column:
    title: str
    cells: list[str]  # empty where there is no value

    @property
    def values(self) -> set[str]:
        return set(self.cells) - {""}

    @property
    def is_text(self) -> bool:
        return not all(cells.is_value(v) or _NO_EVENT.fullmatch(v) for v in self.values)

    @property
    def speaks(self) -> bool:
        return any(wording.speaks(value) is not None for value in self.values)

    @property
    def answers(self) -> bool:
        return all(wording.answer(value) is not None for value in self.values)

    def headed(self, pattern: str | re.Pattern[str]) -> bool:
        return bool(re.fullmatch(pattern, names.key(self.title)))


def read_interval_table(
    path: Path, recording: Recording, journal: Journal
) -> dict[str, list[Mark]]:
    """Return the marks of each rater or tier, be they freezes or not."""
    found: dict[str, list[Mark]] = defaultdict(list)
    for tier in read_table_tiers(path, recording, ReadOptions(), journal):
        found[tier.name if tier.rater is None else tier.rater] += tier.marks
    return dict(found)


def read_table_tiers(
    path: Path, recording: Recording, options: ReadOptions, journal: Journal
) -> list[Tier]:
    whole = read_boris(path) if is_boris(path) else open_label_table(path)
    table, used = own_rows(whole, path.name, recording, options, journal)
    starts, ends = LabelTimes(table, recording, options, journal).spans()
    marks = [Mark(float(start), float(end), "") for start, end in zip(starts, ends, strict=True)]
    columns = [_column(table, index) for index in table.others() if index not in used]
    tier = next(filter(_holds_tiers, columns), None)
    columns = [column for column in columns if column is not tier]
    rater = _find_raters(columns, marks, table)
    if rater and not rater.headed(_RATER):
        journal.guess(f"{path.name}: column {quoted(rater.title)} is taken to name the raters")
    columns = [column for column in columns if column is not rater]
    raters = rater.cells if rater else [""] * len(marks)
    if tier:
        rows = _by_tier_column(tier, columns, raters if rater else None)
    elif table.from_elan and not rater and not any(c.headed("annotation") for c in columns):
        rows = _by_elan_columns(columns, len(marks))
    else:
        rows = _by_values(table, columns, raters, options, journal, path.name)
    tiers: dict[tuple[str, str | None], Tier] = {}
    lines: dict[int, int] = {}
    for row, value, like in rows:
        own = tiers.setdefault((like.name, like.rater), like)
        if row is not None and not np.isnan(marks[row][:2]).all():  # a rater without freezes
            own.marks.append(marks[row]._replace(value=value))
            lines[id(own.marks[-1])] = table.rows[row][0]
    for own in tiers.values():
        _drop_broken(own, lines, options)
    # A rater who marked other recordings only has found no freeze in this one.
    for index in whole.others() if rater and not tier else ():
        if rater and whole.title(index) == rater.title:
            for name in sorted(_column(whole, index).values - set(raters)):
                tiers["", name] = Tier("", rater=name, rule="every")
    return list(tiers.values())


def _column(table: LabelTable, index: int) -> _Column:
    found = ["" if cells.is_missing(c) and c.lower() != "none" else c for c in table.cells(index)]
    return _Column(table.title(index), found)


def _holds_tiers(column: _Column) -> bool:
    if column.headed(_TIER):
        return True
    named = any(wording.is_aside(value) or wording.speaks(value) for value in column.values)
    return named and column.headed(_RATER) and not any(map(wording.is_plain_freeze, column.values))


def _find_raters(columns: list[_Column], marks: list[Mark], table: LabelTable) -> _Column | None:
    """Raters are known by their heading, by names such as R1, or by marking the same times."""
    columns = [column for column in columns if not column.speaks]
    if headed := [column for column in columns if column.headed(_RATER)]:
        return headed[0]
    for column in () if table.from_elan else columns:
        values = column.values
        if not values or "" in column.cells or column.answers or column.headed(_NEUTRAL):
            continue
        if all(wording.is_rater(value) or re.fullmatch(r"R\d", value) for value in values):
            return column
        people = column.is_text and not any(map(wording.is_activity, values))
        if people and 1 < len(values) <= _MOST_RATERS and _agree(column, marks):
            return column
    return None


def _agree(column: _Column, marks: list[Mark]) -> bool:
    """Return whether the rows of each value share a third of their time with another's."""
    pairs = [(cell, m[:2]) for cell, m in zip(column.cells, marks, strict=True) if m[1] > m[0]]
    spans = {v: intervals.merge([span for c, span in pairs if c == v], 0) for v in column.values}
    agreeing = set()
    for one, other in permutations(spans, 2):
        longer = max(intervals.total(spans[one]), intervals.total(spans[other]))
        if len(spans[one]) and intervals.overlap(spans[one], spans[other]).sum() > longer / 3:
            agreeing.add(one)
    return agreeing == column.values


# A row's number, its text, and the tier that it is in. A tier without marks has no row.
_Rows = list[tuple[int | None, str, Tier]]


def _by_tier_column(tier: _Column, columns: list[_Column], raters: list[str] | None) -> _Rows:
    texts = [c for c in columns if c.values and (c.is_text or c.answers or c.headed(KIND))]
    texts = [c for c in texts if c.headed(KIND)] or [c for c in texts if c.speaks] or texts[-1:]
    return [
        (
            row,
            "; ".join(column.cells[row] for column in texts if column.cells[row]),
            Tier(name, rater=raters[row] if raters else None),
        )
        for row, name in enumerate(tier.cells)
    ]


def _by_elan_columns(columns: list[_Column], count: int) -> _Rows:
    """A column for each tier. A row that is empty in all is a mark without a text."""
    rows: _Rows = [(None, "", Tier(column.title)) for column in columns]
    for row in range(count):
        filled = [column for column in columns if column.cells[row]]
        rows += [(row, column.cells[row], Tier(column.title)) for column in filled]
        if not filled and len(columns) == 1 and not columns[0].headed("default"):
            rows.append((row, "", Tier(columns[0].title)))
        elif not filled:
            alone = len(columns) < 2 and not any(column.values for column in columns)
            rows.append((row, "", Tier("", rater="", rule="every") if alone else Tier("")))
    return rows


def _by_values(
    table: LabelTable,
    columns: list[_Column],
    raters: list[str],
    options: ReadOptions,
    journal: Journal,
    source: str,
) -> _Rows:
    edges = [table.titles[found[0]] for found in table.times.values()]
    granted = any(map(wording.speaks, edges)) or list(map(names.key, edges)) == _KAGGLE
    columns = [
        column
        for column in columns
        if column.values or (column.cells and wording.speaks(column.title))
    ]
    telling = _telling(columns, options)
    if granted and not options.freeze_marks:
        telling = [(column, "every") for column, _ in telling if column.speaks][:1]
    if not telling:
        unused = [c.title for c in columns if c.values and not c.headed(_NEUTRAL)]
        if unused and not granted:
            journal.warn(
                f"{source}: every row is taken as a freeze, whatever it has in {listed(unused)} "
                "(--freeze-mark or --label-rows picks rows)"
            )
        telling = [(_Column("", [""] * len(raters)), "every")]
    rows: _Rows = []
    for column, rule in telling:
        named = wording.speaks(column.title) or wording.is_rater(column.title)
        own = wording.rater_of(column.title) if named and not column.headed(_RATER) else ""
        for row, cell in enumerate(column.cells):
            like = Tier(column.title, rater=raters[row] or own, rule=rule)
            if not cell and named and not granted:
                cell = "no"  # an empty box
            rows.append((row, cell, like))
    return rows


def _telling(columns: list[_Column], options: ReadOptions) -> list[tuple[_Column, Rule]]:
    """Return the columns that tell which rows are freezes; none, if the table holds only those."""
    if options.freeze_marks:
        found = [c for c in columns if any(is_named(v, options.freeze_marks) for v in c.values)]
        if found:
            return [(column, "text") for column in found]
    remarks = [column for column in columns if wording.is_remarks(column.title)]
    columns = [column for column in columns if column not in remarks]
    named = [c for c in columns if wording.speaks(c.title) and not wording.is_aside(c.title)]
    named = [c for c in named if c.is_text or c.answers or names.role(c.title).kind == "label"]
    boxes = [column for column in named if column.answers and column.values]
    boxes += [c for c in columns if wording.is_rater(c.title) and c.answers and c not in boxes]
    if boxes:
        return [(column, "answers") for column in boxes]
    plain = [
        c for c in columns if len(c.values) > 1 and any(map(wording.is_plain_freeze, c.values))
    ]
    columns = [c for c in columns if c not in named and (c in plain or not c.headed(_NEUTRAL))]
    kinds = [column for column in columns if column.headed(KIND)]
    speaking = [column for column in columns if column.speaks]
    if any(column.is_text for column in kinds) or any(len(c.values) > 1 for c in speaking):
        # The same words in every row, such as a study's title, say nothing of any one row.
        alone = not any(len(column.values) > 1 for column in speaking)
        speaking = [
            column
            for column in speaking
            if len(set(column.cells)) > 1
            or column in kinds
            or (alone and all(map(wording.is_plain_freeze, column.values)))
        ]
    if speaking or named:
        found_rules: list[tuple[_Column, Rule]] = [(column, "text") for column in speaking]
        return found_rules + [(column, "every") for column in named]
    if coded := [column for column in kinds if column.answers]:
        return [(coded[0], "answers")]
    if silent := kinds or [column for column in columns if column.is_text]:
        spoken = [column for column in remarks if column.speaks and column.headed("description")]
        return [
            (column, "text") for column in silent[:1] + [c for c in spoken if len(c.values) > 1]
        ]
    # Remarks on every row tell what the rows are. Remarks on some rows are only remarks.
    remarks = [
        c for c in remarks if len(set(c.cells)) > 1 or c.speaks or wording.is_activity(c.cells[0])
    ]
    return [(column, "every" if "" in column.cells else "text") for column in remarks[:1]]


def _drop_broken(tier: Tier, lines: dict[int, int], options: ReadOptions) -> None:
    """Refuse a freeze that lacks a time. Other events may be moments, without an end."""
    rule = find_rule(tier, options)
    freezes = freeze_values(tier, rule, options) if rule else set()
    for place, mark in enumerate(tier.marks):
        if mark.end_s >= mark.start_s:
            continue
        if mark.value in freezes:
            backward = mark.end_s < mark.start_s
            cause = "ends before it starts" if backward else "lacks its start or end"
            raise InputError(f"the interval on line {lines[id(mark)]} {cause}. Mend that line.")
        tier.marks[place] = Mark(-1.0, -1.0, mark.value)
