"""The checklists of a procedure's steps, as they were ticked."""

from collections.abc import Collection, Iterable, Iterator
from itertools import zip_longest

from compliance.content.blocks import Block, Sheet, Table, Text
from compliance.guide.checklists import checklists
from compliance.guide.procedure import find
from compliance.guide.steps import Backup, Step
from compliance.judging.evaluation import Evaluation
from compliance.record.inspection import AnyInspection


def keys_of(steps: Iterable[Step]) -> list[str]:
    return list(dict.fromkeys(key for step in steps for key in step.checklists))


def tables(keys: Iterable[str], ticked: Collection[str] = ()) -> Iterator[Block]:
    for key in keys:
        checklist = checklists()[key]
        items = [("☑" if item in ticked else "☐", words) for item, words in checklist.items.items()]
        # Down the left and then the right, so that a test's lists fit on one page.
        half = (len(items) + 1) // 2
        rows = [
            (*left, *right) for left, right in zip_longest(items[:half], items[half:], fillvalue=("", ""))
        ]
        yield Table(("", checklist.title, "", checklist.citation), rows, (1, 15, 1, 15))


def sheets(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    # The backup follows the printing, so its empty boxes would read as something left undone.
    steps = find(inspection.procedure).steps_for(inspection)
    keys = keys_of(step for step in steps if not isinstance(step, Backup))
    items = [item for key in keys for item in checklists()[key].items]
    if not items:
        return []
    done = sum(item in inspection.checklist for item in items)
    summary = Text(f"{done} of {len(items)} items were ticked (☑).")
    return [Sheet("Checklist", [summary, *tables(keys, inspection.checklist)])]
