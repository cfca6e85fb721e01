"""Wine, Windows Python and the pinned Windows wheels, all in one folder. Each part is made once."""

import hashlib
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from installer.building import PINS, VERSION, pip_install, run
from installer.run import ROOT, install_system, say
from installer.windows.build import pins_for_windows
from installer.wine import chroot

# Debian 13, for Wine 10. Wine 8 lacks bcryptprimitives.dll, which the wheels built with Rust load.
_DEBIAN = "trixie"
_PACKAGES = (
    *("wine", "wine64", "xvfb", "xauth", "fonts-liberation", "libfontconfig1", "libfreetype6"),
    *("libxcomposite1", "libxcursor1", "libxfixes3", "libxi6", "libxinerama1", "libxrandr2", "libxrender1"),
)
_TOOLS = {"debootstrap": "debootstrap", "objdump": "binutils", "ip": "iproute2", "unshare": "util-linux"}
_ICU = 78
_SITE = Path("python", "Lib", "site-packages")


def _debian(folder: Path) -> None:
    root = folder / "debian"
    shutil.rmtree(root, ignore_errors=True)
    run("debootstrap", "--variant=minbase", _DEBIAN, root)
    shutil.copy("/etc/hosts", root / "etc")
    # Tells packages to start no services.
    policy = root / "usr" / "sbin" / "policy-rc.d"
    policy.write_text("#!/bin/sh\nexit 101\n")
    policy.chmod(0o755)
    apt = ("chroot", root, "apt-get", "-qq")
    run(*apt, "update")
    run(*apt, "install", "--no-install-recommends", *_PACKAGES, DEBIAN_FRONTEND="noninteractive")


def _python(folder: Path) -> None:
    """conda-forge's, which brings Microsoft's C runtime."""
    for name, package in (("python", "python=3.11"), ("icu", f"icu={_ICU}")):
        shutil.rmtree(folder / name, ignore_errors=True)
        source = ("--platform", "win-64", "--channel", "conda-forge", "--override-channels")
        create = ("micromamba", "create", "--quiet", "--yes", "--prefix", folder / name)
        run(*create, *source, package, MAMBA_ROOT_PREFIX=str(folder / "mamba"))
    # To Wine, this and "Lib" are one name.
    shutil.rmtree(folder / "python" / "lib", ignore_errors=True)


def imported(listing: str, library: str) -> list[str]:
    """The functions that a DLL takes from `library`, in what `objdump -p` says of it."""
    for section in listing.split("DLL Name: ")[1:]:
        if section.lower().startswith(library):
            return re.findall(
                r"^\s+\w+\s.*\s(\S+)$", section.split("\n\n")[0].split("\n", 2)[2], re.MULTILINE
            )
    return []


def _stand_in(library: Path, user: Path, target: str) -> None:
    """A DLL with each function that `user` takes from it. `target` says where one leads; "{}" is its name."""
    listing = subprocess.run(["objdump", "-p", user], capture_output=True, text=True, check=True).stdout
    exports = [f"{name} = {target.format(name)}" for name in imported(listing, library.name)]
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        (work / "exports.def").write_text("\n".join([f"LIBRARY {library.name}", "EXPORTS", *exports, ""]))
        (work / "zero.s").write_text(".globl zero\nzero:\n xor %eax, %eax\n ret\n")
        run("as", "-o", "zero.elf", "zero.s", cwd=work)
        run("objcopy", "-O", "pe-x86-64", "-R", ".note.gnu.property", "zero.elf", "zero.o", cwd=work)
        run("ld", "-m", "i386pep", "--shared", "-e", "0", "-o", library, "zero.o", "exports.def", cwd=work)


def _wheels(folder: Path) -> None:
    site, pins = folder / _SITE, folder / "pins.txt"
    shutil.rmtree(site, ignore_errors=True)
    pins.write_text("\n".join(pins_for_windows()), encoding="utf-8")
    for_windows = ("--platform", "win_amd64", "--python-version", "3.11", "--only-binary", ":all:")
    pip_install("--target", site, "--no-deps", *for_windows, "--requirement", pins, "pip", pins=pins)
    # Qt loads two parts of Windows that Wine 10 lacks: ICU, and color profiles, which it can do without.
    qt = site / "PySide6"
    for name in ("icuuc", "icudt"):
        shutil.copy(folder / "icu" / "Library" / "bin" / f"{name}{_ICU}.dll", qt)
    _stand_in(qt / "icuuc.dll", qt / "Qt6Core.dll", f"icuuc{_ICU}.{{}}_{_ICU}")
    _stand_in(folder / "python" / "mscms.dll", qt / "plugins" / "platforms" / "qwindows.dll", "zero")


def _prefix(folder: Path) -> None:
    if chroot.enter(folder, "bash", "-c", "wine wineboot --init </dev/null &>/dev/null && wineserver -w"):
        sys.exit("Wine did not start.")
    for font in (folder / "debian" / "usr" / "share" / "fonts").rglob("Liberation*.ttf"):
        shutil.copy(font, folder / "prefix" / "drive_c" / "windows" / "Fonts")


def _point_at_checkout(site: Path) -> None:
    """As an editable install would."""
    (site / "trackside.pth").write_text(chroot.on_drive_z(ROOT), encoding="utf-8")
    (site / "trackside.dist-info").mkdir(exist_ok=True)
    metadata = f"Metadata-Version: 2.1\nName: trackside\nVersion: {VERSION}\n"
    (site / "trackside.dist-info" / "METADATA").write_text(metadata, encoding="utf-8")


def set_up(folder: Path) -> None:
    done = folder / "done"
    if not done.is_dir() and folder.exists() and any(folder.iterdir()):
        sys.exit(f"{folder} holds other files. Give a new or empty folder.")
    if not (done / "Windows Python").exists() and not shutil.which("micromamba"):
        sys.exit("This needs micromamba on the path, to fetch Windows Python from conda-forge.")
    lacking = [package for tool, package in _TOOLS.items() if not shutil.which(tool)]
    if lacking and not install_system(lacking, "the tools that set Wine up"):
        sys.exit(1)
    done.mkdir(parents=True, exist_ok=True)
    parts: list[tuple[str, Callable[[Path], None], str]] = [
        ("Debian and Wine", _debian, _DEBIAN),
        ("Windows Python", _python, ""),
        ("the Windows wheels", _wheels, hashlib.sha256(PINS.read_bytes()).hexdigest()),
        ("Wine's drive C", _prefix, ""),
    ]
    for name, make, version in parts:
        if not (done / name).exists() or (done / name).read_text() != version:
            say(f"Setting up {name} in {folder}.")
            make(folder)
            (done / name).write_text(version)
    _point_at_checkout(folder / _SITE)
