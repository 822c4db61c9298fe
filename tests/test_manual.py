"""The README, the walk-through and the guides, followed as they are written.

A page's ```sh blocks run in order, in one shell, in an empty folder. The lines of a ```text block
must be printed, in their order, by the commands above it; `...` stands for anything.

    <!-- file: NAME -->        The next block is written to this file.
    <!-- not run: REASON -->   The next block is left out. Its commands and options must exist.
    <!-- board: BOARD -->      A new virtual board is plugged in, in the place of the last.

That board's wearer walks before each `pull`. `stepcue virtual-board` is left running, and the
page's /dev/pts/N stands for its port. Nothing is typed at a question, and `monitor` is soon ended.
"""

import os
import re
from pathlib import Path

import pytest

from support.manual import pages
from support.manual.names import unknown_names
from support.manual.reader import follow

ROOT = Path(__file__).parents[1]
GUIDES = ["README.md", "docs/walkthrough.md"]
GUIDES += sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob("docs/guides/*.md"))
BANNER = re.compile(r'class="banner"[^>]*><\w+>(Synthetic data|Virtual wearer)\.')


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


@pytest.mark.parametrize("guide", GUIDES)
def test_a_guide_works_as_it_is_written(micropython, tmp_path, guide):
    page = read(guide)
    assert not pages.hidden_commands(page), "commands belong in ```sh fences"
    assert any(isinstance(step, pages.Commands) for _, step in pages.steps(page)), "nothing to run"
    faults, folder = follow(page, tmp_path)
    faults += [
        f"{made.name} has no banner to say that it describes no real person."
        for made in folder.rglob("*.html")
        if not BANNER.search(read(made))
    ]
    if faults:
        pytest.fail("\n\n".join(faults), pytrace=False)


def test_every_command_option_and_target_that_any_page_names_exists():
    unknown = [
        f"{path.relative_to(ROOT)}: {name} in {line}"
        for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]
        for line in pages.quoted_code(read(path))
        for name in unknown_names(line)
    ]
    assert not unknown, "\n".join(unknown)


# The checks above must be able to fail.


def block(text, language="sh"):
    return f"```{language}\n{text}\n```\n"


@pytest.mark.parametrize(
    ("page", "fault"),
    [
        (block("stepcue inspect absent.csv | head -1\necho on"), "a command failed"),
        (block("pip install stepcue"), "pip: command not found"),
        (block("stepcue status"), "no board is plugged in"),
        (block("stepcue --version") + block("stepcue 0.0.1", "text"), "was not printed"),
    ],
)
def test_a_wrong_page_fails(tmp_path, page, fault):
    (found,), _ = follow(page, tmp_path)
    assert fault in found


def test_the_blocks_of_a_page_share_their_files_and_their_shell(tmp_path):
    page = block("mkdir here; cd here; NAME=a.txt") + "<!-- file: a.txt -->\n" + block("x", "text")
    page += "<!-- not run: it fails -->\n" + block("false") + block("never printed", "text")
    faults, folder = follow(page + block("cp $NAME b.txt; stepcue --version >> b.txt"), tmp_path)
    assert not faults and (folder / "here/b.txt").read_text().startswith("x\nstepcue ")


def test_a_page_cannot_open_a_port_that_is_not_its_own(tmp_path):
    ends = os.openpty()
    (tmp_path / "port").symlink_to(os.ttyname(ends[1]))
    try:
        with pytest.raises(AssertionError, match="not the port of a board of this page"):
            follow(block("stepcue status --port ../port"), tmp_path)
    finally:
        for end in ends:
            os.close(end)


@pytest.mark.parametrize(
    ("expected", "missing"),
    [
        (["| P01 | 14 |", "...", "took ... s on /dev/pts/3"], None),
        (["P0... 1..."], None),
        (["took", "P01"], "P01"),
        (["4"], "4"),
        (["took 0 ..."], "took 0 ..."),
        (["took 0.2"], "took 0.2"),
    ],
)
def test_expected_lines_are_found_whole_and_in_order(expected, missing):
    printed = "P01 │  14\n────\ntook 0.25 s\n  on /dev/pts/12\n"
    assert pages.first_missing(expected, printed) == missing


def test_wrong_names_and_commands_outside_sh_fences_are_found():
    page = "Use `stepcue fly`, `flash\n--rare` or `make demo tea`.\n\n    stepcue study odd\n"
    page += block("stepcue pull \\\n  --erase --all  # --no", "bash")
    unknown = {name for line in pages.quoted_code(page) for name in unknown_names(line)}
    assert unknown == {"fly", "--rare", "tea", "odd", "--all"}
    assert len(pages.hidden_commands(page)) == 2
