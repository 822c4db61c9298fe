"""Reading a recording from a table, be it text or a sheet."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from stepcue.core.errors import InputError
from stepcue.core.origin import NOT_REAL
from stepcue.core.recording import Recording
from stepcue.readers.assembly.by_values import peek
from stepcue.readers.assembly.clocks import split_by_clock
from stepcue.readers.assembly.columns import Columns, choose_columns
from stepcue.readers.assembly.from_stream import Stream, assemble_all
from stepcue.readers.assembly.parser import Parser
from stepcue.readers.channels import names
from stepcue.readers.journal import Journal, NotARecordingError
from stepcue.readers.layouts import Layout, find_layout
from stepcue.readers.layouts.placement import stated_placement
from stepcue.readers.layouts.single_triple import named_for
from stepcue.readers.options import ReadOptions
from stepcue.readers.tables.header import Header, find_header
from stepcue.readers.tables.rows import Table
from stepcue.readers.tables.workbook import open_tables


def open_recording(path: Path, options: ReadOptions, journal: Journal) -> Parser:
    """Return a parser for the file's table, or for the first of its sheets that is a recording."""
    return Parser(*next(_open(path, options, journal)), journal)


def _open(
    path: Path, options: ReadOptions, journal: Journal
) -> Iterator[tuple[Table, Header, Layout, Columns]]:
    """Yield the first table that is a recording. If that is a sheet of one triple, and another
    sheet has only the other triple, yield that too.
    """
    refusals = []
    lacking: set[str] = set()
    for table in open_tables(path, options.sheet):
        own = Journal()
        try:
            header = find_header(table)
            called = path.with_name(names.key(table.sheet)) if named_for(table.sheet) else path
            layout = replace(find_layout(called, header), worn=stated_placement(path, header.notes))
            columns = choose_columns(header, layout, options, own, partial(peek, table, header))
        except NotARecordingError as error:
            refusals.append(error)
            continue
        except InputError as error:
            if not lacking:
                raise
            journal.warn(f"the {table.kind} is passed over: {error}")
            continue
        kinds = [channel.kind for channel, _ in columns.channels]
        if lacking and kinds != list(lacking):
            continue
        journal.take(own)
        if table.other_sheets and options.sheet is None:
            journal.guess(f"read from the {table.kind} (--sheet chooses another)")
        journal.format = f"{layout.name} ({table.kind})" if layout.name else table.kind
        journal.format = journal.format.replace("CSV (CSV)", "CSV")
        for guess in layout.guesses:
            journal.guess(guess)
        yield table, header, layout, columns
        if lacking or kinds not in (["acc"], ["gyr"]):
            return
        lacking = {"acc", "gyr"} - set(kinds)
    if not lacking:
        raise refusals[0] if refusals else InputError("the workbook is empty. Export it again.")


def read_table(path: Path, options: ReadOptions, journal: Journal) -> Recording:
    streams, describe = open_streams(path, options, journal)
    return describe(assemble_all(streams, options, journal))


def open_streams(
    path: Path, options: ReadOptions, journal: Journal
) -> tuple[Sequence[Stream], Callable[[Recording], Recording]]:
    """Return a stream for each clock, and what completes the recording once they are read."""
    parsers = [
        Parser(table, header, *group, journal)
        for table, header, layout, columns in _open(path, options, journal)
        for group in split_by_clock(header, layout, columns, journal)
    ]
    layout = parsers[0].layout
    labels = [parser.labels(options) for parser in parsers]
    streams = [
        replace(parser.stream(own, options.rate_hz), source=path.name)
        for parser, own in zip(parsers, labels, strict=True)
    ]

    def describe(recording: Recording) -> Recording:
        empty = {name for own in labels for name in own.empty}
        raters = {name: own for name, own in recording.raters.items() if name not in empty}
        assumed = layout.never_frozen and not raters and not options.label_files
        if assumed:
            journal.guess("this is a quiet stand, so no sample is labelled as frozen")
        return replace(
            recording,
            labels=np.zeros(recording.n_samples, np.int8) if assumed else None,
            raters=raters,
            person=layout.person or parsers[0].person,
            dataset=recording.dataset if recording.dataset in NOT_REAL else layout.dataset,
            meta={**layout.meta, **({"labels": "assumed"} if assumed else {})},
        )

    return [stream for stream in streams if stream.channels], describe
