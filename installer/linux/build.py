"""The Linux bundle: Trackside with its own Python and Qt, in one folder."""

import platform
import shutil
import subprocess
import sysconfig
import tarfile
from collections.abc import Iterator
from pathlib import Path

from installer.building import ICONS, PACKAGES, VERSION, environment, run
from installer.licences import licences
from installer.run import say

_HERE = Path(__file__).parent
_TOOLS = ("altgraph", "pip", "pyinstaller-hooks-contrib", "setuptools")


def _system_licences(libraries: list[str]) -> Iterator[tuple[str, str]]:
    """Of Python, and of the Debian packages whose libraries were taken in."""
    yield "Python", Path(sysconfig.get_path("stdlib"), "LICENSE.txt").read_text(encoding="utf-8")
    patterns = [f"*/{Path(path).name}" for path in libraries if path.startswith(("/lib", "/usr/lib"))]
    owners = subprocess.run(["dpkg", "--search", *patterns], capture_output=True, text=True).stdout
    for package in sorted({line.split(":")[0] for line in owners.splitlines()}):
        if (notice := Path("/usr/share/doc", package, "copyright")).exists():
            yield package, notice.read_text(encoding="utf-8", errors="replace")


def build(wheel: Path, work: Path, out: Path) -> Path:
    say("Gathering the wheels.")
    tools = environment(work / "tools", wheel, "pyinstaller")
    [packages] = (work / "tools").glob("lib/python*/site-packages")
    for name in ("trackside.spec", "starting.py"):
        shutil.copy(_HERE / name, work)
    shutil.copy(packages / "app" / "__main__.py", work / "trackside.py")
    say("Bundling.")
    run(tools / "pyinstaller", "--log-level=WARN", "trackside.spec", cwd=work, PACKAGES=" ".join(PACKAGES))
    bundle = work / "dist" / "trackside"
    libraries = (work / "libraries.txt").read_text(encoding="utf-8").splitlines()
    text = licences(packages, _system_licences(libraries), leave_out=_TOOLS)
    (bundle / "LICENCES.txt").write_text(text, encoding="utf-8")
    for path in (_HERE / "install.sh", _HERE / "trackside.desktop", ICONS / "trackside.png"):
        shutil.copy(path, bundle)
    archive = out / f"Trackside-{VERSION}-linux-{platform.machine()}.tar.gz"
    with tarfile.open(archive, "w:gz", compresslevel=6) as packed:
        packed.add(bundle, "trackside")
    return archive
