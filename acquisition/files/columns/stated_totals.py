"""What a preamble says of the whole measurement, by which the rows can be checked."""

import re
from dataclasses import dataclass

from acquisition.files.columns.level_names import quantity
from compliance.parsing.number_columns import number, plain

_LABELLED = re.compile(
    r"[#/\s]*([^\t:=]{2,40})[\t:=\s]+(\d{1,3}(?:[.,]\d+)?) ?(db\S*)?(?:\t(db\S*))?\s*", re.I
)


@dataclass(frozen=True)
class StatedLevel:
    """A level of the whole measurement."""

    label: str
    # "leq", "maximum", or "average", which may be the arithmetic mean.
    kind: str
    value: float
    weighting: str | None = None
    response: str | None = None


def stated_level(line: str) -> StatedLevel | None:
    """From a line such as "LAeq: 63.2 dB" or "Max (dBA) 70.2"."""
    found = _LABELLED.fullmatch(line)
    named = quantity(f"{found[1]} {found[3] or found[4] or ''}") if found else None
    if not found or not named or not named.certainty or named.kind not in ("leq", "maximum"):
        return None
    if named.rest or named.band or named.period or named.response == "impulse":
        return None
    kind = "average" if named.kind == "leq" and "eq" not in plain(found[1]) else named.kind
    return StatedLevel(found[1].strip(), kind, number(found[2]) or 0.0, named.weighting, named.response)
