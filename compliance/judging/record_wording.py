"""A finding as the record states it. On screen it prompts; on paper it says what was or was not done."""

import re
from functools import cache

import resources
from compliance.judging.evaluation import Finding

_SENTENCE_END = re.compile(r"(?<=[.?]) (?=[A-Z0-9])")
_VERBS = (
    "add|answer|calibrate|change|check|choose|clear|confirm|correct|draw|end|enter|exclude|find|give|import|"
    "join|judge|keep|log|mark|measure|mend|monitor|move|note|record|reject|remove|repeat|resume|review|say|"
    "set|show|sign|start|state|stop|take|tap|test|type|use|widen"
)
# Several of these are nouns too: "Type 2", "Test conditions", "Start 3", "Log shows".
_ORDER = re.compile(
    rf"(?:If [^,]*, |Then |Or )?(?:{_VERBS})"
    r"(?:,| (?!\d+\b(?! (?:s|minutes)\b)|of |is |was |has |conditions))",
    re.IGNORECASE,
)
# These take any object, so they would make a false statement of a remedy such as "Enter one".
_CATCH_ALL = "(?:Enter|"


@cache
def _restatements() -> list[tuple[re.Pattern[str], str]]:
    return [(re.compile(k, re.DOTALL), v) for k, v in resources.table("reports", "findings").items()]


def _restated(sentence: str, first: bool) -> str:
    # A meter's name, or a gathered test's, can stand before a whole finding.
    if first and (named := re.fullmatch(r"([^:]+: )([A-Z].*)", sentence)) and _ORDER.match(named[2]):
        return named[1] + _restated(named[2], first)
    order = _ORDER.match(sentence)
    for pattern, words in _restatements():
        if (found := pattern.fullmatch(sentence)) and (first or not pattern.pattern.startswith(_CATCH_ALL)):
            return found.expand(words)
    return "" if order and not first else sentence


def stated(message: str) -> str:
    """Each prompt becomes the fact behind it, and a remedy after a fact is left out."""
    sentences = _SENTENCE_END.split(message)
    return " ".join(filter(None, (_restated(each, not place) for place, each in enumerate(sentences))))


def statement(finding: Finding) -> str:
    # The reason for setting a reading aside can be the inspector's own words, which are never changed.
    return finding.message if finding.severity == "unusable" else stated(finding.message)
