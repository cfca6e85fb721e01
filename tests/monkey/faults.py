"""What a run did, and what went wrong in it."""

import json
import logging
import sys
import threading
import traceback
from collections import deque
from pathlib import Path

from compliance.errors import BadInput

ROOT = Path(__file__).resolve().parents[2]


class Journal(logging.Handler):
    """Both files are written line by line, so that they outlast a crash."""

    def __init__(self, folder):
        super().__init__(logging.ERROR)
        self._folder, self._latest = folder, deque(maxlen=14)
        self._trail = (folder / "trail.txt").open("a", encoding="utf-8", errors="replace", buffering=1)

    def install(self):
        logging.getLogger().addHandler(self)
        sys.excepthook = lambda _, error, __: self.raised(error)
        threading.excepthook = lambda caught: self.raised(caught.exc_value)

    def did(self, words):
        self._latest.append(words)
        print(words, file=self._trail)

    def fault(self, kind, detail=""):
        with (self._folder / "faults.jsonl").open("a", encoding="utf-8") as file:
            print(json.dumps([kind, "\n".join([detail, *self._latest])]), file=file)

    def raised(self, error, *, may_refuse=True):
        """The window shows `BadInput` as a message, so there it is no fault."""
        if may_refuse and isinstance(error, BadInput):
            self.did(f"  refused: {str(error)[:120]!r}")
            return
        frames = traceback.extract_tb(error.__traceback__)
        own = [f for f in frames if f.filename.startswith(str(ROOT)) and "site-packages" not in f.filename]
        place = "".join(f" in {Path(f.filename).name}, {f.name}" for f in (own or frames)[-1:])
        self.fault(type(error).__name__ + place, "".join(traceback.format_exception(error))[-3500:])

    def emit(self, record):
        if record.exc_info and record.exc_info[1]:
            self.raised(record.exc_info[1])
        else:
            self.fault(f"Logged: {record.msg}", record.getMessage())


def read(folder):
    """Each fault's kind and detail."""
    path = folder / "faults.jsonl"
    return [json.loads(line) for line in path.read_text("utf-8").splitlines()] if path.exists() else []
