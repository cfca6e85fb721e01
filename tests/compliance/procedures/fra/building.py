"""Variations on the cases, and level histories with known levels."""

import numpy as np

from compliance import inspection_file, procedures
from compliance.acoustics.history import History, Source
from tests.helpers import NOON, at, case, entries

T0 = NOON.timestamp()


def entry(kind, start, lasting=None, **values):
    """Times are in seconds from noon."""
    end = {} if lasting is None else {"end": at(seconds=start + lasting)}
    return {"kind": kind, "start": at(seconds=start), **end, **values}


def with_events(name, *events, **subject):
    """A case with its events replaced, and these facts added to its subject."""
    document = case(name)
    document["log"] = [e for e in document["log"] if e["kind"] not in ("event", "exclusion")] + list(events)
    document["subject"] |= subject
    return document


def drifted(document, by):
    entries(document, "calibration")[-1]["level"] = round(114 + by, 2)
    return document


def history(
    seconds, ambient, *sounds, response="fast", step=1.0, columns=("level", "maximum", "leq"), **source
):
    """From noon on. A sound is (start, length, level), and dies away as the response makes it."""
    times = np.arange(0, seconds, step)
    leq = np.full(len(times), float(ambient))
    for start, length, level in sounds:
        leq[(times >= start - 1e-6) & (times < start + length - 1e-6)] = level
    timed = maximum = leq
    if response == "slow":
        kept, power, slow = np.exp(-step), 10 ** (leq[0] / 10), []
        for now in 10 ** (leq / 10):
            power = kept * power + (1 - kept) * now
            slow.append(power)
        timed = 10 * np.log10(slow)
        maximum = np.maximum(timed, np.append(timed[0], timed[:-1]))
    every = {"level": timed, "maximum": maximum, "leq": leq}
    source = Source(**{"label": "the log", "response": response, "interval": step, **source})
    return History.of(source, T0 + times, step, id="h", **{name: every[name] for name in columns})


def inspection(document, *histories, now=None):
    moment = None if now is None else NOON.fromisoformat(at(seconds=now))
    return inspection_file.from_document(document).model_copy(update={"histories": histories, "now": moment})


def judged(document, *histories, now=None):
    return procedures.evaluate(inspection(document, *histories, now=now))


def problems(evaluation, id="1"):
    return [problem.code for problem in evaluation.readings[id].problems]


def printed(sheets):
    """All the words of some sheets, by title."""
    return {sheet.title: repr(sheet.blocks) for sheet in sheets}


OLD, NEW = {"built": "1979-12-31", "switcher": False}, {"built": "1980-01-01", "switcher": False}
OLD_SWITCHER = {"built": "1979-12-31", "switcher": True}


def assert_limit(make, value, citation):
    row = judged(make(value + 2.0)).row("1")
    assert (row.limit.value, row.citation) == (value, f"40 CFR {citation}")
    assert [judged(make(level)).verdict for level in (value + 2.0, value + 2.1)] == ["pass", "fail"]


def standing(level=60.0, condition="idle", lasting=30, **subject):
    document = with_events(
        "stationary-load-cell-stand", entry("event", 600, lasting, level=level, condition=condition)
    )
    return document | {"subject": subject}


def measured_cab(level=80.0, **subject):
    """Position D is the loudest."""
    readings = (
        entry("event", 600 + 60 * index, 30, level=level if name == "D" else 70.0, position=name)
        for index, name in enumerate("ABCD")
    )
    return with_events("cab-handbook-c.3", *readings, **({"self_loading": True} | subject))
