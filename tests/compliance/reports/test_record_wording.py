"""No finding prints as an order."""

import ast
import json
import re
from pathlib import Path

import pytest

import compliance
from compliance import inspection_file, procedures
from compliance.judging.evaluation import Finding
from compliance.judging.record_wording import stated, statement
from tests.helpers import CASES

VERBS = (
    "add|answer|ask|calibrate|change|check|choose|clear|confirm|correct|draw|end|enter|exclude|find|fit|"
    "give|import|join|judge|keep|log|make|mark|measure|mend|monitor|move|note|put|record|reject|remove|"
    "repair|repeat|review|say|see|set|show|start|stop|take|test|try|type|use|wait|widen"
)
ORDER = re.compile(
    rf"(?:^|[.?:;] |\bIf [^,.]*, |\bThen )(?:{VERBS})[ ,](?!of |\d+[ :])|\byou\b|\?", re.IGNORECASE
)


def orders(texts):
    return sorted({text for text in texts if not text or ORDER.search(text)})


def wordings(node):
    """Each text that an expression can give, with 7 for whatever is filled in."""
    match node:
        case ast.Constant(str(text)):
            yield text
        case ast.JoinedStr(parts):
            yield "".join(part.value if isinstance(part, ast.Constant) else "7" for part in parts)
        case ast.IfExp(_, one, other):
            yield from (*wordings(one), *wordings(other))


def written_findings():
    root = Path(compliance.__file__).parent
    for path in (*root.glob("judging/**/*.py"), *root.glob("procedures/**/*.py")):
        source = path.read_text(encoding="utf-8")
        for node in ast.walk(ast.parse(source)) if ".find(" in source else ():
            match node:
                case ast.Assign([ast.Name("message")], text):
                    yield from wordings(text)
                case ast.Call(ast.Attribute(attr="find") | ast.Name("Finding"), [_, _, text, *_]):
                    yield from wordings(text)


def test_no_finding_that_any_rule_can_give_is_an_order():
    messages = [message for message in written_findings() if message]
    assert len(messages) > 150 and len(orders(messages)) > 30
    assert orders(map(stated, messages)) == []


def half_finished():
    yield from (procedures.find(name).blank() for name in procedures.catalog())
    documents = [json.loads(path.read_text(encoding="utf-8")) for path in sorted(CASES.glob("*.json"))]
    for document in {each["procedure"]: each for each in documents if "procedure" in each}.values():
        log = document.get("log", [])
        lacking = [{name: None} for name in ("weather", "meter", "calibrator", "site", "subject")]
        lacking += [
            {"log": [e for e in log if e["kind"] != kind]} for kind in ("calibration", "background", "event")
        ]
        for less in (*lacking, {"log": log[:3]}, {"log": log[:-1]}):
            yield inspection_file.from_document(document | less)


def test_no_half_finished_inspection_prints_an_order():
    findings = [finding for each in half_finished() for finding in procedures.evaluate(each).findings]
    assert orders(finding.message for finding in findings)
    assert orders(map(statement, findings)) == []


@pytest.mark.parametrize(
    ("prompt", "record"),
    [
        ("Record the weather.", "No weather was recorded."),
        ("Calibrate again after the last reading.", "No closing calibration was recorded."),
        ("Meter 2: Calibrate before measuring.", "Meter 2: No opening calibration was recorded."),
        ("Enter the edition.", "The record does not give the edition."),
        (
            "No calibration precedes the period. Enter one, or start it later.",
            "No calibration precedes the period.",
        ),
        ("Type 2 meter: 2 dB is taken off.", "Type 2 meter: 2 dB is taken off."),
    ],
)
def test_a_prompt_becomes_the_fact_behind_it(prompt, record):
    assert stated(prompt) == record


def test_the_inspectors_own_reason_is_never_reworded():
    message = "Event 3 set aside: A truck. Check the photo."
    assert statement(Finding("rejected", "unusable", message)) == message
