"""Keeps a run to its own folder and its own emulators, for as long as its process lasts."""

import os
import sys
from pathlib import Path
from urllib.parse import urlsplit

_WRITING = os.O_WRONLY | os.O_RDWR | os.O_CREAT
_CHANGES = {"os.mkdir": 1, "os.remove": 1, "os.rmdir": 1, "os.rename": 2, "sqlite3.connect": 1}


class Escape(Exception):
    """The run was about to reach something that is not its own."""


def environment(folder):
    scratch = folder / "tmp"
    scratch.mkdir(mode=0o700, parents=True, exist_ok=True)
    places = [
        "TMPDIR",
        "TEMP",
        "TMP",
        "HOME",
        "XDG_CACHE_HOME",
        "XDG_CONFIG_HOME",
        "XDG_DATA_HOME",
        "XDG_RUNTIME_DIR",
    ]
    return {
        **os.environ,
        **dict.fromkeys(places, str(scratch)),
        "TRACKSIDE_HOME": str(folder / "home"),
        "QT_QPA_PLATFORM": "offscreen",
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONUTF8": "1",
    }


def confine_writing(folder):
    sys.dont_write_bytecode = True

    def check(path):
        # Other names are relative to an open folder, or are SQLite's own forms.
        if isinstance(path, str | os.PathLike) and os.path.isabs(path):
            # Windows' long paths have a prefix.
            real = Path(os.path.realpath(path).removeprefix("\\\\?\\"))
            terminal = str(real).startswith("/dev/pts/") or str(path) == os.devnull
            if not terminal and not real.is_relative_to(folder):
                raise Escape(f"{path} is outside the run's folder")

    def audit(event, details):
        if event == "open" and details[2] & _WRITING:
            check(details[0])
        elif event in _CHANGES:
            for path in details[: _CHANGES[event]]:
                check(path)

    sys.addaudithook(audit)


def confine_ports():
    """Only the emulators that this process serves are listed, and only they open."""
    from acquisition.emulators.ports import EmulatedPort
    from acquisition.transport import link, ports

    served, plug = [], EmulatedPort.plug

    def plug_and_note(port):
        plug(port)
        served.append(port)

    def address(name):
        return urlsplit(name).netloc if "://" in name else name

    def only_own(connect):
        def checked(wire, name, *settings):
            if not any(port.plugged and address(port.name) == address(name) for port in served):
                raise OSError("it is not one of this run's emulators")
            connect(wire, name, *settings)

        return checked

    EmulatedPort.plug = plug_and_note
    for wire in (link._SerialWire, link._SocketWire):
        wire.__init__ = only_own(wire.__init__)
    ports.list_ports = lambda: [ports.Port(name) for name in {p.name: p for p in served if p.plugged}]


def replace_devices(stick, pick):
    """No sound card, printer, drive, viewer or file dialog of the machine. `pick(dialog)` gives the files."""
    from PySide6 import QtGui, QtWidgets
    from PySide6.QtCore import QObject, QTimer, Signal
    from shiboken6 import isValid

    class FileDialog(QObject):
        FileMode, AcceptMode = QtWidgets.QFileDialog.FileMode, QtWidgets.QFileDialog.AcceptMode
        fileSelected, filesSelected, finished = Signal(str), Signal(list), Signal(int)
        wants, saves = FileMode.AnyFile, False

        def __init__(self, parent, caption="", directory="", filter=""):
            super().__init__(parent)
            self.kinds = filter

        def setFileMode(self, mode):
            self.wants = mode

        def setAcceptMode(self, mode):
            self.saves = mode == self.AcceptMode.AcceptSave

        def setDefaultSuffix(self, suffix):
            pass

        def open(self):
            QTimer.singleShot(0, self, self._close)

        def _close(self):
            names = [str(path) for path in pick(self)]
            for signal, value in (("fileSelected", "".join(names[:1])), ("filesSelected", names)):
                if names and isValid(self):
                    getattr(self, signal).emit(value)
            if isValid(self):
                self.finished.emit(bool(names))

    class NoViewer:
        openUrl = staticmethod(lambda url: False)

    # Before the project's modules import them.
    QtWidgets.QFileDialog, QtGui.QDesktopServices = FileDialog, NoViewer
    sys.modules["sounddevice"] = None

    from app.panels.pdf_bar import PdfBar
    from app.system import awake, drives

    awake.KeepAwake.hold = lambda _: None
    drives.plugged_in = lambda: [stick]
    PdfBar._ask_printer = lambda bar: bar.save()
