"""Inspections for tests, and the command line as a user runs it."""

import json
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path

from compliance import inspection_file, procedures

CASES = Path(__file__).parent / "cases"
NOON = datetime.fromisoformat("2026-07-14T12:00:00-05:00")


def at(minutes=0.0, seconds=0.0):
    """A time on the day of the cases, counted from noon."""
    return (NOON + timedelta(minutes=minutes, seconds=seconds)).isoformat()


def case(name):
    """A case as a dictionary, free to be changed."""
    return json.loads((CASES / f"{name}.json").read_text(encoding="utf-8"))


def entries(document, kind):
    return [entry for entry in document["log"] if entry["kind"] == kind]


def evaluated(document):
    return procedures.evaluate(inspection_file.from_document(document))


def trackside(*arguments, **options):
    command = [sys.executable, "-m", "app", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, encoding="utf-8", timeout=300, **options)
