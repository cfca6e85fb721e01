"""What every package is built from: a wheel of this checkout, and environments to put it in."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

from installer.run import ROOT, say

_PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
VERSION: str = _PROJECT["project"]["version"]
PACKAGES: list[str] = [
    name.rstrip("*") for name in _PROJECT["tool"]["setuptools"]["packages"]["find"]["include"]
]
PINS = ROOT / "constraints.txt"
ICONS = ROOT / "resources" / "icons"
SCRIPTS = "Scripts" if os.name == "nt" else "bin"


def run(*command: object, cwd: Path | None = None, **variables: str) -> None:
    """The checkout is kept off the path, or a build could borrow from it what the package lacks."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | variables
    words = [str(word) for word in command]
    if subprocess.run(words, cwd=cwd, env=environment, stdout=sys.stderr).returncode:
        sys.exit(f"This failed: {' '.join(words)}")


def pip_install(*arguments: object, python: Path = Path(sys.executable), pins: Path = PINS) -> None:
    constraints = ("--constraint", pins, "--constraint", ROOT / "installer" / "tools.txt")
    run(python, "-m", "pip", "install", "--quiet", "--no-compile", *constraints, *arguments)


def environment(folder: Path, *requirements: object) -> Path:
    """A new environment that holds `requirements`. Returns the folder of its commands."""
    run(sys.executable, "-m", "venv", folder)
    pip_install(*requirements, python=folder / SCRIPTS / "python")
    return folder / SCRIPTS


def build_wheel(work: Path, *options: str) -> Path:
    """From a copy, since setuptools packs whatever an earlier build left in the checkout."""
    say("Building the wheel.")
    source = work / "source"
    for name in PACKAGES:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for path in (ROOT / "pyproject.toml", ROOT / "README.md", *ROOT.glob("LICEN[CS]E*")):
        shutil.copy(path, source)
    run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", work, *options, source)
    return next(work.glob("trackside-*.whl"))
