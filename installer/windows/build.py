"""The offline Windows installer. It is built on Debian or Ubuntu, from Windows wheels."""

import shutil
import sys
import urllib.request
import zipfile
from importlib.metadata import distributions
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from installer.building import ICONS, PINS, VERSION, environment, pip_install, run
from installer.licences import licences
from installer.run import install_system, say

# The last 3.11 that python.org built for Windows.
PYTHON = "3.11.9"
_NAME = f"Trackside-{VERSION}-windows-setup.exe"
_WINDOWS = {
    "os_name": "nt",
    "sys_platform": "win32",
    "platform_system": "Windows",
    "platform_machine": "AMD64",
    "python_version": "3.11",
    "python_full_version": PYTHON,
    "extra": "",
}
# Never loaded: tests, stubs, and Qt's QML and developer's tools.
_UNUSED = (
    "bin",
    "*.whl",
    "**/*.pyi",
    *(f"{package}/**/tests" for package in ("numpy", "scipy", "psutil")),
    "pyqtgraph/examples",
    *(
        f"PySide6/{name}"
        for name in ("qml", "include", "metatypes", "resources", "translations", "typesystems", "*.exe")
    ),
    *(f"PySide6/*{name}*" for name in ("Qml", "qml", "Quick", "Labs", "Lottie", "Designer")),
    *(f"PySide6/plugins/{name}" for name in ("designer", "qml*", "sqldrivers", "vectorimageformats")),
)
_CONFIGURATION = f"""\
[Application]
name=Trackside
version={VERSION}
entry_point=app.cli:main
icon=trackside.ico
license_file=LICENCES.txt

[Command trackside]
entry_point=app.cli:main

[Python]
version={PYTHON}
bitness=64
include_msvcrt=false

[Build]
directory=nsis
installer_name={_NAME}
nsi_template=trackside.nsi
"""


def _on_windows(requirement: Requirement) -> bool:
    return not requirement.marker or requirement.marker.evaluate(_WINDOWS)


def missing_on_windows(packages: Path) -> list[str]:
    """pip reads conditions such as "on Windows only" for the machine it runs on, and so leaves those out."""
    installed = list(distributions(path=[str(packages)]))
    names = {canonicalize_name(distribution.name) for distribution in installed}
    required = (Requirement(line) for distribution in installed for line in distribution.requires or ())
    wanted = {canonicalize_name(r.name) for r in required if _on_windows(r)}
    return sorted(wanted - names)


def pins_for_windows() -> list[str]:
    """pip would choose between pins by the Python that builds, and not by the one that is packed."""
    lines = PINS.read_text(encoding="utf-8").splitlines()
    pins = (Requirement(line) for line in lines if line and not line.startswith("#"))
    return [f"{pin.name}{pin.specifier}" for pin in pins if _on_windows(pin)]


def _gather(wheel: Path, packages: Path) -> None:
    wanted, pins = [str(wheel)], packages.with_name("pins.txt")
    pins.write_text("\n".join(pins_for_windows()), encoding="utf-8")
    while wanted:
        for_windows = ("--platform", "win_amd64", "--python-version", "3.11", "--only-binary", ":all:")
        pip_install("--target", packages, *for_windows, *wanted, pins=pins)
        wanted = missing_on_windows(packages)
    for pattern in _UNUSED:
        for path in list(packages.glob(pattern)):
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()


def _python_licence(archive: Path) -> str:
    with zipfile.ZipFile(archive) as python:
        return python.read("LICENSE.txt").decode("utf-8", "replace").replace("\r\n", "\n")


def check_python(archive: Path) -> None:
    names = []
    if zipfile.is_zipfile(archive):
        with zipfile.ZipFile(archive) as python:
            names = python.namelist()
    if not {"python.exe", "python311.dll", "python311._pth", "LICENSE.txt"} <= set(names):
        sys.exit(f"{archive} is not python.org's embeddable zip of Python 3.11 for 64-bit Windows.")


def build(wheel: Path, work: Path, out: Path, python: Path | None) -> Path:
    """`python` is the embeddable zip; without it, that is fetched from python.org."""
    if not shutil.which("makensis") and not install_system(["nsis"], "NSIS"):
        sys.exit(1)
    # Under the name that pynsist looks for before it fetches one.
    archive = work / f"python-{PYTHON}-embed-amd64.zip"
    if python:
        shutil.copy(python, archive)
    else:
        _fetch(archive)
    check_python(archive)
    say("Gathering the Windows wheels.")
    _gather(wheel, work / "pynsist_pkgs")
    text = licences(work / "pynsist_pkgs", [("Python", _python_licence(archive))])
    # With this mark and these line ends, the installer's page and Notepad both show it right.
    (work / "LICENCES.txt").write_text(text, encoding="utf-16", newline="\r\n")
    (work / "installer.cfg").write_text(_CONFIGURATION, encoding="utf-8")
    shutil.copy(ICONS / "trackside.ico", work)
    shutil.copy(Path(__file__).with_name("trackside.nsi"), work)
    tools = environment(work / "tools", "pynsist")
    say("Compressing.")
    run(tools / "pynsist", "--no-makensis", "installer.cfg", cwd=work, PYNSIST_CACHE_DIR=str(work))
    run("makensis", "-V2", "-WX", work / "nsis" / "installer.nsi")
    return Path(shutil.move(work / "nsis" / _NAME, out / _NAME))


def _fetch(archive: Path) -> None:
    address = f"https://www.python.org/ftp/python/{PYTHON}/{archive.name}"
    try:
        with urllib.request.urlopen(address, timeout=60) as reply:
            archive.write_bytes(reply.read())
    except OSError as error:
        sys.exit(f"{address} could not be fetched ({error}). Fetch it elsewhere, and give it with --python.")
