"""Long work off the window's thread, with progress and a way out. Nothing here is modal."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable
from functools import cache, partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QProgressBar, QWidget
from shiboken6 import isValid

from compliance.errors import BadInput
from widgets.controls import Button, Label, Message, column, panel, row

ResultT = TypeVar("ResultT")
# Takes the share that is done, from 0 to 1. It raises `Cancelled` once the user has given up.
Progress = Callable[[float], None]

log = logging.getLogger(__name__)


class Cancelled(Exception):
    pass


class _Courier(QObject):
    """Carries calls to the window's thread. It outlives every job: to emit from an object that is being
    deleted on another thread would crash the program."""

    sent = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.sent.connect(self._call, Qt.ConnectionType.QueuedConnection)

    def _call(self, call: Callable[[], object]) -> None:
        call()


_courier = cache(_Courier)


class Job(QObject):
    """Its signals arrive on the window's thread, and not at all once its parent is gone."""

    advanced = Signal(float)
    succeeded = Signal(object)
    failed = Signal(str)

    def __init__(self, parent: QObject, work: Callable[[Progress], Any]) -> None:
        super().__init__(parent)
        self._work, self._cancelled, self._share = work, threading.Event(), -1.0
        self._send = _courier().sent.emit
        self.running = True

    def start(self) -> None:
        threading.Thread(target=self._run, name="job", daemon=True).start()

    def cancel(self) -> None:
        self._cancelled.set()

    def _progress(self, share: float) -> None:
        # The page that waited for it may have been closed.
        if self._cancelled.is_set() or not isValid(self):
            raise Cancelled
        if abs(share - self._share) >= 0.01:
            self._share = share
            self._send(lambda: self.advanced.emit(share) if isValid(self) else None)

    def _run(self) -> None:
        result, trouble = None, None
        try:
            result = self._work(self._progress)
        except Cancelled:
            trouble = "Canceled."
        except BadInput as error:
            trouble = str(error)
        except OSError as error:
            trouble = f"{error.filename or 'The file'}: {error.strerror or error}"
        except Exception as error:
            log.exception("Unexpected error in long work")
            trouble = f"Unexpected error: {error}"
        self._send(partial(self._deliver, result, trouble))

    def _deliver(self, result: object, trouble: str | None) -> None:
        self.running = False
        if not isValid(self):
            return
        if trouble is None:
            self.succeeded.emit(result)
        else:
            self.failed.emit(trouble)
        self.deleteLater()


class JobBar(QWidget):
    """Put it in a layout: it shows itself while a job runs, and then what went wrong."""

    def __init__(self) -> None:
        super().__init__()
        self._label, self._bar, self.message = Label(), QProgressBar(), Message()
        self._job: Job | None = None
        self._progress = panel(row(self._label, (self._bar, 1), Button("Cancel", self.cancel)))
        self.setLayout(column(self._progress, self.message))
        self.hide()

    @property
    def busy(self) -> bool:
        return self._job is not None and self._job.running

    def cancel(self) -> None:
        if self._job is not None:
            self._job.cancel()

    def _advance(self, share: float) -> None:
        self._bar.setRange(0, 100)
        self._bar.setValue(round(100 * share))

    def say(self, text: str = "", role: str = "bad") -> None:
        self._progress.setVisible(self.busy)
        self.message.say(text, role)
        self.setVisible(self.busy or bool(text))

    def run(self, label: str, work: Callable[[Progress], ResultT], done: Callable[[ResultT], object]) -> None:
        """`work` runs on a thread of its own, then `done` on the window's. Either may raise `BadInput`."""
        if self.busy:
            return

        def finish(result: ResultT) -> None:
            self.say()
            try:
                done(result)
            except BadInput as error:
                self.say(str(error))

        self._job = Job(self, work)
        self._job.advanced.connect(self._advance)
        self._job.succeeded.connect(finish)
        self._job.failed.connect(self.say)
        self._label.setText(label)
        self._bar.setAccessibleName(label)
        self._bar.setRange(0, 0)
        self.say()
        self._job.start()
