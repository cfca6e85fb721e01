"""Ten times the entries in every procedure, against the time for the fewer.

Each example of test_principles.py is repeated along the clock, so that its events, calibrations, backgrounds,
weather, exclusions, proposals and recorded levels all grow. Words after the module's name choose examples.
"""

import gc
import math
import sys
import time
from dataclasses import replace
from datetime import timedelta

from compliance import inspection_file, procedures
from compliance.acoustics.history import History
from compliance.record.inspection import Proposal
from tests.benchmarks import harness
from tests.compliance.procedures import test_principles as examples
from tests.compliance.procedures import variations as vary

ENTRIES = 300
# An example with long logs is repeated less often.
MOST_ROWS = 200_000
ROUNDS = 7


def _later(record, seconds, **values):
    times = (name for name in ("start", "end", "time", "peak", "arrival") if getattr(record, name, None))
    moved = {name: getattr(record, name) + timedelta(seconds=seconds) for name in times}
    return record.model_copy(update=moved | values)


def _with_every_kind(inspection):
    """With an exclusion and an unanswered sound just after each event, and a sound that the event answers."""
    log, sounds = list(inspection.log), []
    for event in inspection.entries("event"):
        start, end = (inspection.local(moment) for moment in event.span)
        after = [end + timedelta(seconds=seconds) for seconds in (1, 6, 7, 8, 9)]
        values = {"id": f"X{event.id}", "start": after[1], "end": after[2], "comment": "Siren"}
        log.append(type(event)(kind="exclusion", **values))
        sounds += [
            Proposal(start=first, end=last, peak=first, level=70.0)
            for first, last in ((start, after[0]), after[3:])
        ]
    return inspection.model_copy(update={"log": tuple(log), "proposals": tuple(sounds)})


def repeated(inspection, times):
    subject = inspection.subject
    if not inspection.log and not inspection.histories:
        lists = {name: value * times for name, value in subject if isinstance(value, tuple)}
        return inspection.model_copy(update={"subject": subject.model_copy(update=lists)})
    spans = [each.span for each in (*inspection.log, *inspection.histories)]
    step = 60 * math.ceil((max(end for _, end in spans) - min(start for start, _ in spans)) / 60 + 1)
    shifts = range(0, times * step, step)
    grown = {
        "log": tuple(_later(e, by, id=f"{e.id}.{by}") for by in shifts for e in inspection.log),
        "weather": tuple(_later(seen, by) for by in shifts for seen in inspection.weather),
        "proposals": tuple(_later(sound, by) for by in shifts for sound in inspection.proposals),
        "histories": tuple(
            History.join([replace(rows, start=rows.start + by) for by in shifts])
            for rows in inspection.histories
        ),
    }
    if end := getattr(subject, "period_end", None):
        grown["subject"] = subject.model_copy(update={"period_end": end + timedelta(seconds=shifts[-1])})
    return inspection.model_copy(update=grown)


def inspections():
    """For each procedure its fullest example as typed, and its fullest with a log."""
    chosen = {}
    for name in sorted(examples.NAMES, key=lambda name: len(examples._base(name)["log"])):
        base = examples._base(name)
        for document in (base, vary.recorded(base) if name in examples.RECORDED else None):
            if document:
                chosen[f"{base['procedure']}, {'logged' if 'histories' in document else 'typed'}"] = document
    for name, document in sorted(chosen.items()):
        if all(word in name for word in sys.argv[1:]):
            inspection = _with_every_kind(inspection_file.from_document(document))
            rows = max(1, sum(map(len, inspection.histories)))
            times = max(1, min(round(ENTRIES / max(10, len(inspection.log))), MOST_ROWS // rows))
            yield name, repeated(inspection, times), repeated(inspection, 10 * times)


def seconds(inspection, times):
    evaluate = procedures.find(inspection.procedure).evaluate
    began = time.thread_time()
    for _ in range(times):
        evaluate(inspection)
    return time.thread_time() - began


def middle_round(few, many):
    """The seconds for each of the two, in the round whose ratio is the median.

    A round times one large evaluation between five small ones before and five after. So both sides do
    the same work at the same moment, and a drift in the machine's speed falls on them alike.
    """
    seconds(few, 1), seconds(many, 1)
    rounds = []
    for _ in range(ROUNDS):
        before, long, after = seconds(few, 5), seconds(many, 1), seconds(few, 5)
        rounds.append(((before + after) / 10, long))
    return sorted(rounds, key=lambda pair: pair[1] / pair[0])[ROUNDS // 2]


def main():
    for name, few, many in inspections():
        # The examples themselves are no part of what the collector has to go through.
        gc.collect()
        gc.freeze()
        short, long = middle_round(few, many)
        detail = f"{1000 * short:.1f} ms, and {1000 * long:.0f} ms for {len(many.log):,} entries"
        harness.report(name, long / short, at_most=12, detail=detail)
    harness.finish()


if __name__ == "__main__":
    main()
