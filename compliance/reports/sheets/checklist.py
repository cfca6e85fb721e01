"""The checklists of a procedure's steps, as they were ticked."""

from collections.abc import Collection, Iterable, Iterator

from compliance import procedures
from compliance.blocks import Block, Sheet, Table, Text
from compliance.checklists import checklists
from compliance.evaluation import Evaluation
from compliance.inspection import AnyInspection
from compliance.steps import Step


def keys_of(steps: Iterable[Step]) -> list[str]:
    return list(dict.fromkeys(key for step in steps for key in step.checklists))


def tables(keys: Iterable[str], ticked: Collection[str] = ()) -> Iterator[Block]:
    for key in keys:
        checklist = checklists()[key]
        rows = [("☑" if item in ticked else "☐", words) for item, words in checklist.items.items()]
        yield Table(("", f"{checklist.title} ({checklist.citation})"), rows, (1, 30))


def sheets(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    keys = keys_of(procedures.find(inspection.procedure).steps_for(inspection))
    items = [item for key in keys for item in checklists()[key].items]
    if not items:
        return []
    done = sum(item in inspection.checklist for item in items)
    summary = Text(f"{done} of {len(items)} items were ticked (☑).")
    return [Sheet("Checklist", [summary, *tables(keys, inspection.checklist)])]
