"""What is printed in place of a report that cannot be made: why, and what was entered."""

from compliance.content.blocks import Block, Facts, Heading, Sheet, Table, Text
from compliance.record.fields import Record, facts
from compliance.record.inspection import AnyInspection

_MOST_ROWS, _LONGEST = 1000, 500


def _cut(text: str) -> str:
    return " ".join(text[:_LONGEST].split()) + "…" * (len(text) > _LONGEST)


def _in_words(record: Record) -> str:
    return _cut("; ".join(f"{label}: {text}" for label, text in facts(record)))


def sheet(inspection: AnyInspection, cause: str) -> Sheet:
    entered = (*facts(inspection), *facts(inspection.subject))
    blocks: list[Block] = [
        Text(f"This is not a report, and it gives no verdict. {cause}", boxed=True),
        Text(
            f"Below is what was entered, up to {_MOST_ROWS:,} entries. "
            "The inspection can be corrected in Trackside, and an archive of it holds everything."
        ),
        Facts([(label, _cut(text)) for label, text in entered]),
    ]
    log = [(_cut(entry.name), _in_words(entry)) for entry in inspection.log[:_MOST_ROWS]]
    weather = [("Weather", _in_words(seen)) for seen in inspection.weather[: _MOST_ROWS - len(log)]]
    if log or weather:
        blocks += [Heading("Log"), Table(("Entry", "As entered"), log + weather, (1, 5))]
    return Sheet("The report could not be made", blocks)
