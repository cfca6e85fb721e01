"""The licences of everything that a package carries, as one text."""

import re
from collections.abc import Iterable, Iterator
from importlib.metadata import Distribution, distributions
from pathlib import Path

from installer.run import ROOT

_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_COMMON = Path("/usr/share/common-licenses")
_OPENING = (
    "Trackside is built on the software and fonts below, each under its own licence.\n\n"
    "Qt and PySide6 are used under the GNU Lesser General Public License, version 3, and libsndfile under "
    "version 2.1. They are unchanged, and are separate libraries in Trackside's folder, which you may "
    "replace. Their source is at https://download.qt.io/official_releases/ and "
    "https://libsndfile.github.io/libsndfile/.\n"
)


def _section(title: str, text: str) -> str:
    return f"{'=' * 50}\n{title}\n{'=' * 50}\n\n{text.strip()}\n"


def _texts(distribution: Distribution) -> Iterator[str]:
    metadata = distribution.metadata
    classified = [line for line in metadata.get_all("Classifier", []) if line.startswith("License")]
    yield from (metadata.get_all("License-Expression") or metadata.get_all("License") or classified)[:1]
    for file in distribution.files or ():
        path = Path(str(file.locate()))
        if _LICENCE_FILE.search(str(file)) and path.suffix not in (".py", ".pyc") and path.is_file():
            yield path.read_text(encoding="utf-8", errors="replace")


def licences(packages: Path, others: Iterable[tuple[str, str]], leave_out: Iterable[str] = ()) -> str:
    """Of the distributions installed in `packages`, and of `others`, each a title and a text."""
    found = {
        f.name: f for f in distributions(path=[str(packages)]) if f.name not in ("trackside", *leave_out)
    }
    sections = [
        *others,
        ("DejaVu fonts", (ROOT / "resources" / "fonts" / "LICENCE.txt").read_text(encoding="utf-8")),
        *(
            (f"{name} {found[name].version}", "\n\n".join(dict.fromkeys(_texts(found[name]))))
            for name in sorted(found, key=str.lower)
        ),
        # Qt's wheels name these but do not carry them.
        *((name, (_COMMON / name).read_text(encoding="utf-8")) for name in ("LGPL-3", "GPL-3", "LGPL-2.1")),
    ]
    return "\n".join([_OPENING, *(_section(*section) for section in sections)])
