"""The project as a user installs it: from a wheel or a git URL, and run far from the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

from stepcue import __version__

ROOT = Path(__file__).parents[3]
PACKAGED = ["firmware", "models", "simulator", "host_tools"]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_a_wheel_and_a_git_url_install_the_same_and_the_demo_runs_outside_the_checkout(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for name in PACKAGED:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for step in (["init"], ["add", "."], ["commit", "-m", "Test", "--no-gpg-sign"]):
        run(*git, *step)
    pip = [sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--no-compile"]
    run(*pip, "--no-build-isolation", "--target", site, f"git+{source.as_uri()}")

    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", source)
    with zipfile.ZipFile(*source.glob("dist/*.whl")) as wheel:
        packed = {name: wheel.read(name) for name in wheel.namelist() if "RECORD" not in name}
    installed = {p.relative_to(site).as_posix() for p in site.glob("*/**/*") if p.is_file()}
    assert packed == {name: (site / name).read_bytes() for name in packed}
    assert {name for name in installed - set(packed) if "-info/" not in name} == {"bin/stepcue"}

    shutil.rmtree(source)
    metadata = (site / f"stepcue-{__version__}.dist-info/METADATA").read_text(encoding="utf-8")
    assert f"\nVersion: {__version__}\n" in metadata
    # -S skips the .pth file that points at the checkout.
    path = os.pathsep.join([str(site), sysconfig.get_path("purelib")])
    environment = {**os.environ, "PYTHONPATH": path}
    printed = run(sys.executable, "-S", site / "bin/stepcue", "demo", cwd=tmp_path, env=environment)
    assert "Caught" in printed and (tmp_path / "demo.html").stat().st_size > 100_000
