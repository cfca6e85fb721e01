"""The result in sentences, and what must happen next."""

import math
import re
from collections.abc import Iterable

import resources
from compliance.judging.evaluation import Evaluation, Row
from compliance.judging.limits import Limit
from compliance.judging.readings.names import listed
from compliance.judging.record_wording import statement
from compliance.record.inspection import AnyInspection

_MOST_TOLD = 5
# The findings that say what follows from a result.
FOLLOWING = ("consequence", "triggered", "hearing-conservation", "protectors-required")
# The notes that qualify the verdict itself, and stand beside it.
QUALIFYING = ("probable-compliance", "typed-later", "comparable")
_NEXT = {
    "pass": "This result calls for no action.",
    "measured": "This result calls for no action.",
    "fail": "The cause is to be corrected, and the test repeated, before compliance can be shown.",
    "triggered": "A further test is due.",
    "invalid": "The test is to be repeated before compliance can be decided.",
    "incomplete": "What is missing is to be supplied, or the test repeated, before it gives a result.",
}
_OVERRULED = {
    "pass": "complies with {} by an exception",
    "fail": "does not comply with {}, whatever its figure",
    "triggered": "needs a further test under {}",
}


def _allowed(limit: Limit) -> float:
    return limit.value + (-limit.tolerance if limit.bound == "at-least" else limit.tolerance)


def limit_words(row: Row) -> str:
    """The figure that decides, and then its parts: "≤ 92 (90 + 2 tolerance)"."""
    if (limit := row.limit) is None:
        return ""
    sign = {"at-most": "≤", "at-least": "≥", "below": "<"}[limit.bound]
    parts = f" ({limit.value:g} {'−' if sign == '≥' else '+'} {limit.tolerance:g} tolerance)"
    return f"{sign} {_allowed(limit):g}{parts if limit.tolerance else ''}"


def _named(inspection: AnyInspection, row: Row) -> tuple[str, str]:
    """What a row is about, and which of its results the row is."""
    if passed := re.fullmatch(r"Event (.+?): (Locomotives?|Rail cars)( .+)?", row.label):
        return f"{passed[2]}{passed[3]}" if passed[3] else f"The {passed[2].lower()}", f"Event {passed[1]}"
    if stand := re.match(r"(Event .+?): Load cell stand", row.label):
        return "The load cell stand", stand[1]
    noun, equipment = (
        resources.table("reports", "procedures")["tested"].get(inspection.procedure),
        inspection.equipment,
    )
    if noun is None:
        return "The noise", row.label
    if not equipment:
        return f"The {noun.lower()}", row.label
    # A bare number, perhaps with its reporting mark.
    return f"{noun} {equipment}" if re.fullmatch(
        r"[A-Z]{0,4} ?#?[\d -]+", equipment
    ) else equipment, row.label


def subjects(inspection: AnyInspection, rows: Iterable[Row]) -> list[str]:
    """The equipment that `rows` are about, each once. It is blank where the record names none."""
    named = (_named(inspection, row)[0] for row in rows)
    return list(dict.fromkeys(inspection.equipment or "" if n.startswith("The ") else n for n in named))


def sentence(inspection: AnyInspection, row: Row) -> str:
    """A result, with whatever its figure does not show."""
    return " ".join([row.told or _against_limit(inspection, row), *row.remarks])


def _against_limit(inspection: AnyInspection, row: Row) -> str:
    assert row.limit is not None
    limit, (subject, which) = row.limit, _named(inspection, row)
    least, allowed = limit.bound == "at-least", f"{_allowed(limit):g}"
    verb = "met" if row.verdict == "pass" else "fell short of" if least else "exceeded"
    if row.verdict == "triggered" and not row.overruled:
        return f"{subject} was above the trigger of {row.citation}: {row.value_with_range} against {allowed}."
    if limit.bound == "below":
        verb, bound = "met" if row.verdict == "pass" else "did not meet", f"it must be under {allowed}"
    else:
        bound = f"{allowed} is the {'least' if least else 'most'} allowed"
    if limit.tolerance:
        bound += f", {limit.value:g} {'less' if least else 'plus'} {limit.tolerance:g} tolerance"
    if row.overruled:
        outcome, why = _OVERRULED[row.verdict].format(row.citation), row.reason or "see the evaluation"
        figure = f"The figure is {row.value_with_range}, where otherwise {bound} ({which})."
        return f"{subject} {outcome}: {why}. {figure}"
    return f"{subject} {verb} {row.citation}: {row.value_with_range}, where {bound} ({which})."


def _rating(row: Row) -> list[str]:
    """Why a level that is held to a national limit is not the one at the microphone."""
    terms = [
        f"{label.partition(',')[0].replace('To the receiver', 'attenuation')} {figure}"
        for label, figure in row.working
        if label.startswith(("To the receiver", "K1", "K2"))
    ]
    if not terms:
        return []
    return [f"That is the level at the receiver, after {listed(terms)}. Lden has no such correction."]


def margin(row: Row) -> tuple[bool, float]:
    """Levels before counts and spreads, whose margins are not in the same unit."""
    if row.limit is None or row.value is None:
        return True, math.inf
    return not row.unit.startswith("dB("), abs(_allowed(row.limit) - row.value)


def _figures(evaluation: Evaluation) -> tuple[list[Row], list[Row]]:
    """The finished rows, and those of them that decide the verdict."""
    rows = [row for row in evaluation.rows if row.value is not None and not row.unfinished]
    deciding = [row for row in rows if (row.limit or row.told) and row.verdict == evaluation.verdict]
    return rows, [] if evaluation.verdict == "measured" else deciding


def _chief(rows: list[Row]) -> list[Row]:
    return [row for row in rows if row.headline] or [row for row in rows if not row.minor]


def leading(evaluation: Evaluation) -> Row | None:
    """The result that stands for a finished test, in its report and wherever it is summed up."""
    if evaluation.provisional:
        return None
    rows, deciding = _figures(evaluation)
    if evaluation.verdict == "pass" and (plain := [row for row in deciding if not row.overruled]):
        return min(plain, key=margin)
    return next(iter(deciding or _chief(rows)), None)


def sentences(inspection: AnyInspection, evaluation: Evaluation) -> list[str]:
    """Each result that breaks its rule; or the pass that came nearest to it; or the chief figures."""
    if evaluation.provisional:
        return []
    rows, deciding = _figures(evaluation)
    if not deciding:
        return [f"{row.label}: {row.value_with_range}." for row in _chief(rows)[:_MOST_TOLD]]
    # A pass that its figure does not explain is told, whatever the verdict.
    special = [row for row in rows if row.verdict == "pass" and (row.overruled or row.remarks)]
    if evaluation.verdict == "pass":
        plain = [row for row in deciding if not row.overruled]
        nearest = "Nearest to its limit: " * (len(plain) > 1)
        unjudged = [f"{row.label}: {row.value_with_range}." for row in rows if row.headline and not row.limit]
        first = leading(evaluation)
        closest = [row for row in plain if row is first]
        others = _told(inspection, [row for row in special if row not in closest])
        return [*others, *(nearest + each for each in _told(inspection, closest)), *unjudged[:2]]
    return _told(inspection, [*deciding, *special])


def _told(inspection: AnyInspection, rows: list[Row]) -> list[str]:
    told = [" ".join([sentence(inspection, row), *_rating(row)]) for row in rows[:_MOST_TOLD]]
    more = len(rows) - len(told)
    return [*told, f"The table of results has {more} more."] if more else told


def next_steps(evaluation: Evaluation, laboratory: bool = False) -> list[str]:
    found = [
        statement(finding) + (f" ({finding.citation})" if finding.citation else "")
        for finding in evaluation.findings
        if finding.code in FOLLOWING and not finding.blocking
    ]
    usual = [_NEXT[evaluation.verdict]]
    if "probable-compliance" in evaluation.codes and not evaluation.provisional:
        usual = ["The railroad's own test on its own land orders nothing."]
    if evaluation.untested and evaluation.verdict == "pass":
        usual = [f"This report decides nothing about {' or '.join(evaluation.untested)}."]
    # A US rule says what follows a failure. The European findings only qualify it.
    both = evaluation.provisional or (laboratory and evaluation.verdict == "fail")
    steps = [*found, *usual] if both else found or usual
    if (count := len(evaluation.account.unanswered)) and not evaluation.provisional:
        # The warning counts them, and says that the verdict holds.
        sounds = "sound is" if count == 1 else "sounds are"
        steps = [step for step in steps if step != _NEXT["pass"]]
        steps.append(f"The unanswered {sounds} to be confirmed or rejected.")
    return steps
