"""Which data sets a folder holds: `stepcue data fetch` gives only some of those that are used."""

from collections.abc import Sequence
from pathlib import Path


def existing(data: Path, names: Sequence[str]) -> list[Path]:
    """Return the folders of these data sets that exist."""
    return [data / name for name in names if (data / name).is_dir()]


def present(data: Path, names: Sequence[str]) -> list[Path]:
    """As `existing`, but there must be one at least."""
    folders = existing(data, names)
    if not folders:
        raise SystemExit(f"{data} has none of {', '.join(names)}. Run `stepcue data fetch`.")
    return folders


def named(folders: Sequence[Path]) -> str:
    return ", ".join(f"`{folder.name}`" for folder in folders)
