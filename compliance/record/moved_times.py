"""A change of date or time zone moves every typed time, and its revisions are told as one."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

from compliance.record.evidence import Revision

# By field, how the reason for such a change begins.
MOVES = {"test_date": "The date of the test was changed", "time_zone": "The time zone was changed"}
_DATED = re.compile(r"\d{4}-\d\d-\d\d")
_OFFSET = re.compile(r"[+-]\d\d:\d\d$")


def _date_line(moved: Sequence[Revision]) -> dict[str, str]:
    dates = [r for r in moved if r.what == "Date of the test"] or moved[:1]
    what = "Date of the test, and every typed time with it"
    return {"what": what, "before": dates[0].before[:10], "after": dates[-1].after[:10]}


def _zone_line(moved: Sequence[Revision]) -> dict[str, str]:
    before, after = (
        f"UTC{found[0]}" if (found := _OFFSET.search(words)) else words
        for words in (moved[0].before, moved[0].after)
    )
    return {"what": "Every typed time, which reads the same on the clock", "before": before, "after": after}


def condensed(revisions: Sequence[Revision]) -> Iterator[Revision]:
    lines = {MOVES["test_date"]: _date_line, MOVES["time_zone"]: _zone_line}
    for (_, _, why), run in groupby(revisions, lambda revision: (revision.time, revision.who, revision.why)):
        made, line = list(run), lines.get(why.partition(",")[0])
        moved = [r for r in made if _DATED.match(r.before) and _DATED.match(r.after)]
        if line and len(moved) > 1:
            made = [moved[0].model_copy(update=line(moved)), *(r for r in made if r not in moved)]
        yield from made
