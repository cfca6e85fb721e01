"""What the sheets share: who, where, when and with what, in the order of the handbook's forms."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from compliance.acoustics.history import Span
from compliance.catalog import catalog
from compliance.content.blocks import Block, Facts, Heading, Table, Text
from compliance.guide.procedure import find
from compliance.parsing.utc_offset import zone_words
from compliance.record.dates import days, duration, extent
from compliance.record.fields import FieldSpec, Record, describe
from compliance.record.inspection import AnyInspection

Pairs = list[tuple[str, str]]
# More rows of a subject's table than this, such as a year of traffic counts, stay in the inspection file.
_MOST_ROWS = 400


def _shortened(text: str, most: int = 30) -> str:
    """Cut between words, where there are any."""
    return text if len(text) <= most else text[: most + 1].rsplit(" ", 1)[0][:most].rstrip(",;")


def file_name(inspection: AnyInspection) -> str:
    """Less its suffix, and not yet made safe. It sorts by date."""
    title, seal = catalog()[inspection.procedure].title, inspection.seal
    # The unit before the place: a day's tests in one yard differ by the locomotive's number.
    what = (_shortened(text or "") for text in (inspection.equipment, inspection.location))
    standing = "signed" + (f" v{seal.version}" if seal.version > 1 else "") if seal else ""
    parts = ("SIMULATED" * inspection.is_simulated, days(inspection)[:10], title, standing, *what)
    return " - ".join(filter(None, parts))


class Clock:
    """Site time, with the date or the offset only where the inspection spans several."""

    def __init__(self, inspection: AnyInspection, span: Span | None = None) -> None:
        self._local = inspection.local
        moments = [*(span or extent(inspection) or ()), *(o.time.timestamp() for o in inspection.weather)]
        self._dated = len({self._local(moment).date() for moment in moments}) > 1
        self._zoned = len({self._local(moment).utcoffset() for moment in moments}) > 1

    def __call__(self, moment: float) -> str:
        local = self._local(moment)
        words = f"{local:%Y-%m-%d %H:%M:%S}" if self._dated else f"{local:%H:%M:%S}"
        return f"{words} {zone_words(local)}" if self._zoned else words


def opening(inspection: AnyInspection) -> Pairs:
    listing, span = catalog()[inspection.procedure], duration(inspection)
    start = inspection.local(span[0]) if span else None
    return [
        ("Inspectors", "; ".join(inspection.inspectors)),
        ("Date", days(inspection)),
        ("Type of measurement", listing.title),
        ("Start time", f"{start:%H:%M:%S} ({zone_words(start)})" if start else ""),
    ]


def place(inspection: AnyInspection, blank: str = "") -> Pairs:
    """An empty box is kept only for what the procedure asks: a road has no railroad."""
    asked = {path for step in find(inspection.procedure).steps for path in step.fields}
    labels = {
        "location": "Location",
        "railroad": "Railroad",
        "personnel": "Railroad personnel",
        "equipment": "Railroad equipment",
    }
    if catalog()[inspection.procedure].laboratory:
        labels |= {"railroad": "Applicant or keeper", "personnel": "Witnesses", "equipment": "Vehicle"}
    given = {name: (getattr(inspection, name) or "").strip() for name in labels}
    # There may have been no witness, but there was a place, an owner and a thing tested.
    return [
        (labels[name], text or blank * (name != "personnel"))
        for name, text in given.items()
        if text or name in asked
    ]


def _set_to(weighting: str | None, response: str | None) -> str:
    if not (weighting or response):
        return "not recorded"
    first = f"{weighting}-weighting" if weighting else "weighting not recorded"
    return f"{first}, {response.capitalize() if response else 'response not recorded'}"


def recorded_settings(own: AnyInspection) -> str:
    """Of one instrument: what its level histories say, and what the inspector said for typed levels."""
    sources = (history.source for history in own.histories if len(history))
    logged = "; ".join(dict.fromkeys(_set_to(source.weighting, source.response) for source in sources))
    stated = _set_to(own.meter.weighting, own.meter.response)
    readings = (entry for entry in own.log if entry.kind in ("event", "background"))
    if logged and logged != stated and any(e.level is not None or e.samples for e in readings):
        return f"{logged} (level history); {stated} (levels entered as figures)"
    return logged or stated


def settings(own: AnyInspection) -> str:
    """What was recorded, and apart from it what the test calls for."""
    recorded, due = recorded_settings(own), find(own.procedure).setting_in(own)
    return f"{recorded[0].upper()}{recorded[1:]}." + (f" The test calls for {due}." if due else "")


def shown(inspection: AnyInspection, spec: FieldSpec, value: Any) -> str:
    """A field's value in words, with times on the site's clock."""
    return spec.show(value.astimezone(inspection.zone) if isinstance(value, datetime) else value)


def answers(inspection: AnyInspection, record: Record, path: str) -> Iterator[Block]:
    """Every answered field of `record`, under the labels that the wizard used. Lists of groups are tables."""
    steps = find(inspection.procedure).steps
    labels = {name: words[0] for step in steps for name, words in (step.labels or {}).items()}
    pairs: Pairs = []
    below: list[Block] = []
    for name, spec in describe(type(record)).items():
        value, label = (
            getattr(record, name),
            spec.question.printed or labels.get(f"{path}.{name}", spec.question.label),
        )
        if value is None or value == () or not spec.applies(dict(record)):
            continue
        if spec.group and spec.many:
            below += [Heading(label), *_listed(inspection, spec.group, value)]
        elif spec.group:
            inner = list(answers(inspection, value, f"{path}.{name}"))
            below += [Heading(label), *inner] if inner else []
        else:
            pairs.append((label, shown(inspection, spec, value)))
    if pairs:
        yield Facts(pairs)
    yield from below


def _listed(inspection: AnyInspection, model: type[Record], records: tuple[Record, ...]) -> Iterator[Block]:
    printed = records[:_MOST_ROWS]
    columns = [
        [spec.question.on_paper, *(shown(inspection, spec, getattr(record, name)) for record in printed)]
        for name, spec in describe(model).items()
    ]
    if rows := list(zip(*(column for column in columns if any(column[1:])), strict=True)):
        yield Table(rows[0], rows[1:])
    if len(records) > len(printed):
        yield Text(
            f"These are the first {len(printed)} of {len(records)}. The inspection file holds them all."
        )
