"""What stays together on a page."""

from dataclasses import replace

import pytest

from compliance import inspection_file, procedures
from compliance.content.blocks import Figure, Heading, Sheet, Table, Text
from compliance.content.diagram import Diagram, Label
from compliance.judging.evaluation import Finding
from compliance.reports.paper.pages import Margins, bind
from compliance.reports.pdf import report_bytes
from tests.compliance.reports.paper import letters_off_the_page, page_with, texts
from tests.helpers import case


def space(height, words=""):
    return Figure(Diagram(100, height, (Label((50, 5), words, 8),)))


def lines(count):
    return Table(("Line",), [(f"line {number}",) for number in range(count)])


@pytest.mark.parametrize("below", [[Table(("Below",), [("one",)])], [Text("A word."), space(60, "Below")]])
def test_a_heading_stays_with_what_it_heads_wherever_the_page_ends(below):
    for filled in range(225, 320, 3):
        blocks = [space(300), space(filled), Heading("Above"), *below, space(400)]
        pages = texts(bind([Sheet("Title", blocks, place="anywhere")], Margins("Test"), "letter"))
        assert all(("Above" in page) == ("Below" in page) for page in pages), filled


@pytest.mark.parametrize("place", ["alone", "anywhere"])
@pytest.mark.parametrize(("count", "pages"), [(44, 1), (70, 2)])
def test_a_few_lines_too_many_take_no_page_of_their_own(place, count, pages):
    data = bind([Sheet("Title", [lines(count)], place=place)], Margins("Test"), "letter")
    assert len(texts(data)) == pages and f"line {count - 1}" in texts(data)[-1]
    assert not letters_off_the_page(data)


@pytest.mark.parametrize(("results", "listed"), [(9, 9), (60, 10)])
def test_page_one_has_results_caveats_and_signature_however_many_there_are(results, listed):
    inspection = inspection_file.from_document(case("line-haul-handbook-3.6"))
    found = procedures.evaluate(inspection)
    failed, passed = found.rows[:2]
    rows = [*(replace(passed, label=f"Figure {number}.") for number in range(results - 1)), failed]
    findings = [Finding("any", "warning", f"Doubt {number}.") for number in range(8)]
    findings += [Finding(code, "note", f"Caveat {code}.") for code in ("annual-average", "not-reviewed")]
    data = report_bytes(inspection, replace(found, rows=tuple(rows), findings=(*found.findings, *findings)))
    first = texts(data)[0]
    assert all(
        words in first for words in (f"{failed.label} 92.7", *(f.message for f in findings), "signature")
    )
    assert first.count("Figure ") >= listed - 1
    assert (f"Figure {results - 2}. 81.6 dB(A) ≤" in page_with(data, "Evaluation")) == (results > listed)
