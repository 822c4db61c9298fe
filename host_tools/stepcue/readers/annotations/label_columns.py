"""What the other columns of a label table hold, judged by their values before their headings."""

import re
from dataclasses import dataclass
from itertools import permutations

from stepcue.core import intervals
from stepcue.readers.annotations import wording
from stepcue.readers.annotations.label_table import LabelTable
from stepcue.readers.annotations.own_rows import KIND
from stepcue.readers.annotations.tiers import Mark, Rule, is_named
from stepcue.readers.channels import names
from stepcue.readers.journal import Journal, listed, quoted
from stepcue.readers.options import ReadOptions
from stepcue.readers.tables import cells

_TIER = r"(tier|track|layer)(id|name)?"
RATER = r"(rater|annotator|observer|expert|coder|scorer|reviewer|assessor|\w+edby)(id|name|no)?"
_OF_A_FREEZE = r"reason|trigger|cause|severity|phenotype|subtype"  # they take one for granted
_NEUTRAL = rf"{_OF_A_FREEZE}|side|leg|foot|confidence|certainty|group|cohort|study|diagnosis|site"
_NEUTRAL += r"|date|sex|age"
_NO_EVENT = re.compile(r"(?i)\d+[-./]\d+[-./]\d+|left|right|both|l|r|on|off")
_MOST_RATERS = 8


@dataclass(frozen=True)
class Column:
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


def column_of(table: LabelTable, index: int) -> Column:
    found = ["" if cells.is_missing(c) and c.lower() != "none" else c for c in table.cells(index)]
    return Column(table.title(index), found)


def holds_tiers(column: Column) -> bool:
    if column.headed(_TIER):
        return True
    named = any(wording.is_aside(value) or wording.speaks(value) for value in column.values)
    return named and column.headed(RATER) and not any(map(wording.is_plain_freeze, column.values))


def find_raters(columns: list[Column], marks: list[Mark], table: LabelTable) -> Column | None:
    """Raters are known by their heading, by names such as R1, or by marking the same times."""
    columns = [column for column in columns if not column.speaks]
    if headed := [column for column in columns if column.headed(RATER)]:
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


def _agree(column: Column, marks: list[Mark]) -> bool:
    """Return whether the rows of each value share a third of their time with another's."""
    pairs = [(cell, m[:2]) for cell, m in zip(column.cells, marks, strict=True) if m[1] > m[0]]
    spans = {v: intervals.merge([span for c, span in pairs if c == v], 0) for v in column.values}
    agreeing = set()
    for one, other in permutations(spans, 2):
        longer = max(intervals.total(spans[one]), intervals.total(spans[other]))
        if len(spans[one]) and intervals.overlap(spans[one], spans[other]).sum() > longer / 3:
            agreeing.add(one)
    return agreeing == column.values


def report_unused(
    unused: list[Column], telling: list[Column], source: str, journal: Journal
) -> None:
    """Warn of columns that may set rows apart: codes, verdicts, or the names of recordings."""
    unused = [column for column in unused if not column.headed(_NEUTRAL)]
    if unused and not telling:
        journal.warn(
            f"{source}: every row is taken as a freeze, whatever it has in "
            f"{listed([c.title for c in unused])} (--freeze-mark or --label-rows picks rows)"
        )
    for column in telling:
        if column.answers and not (column.headed(KIND) or names.role(column.title).kind == "label"):
            journal.warn(
                f"{source}: 1 or yes in column {quoted(column.title)} is taken to mean a freeze "
                "(--freeze-mark overrides)"
            )
    for column in unused if telling else ():
        pairs = zip(column.cells, telling[0].cells, strict=True)
        values = sorted(
            {
                cell
                for cell, kind in pairs
                if cell and (wording.speaks(kind) or wording.answer(kind))
            }
        )
        coded = column.is_text and all(re.search(r"\d", value) for value in values)
        if len(values) > 1 and (coded or column.answers) and not wording.is_remarks(column.title):
            journal.warn(
                f"{source}: freezes count whether column {quoted(column.title)} has "
                f"{listed(values, 4)}. If only some should, say so as in "
                f"--label-rows {quoted(f'{column.title}={values[-1]}')}"
            )


def telling_columns(columns: list[Column], options: ReadOptions) -> list[tuple[Column, Rule]]:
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
    columns = [c for c in columns if c not in named and not _is_neutral(c)]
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
        found_rules: list[tuple[Column, Rule]] = [(column, "text") for column in speaking]
        return found_rules + [(column, "every") for column in named]
    if coded := [column for column in kinds if column.answers]:
        return [(coded[0], "answers")]
    if silent := kinds or [column for column in columns if column.is_text]:
        spoken = [column for column in remarks if column.speaks and column.headed("description")]
        return [
            (column, "text") for column in silent[:1] + [c for c in spoken if len(c.values) > 1]
        ]
    if flags := [c for c in columns if c.answers and len(c.values) > 1]:
        return [(flags[0], "answers")]
    # Remarks on every row tell what the rows are. Remarks on some rows are only remarks.
    remarks = [
        c for c in remarks if len(set(c.cells)) > 1 or c.speaks or wording.is_activity(c.cells[0])
    ]
    return [(column, "every" if "" in column.cells else "text") for column in remarks[:1]]


def _is_neutral(column: Column) -> bool:
    """Its heading says that it tells no kind of event, and its values do not show otherwise."""
    if len(column.values) < 2:
        return column.headed(_NEUTRAL)
    if column.headed(_OF_A_FREEZE):
        return not any(map(wording.says_freeze_outright, column.values))
    events = column.speaks or any(map(wording.is_activity, column.values))
    return column.headed(_NEUTRAL) and not events
