"""The manual, against the folders and the source."""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
SOURCES = ("firmware", "models", "simulator", "host_tools")


def read(path):
    return path.read_text(encoding="utf-8")


def documented_layers():
    page = read(ROOT / "docs/reference/architecture.md")
    table = page.partition("| Packages | Job |\n")[2].partition("\n\n")[0]
    return [re.findall(r"`(\w+)`", row.split("|")[1]) for row in table.splitlines()[1:]]


def anchors(page):
    prose = re.sub(r"```.*?```", "", read(page), flags=re.S)
    headings = re.findall(r"^#+ (.*)", prose, flags=re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """Yield each relative link or picture of a page, with its target and its anchor."""
    for link in re.findall(r"""(?:\]\(|(?:src|href)=")(?!\w+:)([^)"\s]+)""", read(page)):
        path, _, anchor = link.partition("#")
        yield link, (page.parent / path).resolve() if path else page, anchor


def test_the_table_of_packages_is_the_import_linters_layers():
    contracts = tomllib.loads(read(ROOT / "pyproject.toml"))["tool"]["importlinter"]["contracts"]
    (layers,) = (c["layers"] for c in contracts if c.get("containers") == ["stepcue"])
    assert documented_layers() == [layer.split(" | ") for layer in layers]


def test_the_table_of_packages_names_each_folder_and_module_once():
    package = ROOT / "host_tools/stepcue"
    names = [path.parent.name for path in package.glob("*/__init__.py")]
    names += [path.stem for path in package.glob("[!_]*.py")]
    assert sorted(name for row in documented_layers() for name in row) == sorted(names)


def test_every_relative_link_resolves():
    broken = []
    for page in PAGES:
        for link, target, anchor in links(page):
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.relative_to(ROOT)}: {link}")
    assert not broken


def test_every_page_can_be_reached_from_the_index():
    reached = [ROOT / "docs/README.md"]
    for page in reached:
        if page in PAGES:
            reached += {target for _, target, _ in links(page)} - set(reached)
    assert not {*PAGES, *ROOT.glob("docs/**/*.html")} - set(reached)


def test_every_page_that_the_source_names_exists():
    files = [path for folder in SOURCES for path in (ROOT / folder).rglob("*.py")]
    missing = [
        f"{file.relative_to(ROOT)}: {page}"
        for file in [ROOT / "Makefile", *files]
        for page in re.findall(r"\bdocs/[\w/-]+\.md", read(file))
        if not (ROOT / page).is_file()
    ]
    assert not missing
