"""Build what is released, into dist/, and try whatever can run on this machine."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from installer import check
from installer.building import build_wheel, environment, run
from installer.linux import build as linux
from installer.run import ROOT
from installer.windows import build as windows


def main() -> None:
    parser = argparse.ArgumentParser(prog="installer/run.py package", description=__doc__)
    parser.add_argument(
        "kind", choices=["windows", "linux", "wheel", "git"], help="git only tries the last commit"
    )
    parser.add_argument(
        "--python", type=Path, metavar="ZIP", help="the embeddable Python, if not from python.org"
    )
    options = parser.parse_args()
    if options.kind in ("windows", "linux") and not Path("/etc/debian_version").exists():
        sys.exit("Build this on Debian or Ubuntu.")
    if options.python:
        windows.check_python(options.python)
    out = ROOT / "dist"
    out.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        if options.kind == "git":
            check.check([str(environment(work / "installed", f"git+{ROOT.as_uri()}") / "trackside")])
            return
        wheel = build_wheel(work)
        if options.kind == "windows":
            built = windows.build(wheel, work, out, options.python)
        elif options.kind == "linux":
            built = linux.build(wheel, work, out)
            run("tar", "-xf", built, cwd=work)
            check.check([str(work / "trackside" / "trackside")])
        else:
            built = Path(shutil.copy(wheel, out))
            check.check([str(environment(work / "installed", built) / "trackside")])
    print(f"{built} ({built.stat().st_size / 1e6:.0f} MB)")


if __name__ == "__main__":
    main()
