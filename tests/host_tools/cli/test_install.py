"""The project as a user installs it: from a wheel or a git URL, and run far from the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from stepcue import __version__

ROOT = Path(__file__).parents[3]
PACKAGED = ["firmware", "models", "simulator", "host_tools"]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_demo_runs_outside_the_checkout(tmp_path, route):
    source, site = tmp_path / "source", tmp_path / "site"
    for name in PACKAGED:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    if route == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--no-isolation", source)
        (target,) = source.glob("dist/*.whl")
    else:
        git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@localhost"]
        for step in (["init"], ["add", "."], ["commit", "-m", "Test", "--no-gpg-sign"]):
            run(*git, *step)
        target = f"git+{source.as_uri()}"
    pip = [sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--no-compile"]
    run(*pip, "--no-build-isolation", "--target", site, target)
    shutil.rmtree(source)
    metadata = (site / f"stepcue-{__version__}.dist-info/METADATA").read_text(encoding="utf-8")
    assert f"\nVersion: {__version__}\n" in metadata
    # -S skips the .pth file that points at the checkout.
    path = os.pathsep.join([str(site), sysconfig.get_path("purelib")])
    environment = {**os.environ, "PYTHONPATH": path}
    printed = run(sys.executable, "-S", site / "bin/stepcue", "demo", cwd=tmp_path, env=environment)
    assert "Caught" in printed and (tmp_path / "demo.html").stat().st_size > 100_000
