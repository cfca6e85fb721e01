# For PyInstaller, which installer/linux/build.py runs on this.
import os
import re
from importlib.util import find_spec
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

# Commands, pages and procedures are found by name as Trackside runs, so no import leads to them.
modules, data = [], copy_metadata("trackside")
for package in os.environ["PACKAGES"].split():
    folder = Path(find_spec(package).origin).parent
    for path in folder.rglob("*.py"):
        modules.append(".".join(path.relative_to(folder.parent).with_suffix("").parts).removesuffix(".__init__"))
    data += collect_data_files(package)
# Alembic reads migrations as files. pyserial loads the handler of socket:// by name.
data += collect_data_files("app.store.sqlite.migrations", include_py_files=True)
modules += ["serial.urlhandler.protocol_socket", "sqlalchemy.dialects.sqlite"]
# The compiled part of python-pkcs11 imports the rest, where PyInstaller cannot see it.
modules += collect_submodules("pkcs11")

analysis = Analysis(
    ["trackside.py"],
    hiddenimports=modules,
    datas=data,
    runtime_hooks=["starting.py"],
    excludes=["readline", "setuptools", "tkinter", "pyqtgraph.examples", "pyqtgraph.opengl"],
)
# These must be the desktop's own, to match its graphics driver, sound, fonts and printers.
OF_THE_DESKTOP = re.compile(
    r"lib(stdc\+\+|gcc_s|mvec|z|gbm|X11|X11-xcb|asound|portaudio|jack|db-.*|cups|fontconfig|freetype|harfbuzz|expat"
    r"|(atk|cairo|pango|gdk_pixbuf).*|g(lib|io|module|object|thread)-2\.0)\.so"
)
binaries = [entry for entry in analysis.binaries if not OF_THE_DESKTOP.match(entry[0])]
Path("libraries.txt").write_text("\n".join(source for _, source, _ in binaries), encoding="utf-8")

program = EXE(PYZ(analysis.pure), analysis.scripts, exclude_binaries=True, name="trackside")
COLLECT(program, binaries, analysis.datas, name="trackside")
