"""The noise measurement log and the noise exposure log (FRA handbook 2.5, figures 6 and 7)."""

from collections.abc import Iterator, Sequence
from typing import Any

from compliance.acoustics.decibels import rounded
from compliance.catalog import catalog
from compliance.content.blocks import Block, Facts, Heading, Sheet, Table, Text
from compliance.guide.procedure import find
from compliance.guide.steps import Measuring
from compliance.judging.account import Item
from compliance.judging.evaluation import Evaluation
from compliance.judging.readings.reading import Reading
from compliance.parsing import units
from compliance.record.fields import describe
from compliance.record.inspection import AnyInspection, Entry
from compliance.reports.sheets import forms, particulars

MEASUREMENT_LOG = "Noise measurement data log sheet"
EXPOSURE_LOG = "Noise exposure monitoring data log sheet"
_MOST_LISTED, _MOST_IN_A_BOX = 600, 9


def _sentence(words: str) -> str:
    return words if words.rstrip().endswith((".", "!", "?")) else f"{words}."


def _remarks(
    inspection: AnyInspection, entry: Entry, reading: Reading[Any] | None, item: Item | None
) -> Iterator[str]:
    steps = find(inspection.procedure).steps
    if inspection.instruments and entry.kind != "note":
        yield inspection.instrument_name(entry.instrument)
    if entry.kind != "event":
        yield entry.kind.capitalize()
    for name, spec in describe(type(entry)).items():
        if name in Entry.model_fields or not spec.applies(dict(entry)):
            continue
        asked = any(isinstance(s, Measuring) and s.kind == entry.kind and name in s.asks for s in steps)
        if not asked and getattr(entry, name) == type(entry).model_fields[name].default:
            continue
        if words := particulars.shown(inspection, spec, getattr(entry, name)):
            yield f"{spec.question.on_paper}: {words}"
    if entry.samples:
        yield f"{sum(level is not None for level in entry.samples)} typed readings, {entry.interval} apart"
    if entry.adjusted_to is not None:
        yield f"Meter then adjusted to {entry.adjusted_to:.1f} dB"
    if reading is not None and reading.series is not None:
        if reading.setting.metric == "series":
            yield "The figure is the energy mean of its levels"
        if reading.peak_time is not None:
            yield f"Maximum at {inspection.clock(reading.peak_time)}"
        elif reading.end - reading.start - reading.measured >= 1:
            yield f"{units.spoken(reading.measured)} measured"
    if entry.running:
        yield "Still being measured"
    if entry.comment:
        yield entry.comment
    if item is not None and item.state != "counted":
        yield f"NOT USED: {item.reason}"
    elif reading is not None:
        words = "A BOUND ONLY" if reading.in_play else "NOT USED"
        yield from (f"{words}: {problem.reason}" for problem in reading.problems)
    elif entry.invalid:
        yield f"NOT USED: {entry.invalid}"


def _figure(level: float | None) -> str:
    return "" if level is None else f"{rounded(level):.1f}"


def _log(inspection: AnyInspection, evaluation: Evaluation) -> Iterator[Block]:
    yield Heading(forms.worded(inspection, forms.EVENTS))
    if not inspection.log:
        yield Text("Nothing has been logged.")
        return
    clock = particulars.Clock(inspection)
    metrics = {r.setting.name for r in evaluation.readings.values() if r.raw is not None}
    items = {item.id: item for item in evaluation.account.entries}
    rows = []
    for entry in sorted(inspection.log, key=lambda entry: entry.start):
        reading, (start, end) = evaluation.readings.get(entry.id), entry.span
        remarks = list(_remarks(inspection, entry, reading, items.get(entry.id)))
        raw = entry.level if reading is None or reading.raw is None else reading.raw
        read = reading is not None and reading.raw is not None
        if reading and read and len(metrics) > 1:
            remarks.insert(0, reading.setting.name)
        if reading and read and reading.drift:
            remarks.insert(0, f"{_figure(reading.level)} after drift")
        comments = " ".join([*map(_sentence, remarks[:-1]), *remarks[-1:]])
        rows.append([entry.id, clock(start), clock(end) if end > start else "", _figure(raw), comments])
    head = [forms.worded(inspection, label) for label in forms.EVENT_COLUMNS]
    yield Table(head, rows, list(forms.EVENT_COLUMNS.values()))


def _unanswered(inspection: AnyInspection, evaluation: Evaluation) -> Iterator[Block]:
    if not (sounds := evaluation.account.unanswered):
        return
    clock = particulars.Clock(inspection, (sounds[0].span[0], sounds[-1].span[1]))
    rows = [
        [
            *map(clock, (*sound.span, sound.peak.timestamp())),
            _figure(sound.level),
            _figure(sound.level_before),
        ]
        for sound in sounds
    ]
    yield Heading("Proposed sounds that were neither confirmed nor rejected")
    yield Table(("Start", "Stop", "Maximum at", "Maximum, dB", "Level before, dB"), rows)


def _as_written(samples: Sequence[float | None]) -> Table:
    whole = all(level is None or level.is_integer() for level in samples)
    words = ["–" if level is None else f"{level:g}" if whole else str(level) for level in samples]
    rows = [[str(start + 1), *words[start : start + 15]] for start in range(0, len(words), 15)]
    return Table(["Reading", *(f"+{n}" for n in range(15))], rows, [1.5, *[1] * 15])


def _typed(inspection: AnyInspection) -> Iterator[Block]:
    for entry in sorted(inspection.log, key=lambda entry: entry.start):
        if 0 < len(entry.samples) <= _MOST_LISTED:
            yield Heading(f"{entry.name}: the readings as typed, {entry.interval} apart")
            yield _as_written(entry.samples)


def _sheet(inspection: AnyInspection, evaluation: Evaluation, title: str) -> list[Sheet]:
    subject = list(particulars.answers(inspection, inspection.subject, "subject"))
    head: list[Block]
    if catalog()[inspection.procedure].laboratory:
        title, comments = (
            "Measurement log",
            [("Comments", inspection.comments)] if inspection.comments else [],
        )
        head = [Facts(comments), *subject]
    else:
        # As in figure 22, what was tested is described under Comments, as far as a box holds it.
        first = subject[0].pairs if subject and isinstance(subject[0], Facts) else ()
        boxed = first if len(first) <= _MOST_IN_A_BOX else ()
        described = [*(f"{label}: {words}" for label, words in boxed), inspection.comments or ""]
        head = [forms.opening(inspection), forms.site(inspection, described), *subject[bool(boxed) :]]
    blocks = [
        *head,
        *forms.instruments_of(inspection),
        *_log(inspection, evaluation),
        *_unanswered(inspection, evaluation),
        *_typed(inspection),
    ]
    return [Sheet(title, blocks, place="anywhere" if catalog()[inspection.procedure].laboratory else "top")]


def measurement_log(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    return _sheet(inspection, evaluation, MEASUREMENT_LOG)


def exposure_log(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    return _sheet(inspection, evaluation, EXPOSURE_LOG)
