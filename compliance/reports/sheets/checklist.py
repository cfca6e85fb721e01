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


def _line(key: str, ticked: Collection[str], in_full: bool) -> tuple[str, str]:
    checklist = checklists()[key]
    done, count = sum(item in ticked for item in checklist.items), len(checklist.items)
    name = f"{checklist.title} ({checklist.citation})"
    if done == 0 or (done == count and not in_full):
        return name, f"{done} of {count} items checked"
    return name, "  ".join(
        f"{'☑' if item in ticked else '☐'} {words}" for item, words in checklist.items.items()
    )


def sheets(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    """A list that is wholly checked or untouched is only named, unless it describes the site."""
    procedure = find(inspection.procedure)
    # The backup follows the printing, so its empty boxes would read as something left undone.
    steps = [step for step in procedure.steps_for(inspection) if not isinstance(step, Backup)]
    keys = keys_of(steps)
    if procedure.listing.laboratory:
        keys = [key for key in keys if not checklists()[key].citation.startswith("FRA")]
    items = [item for key in keys for item in checklists()[key].items]
    if not items:
        return []
    done = sum(item in inspection.checklist for item in items)
    summary = f"{done} of {len(items)} items were checked."
    in_full = keys if procedure.listing.laboratory else keys_of(step for step in steps if step.id == "site")
    ticked = set(inspection.checklist)
    whole = [key for key in keys if key not in in_full and ticked.issuperset(checklists()[key].items)]
    lines = [_line(key, ticked, key in in_full) for key in keys if key not in whole]
    if whole:
        lines.append(("Every item checked", "; ".join(_line(key, ticked, False)[0] for key in whole)))
    block = Table(("List", summary), lines, (3, 8)) if done else Text(summary)
    return [Sheet("Checklist", [block], place="anywhere")]
