"""Following a page from top to bottom, as its reader does."""

from contextlib import closing

import pytest

from support.manual import pages
from support.manual.boards import Boards
from support.manual.terminal import Terminal


def follow(page, scratch):
    """Take a page's steps in an empty folder. Return what went wrong, and that folder."""
    folder, faults = scratch / "reader", []
    folder.mkdir()
    with (
        pytest.MonkeyPatch.context() as patch,
        closing(Boards(scratch, patch)) as boards,
        closing(Terminal(scratch, folder, boards)) as terminal,
    ):
        patch.setenv("LOKY_MAX_CPU_COUNT", "1")  # a PC with one core starts no workers
        for line, step in pages.steps(page):
            if isinstance(step, pages.Board):
                boards.plug_in(step.name)
            elif isinstance(step, pages.File):
                terminal.write(step.name, step.text)
            else:
                succeeded, printed = terminal.run(step.text)
                seen = f"\n{step.text}\nIt printed:\n{printed[-6000:]}"
                if not succeeded:
                    return [*faults, f"Line {line}: a command failed.{seen}"], folder
                if missing := pages.first_missing(step.expected, printed):
                    faults.append(f"Line {line}: {missing!r} was not printed in its turn.{seen}")
    return faults, folder
