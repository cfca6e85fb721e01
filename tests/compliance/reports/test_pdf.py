import json
import math
import re

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from app.cli import trackside
from compliance import inspection_file, procedures
from compliance.acoustics.history import History, Source
from compliance.content.blocks import Chart, Facts, Figure, Heading, Series, Sheet, Table, Text
from compliance.content.charts import chart_diagram, thinned
from compliance.content.diagram import Circle, Label, Line
from compliance.errors import BadInput
from compliance.guide.checklists import checklists
from compliance.record import editing
from compliance.record.evidence import Attachment
from compliance.record.sketch.templates import starting_plan
from compliance.reports.blanks import blank_bytes
from compliance.reports.paper.pages import Margins, bind
from compliance.reports.pdf import write_report
from compliance.reports.sheets import history, tally
from tests.compliance.reports.paper import (
    body_letters,
    each_page,
    letters_off_the_page,
    page_with,
    photo,
    printed,
    texts,
)
from tests.helpers import CASES, NOON, at, case, entries

AWKWARD = "=SUM(A1) <b>&amp;</b> <img src='x'/> \"q\" (\\) Zażółć Łódź Θεσσαλονίκη Щёкино"
DIGEST = "0123456789abcdef" * 4


def inspection_of(name, **values):
    return editing.changed(inspection_file.from_document(case(name)), values)


def cases_of(procedure):
    documents = (json.loads(path.read_text(encoding="utf-8")) for path in sorted(CASES.glob("*.json")))
    return [document for document in documents if document.get("procedure") == procedure]


@pytest.mark.parametrize("procedure", procedures.catalog())
def test_every_procedure_prints_from_empty_to_finished(procedure):
    inspections = [procedures.find(procedure).blank()]
    for document in cases_of(procedure)[:1]:
        log = document.get("log", [])
        halves = [{"log": log[:3]}, {"log": log[2:], "subject": {}, "weather": []}, {}]
        inspections += [inspection_file.from_document(document | half) for half in halves]
    for inspection in inspections:
        evaluation, data = procedures.evaluate(inspection), printed(inspection)
        assert f"Verdict: {evaluation.verdict.upper()}" in " ".join(texts(data))
        assert letters_off_the_page(data) == []


def test_the_handbooks_coupling_example_fills_the_forms():
    data = printed(inspection_of("car-coupling-handbook-figure-18", checklist=["planning.test"]))
    result = " ".join(texts(data))
    assert "81.5 dB(A) ≤ 94 (92 + 2 tolerance) Pass 40 CFR 201.15" in result
    assert "Type 2 meter" in result and "49 CFR 210.25(b)(1)" in result
    log = page_with(data, "Noise measurement data log sheet")
    for event in entries(case("car-coupling-handbook-figure-18"), "event"):
        assert re.search(
            rf"{event['start'][11:19]}( \S+)? {event['level']:.1f} {event['level'] + 0.3:.1f}", log
        )
    assert "5 mph" in page_with(data, "Measurement site geometry")
    ticks = page_with(data, "Checklist")
    assert f"☑ {checklists()['planning'].items['planning.test']}" in ticks
    assert f"☐ {checklists()['planning'].items['planning.people']}" in ticks


def test_an_unusable_reading_stays_on_the_log_with_its_reason():
    document = case("retarder-type-1")
    entries(document, "event")[4].update(level=101.7, invalid="A truck went by")
    log = page_with(printed(inspection_file.from_document(document)), "Noise measurement")
    assert "101.7 NOT USED: A truck went by" in log


@pytest.mark.parametrize(("paper", "size"), [(None, (612, 792)), ("a4", (595, 842))])
def test_every_page_carries_its_number_the_digest_and_simulated(paper, size):
    seal = {"name": "Example inspector", "time": at(300), "strokes": [[(0, 0), (1, 1)]], "digest": DIGEST}
    data = printed(inspection_of("retarder-type-1", simulated=True, seal=seal), paper)
    pages = texts(data)
    assert len(pages) > 2
    for number, text in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in text and DIGEST in text and "SIMULATED" in text
    assert set(each_page(data, lambda page: tuple(map(round, page.get_size())))) == {size}
    assert "Signed by Example inspector" in pages[0]


def test_a_real_unsigned_inspection_says_so_and_has_no_colour():
    data = printed(inspection_of("steady-source-ranked-percentiles", sketch=starting_plan("stationary")))
    assert all("Not signed" in text and "SIMULATED" not in text for text in texts(data))
    for pixels in each_page(data, lambda page: page.render(0.5).to_numpy().copy()):
        assert (pixels[..., 0] == pixels[..., 2]).all()


def test_awkward_text_comes_out_as_typed_everywhere():
    revision = {"time": at(), "who": "Ω", "what": "Place", "before": "<i>", "after": "Ж", "why": "a < b & c"}
    attachments = [Attachment(id="P1", caption=AWKWARD, data=photo())]
    values = {
        "location": AWKWARD,
        "inspectors": [AWKWARD],
        "revisions": [revision],
        "attachments": attachments,
    }
    data = printed(inspection_of("retarder-type-1", **values))
    assert body_letters(data).count("".join(AWKWARD.split())) >= 7
    assert "Ω Place <i> Ж a < b & c" in page_with(data, "Annex")


def test_a_letter_that_the_font_lacks_is_named_not_dropped():
    assert "A[U+4E2D]B" in texts(printed(inspection_of("retarder-type-1", location="A中B")))[0]


def test_text_longer_than_a_page_is_neither_clipped_nor_lost():
    prose, word = " ".join(f"w{n}" for n in range(2500)), "Щ" * 3000
    document = case("retarder-type-1") | {"comments": prose, "location": "Ψ" * 500}
    entries(document, "event")[0]["comment"] = word
    data = printed(inspection_file.from_document(document))
    assert "".join(prose.split()) in body_letters(data)
    assert body_letters(data).count("Щ") == len(word)
    assert letters_off_the_page(data) == []


@settings(max_examples=25)
@given(st.lists(st.text(max_size=40), min_size=1, max_size=14), st.sampled_from([1, 1, 60]))
def test_any_text_in_any_block_stays_on_the_page(words, repeat):
    long = words[0] * repeat
    blocks = [Heading(long), Text(long, True), Facts([(long, word) for word in words[:3]])]
    blocks += [Table([long, *words], [words, [*words, long]]), Text("The end")]
    data = bind([Sheet(long, blocks)], Margins(long, long), "a4")
    assert "The end" in texts(data)[-1]
    assert letters_off_the_page(data) == []


def test_a_long_table_repeats_its_head_and_keeps_every_row():
    pages = texts(
        bind([Sheet("T", [Table(("Train", "SEL"), [(f"t{n}", "1") for n in range(400)])])], Margins(""), "a4")
    )
    assert all("Train SEL" in page for page in pages)
    assert re.findall(r"t\d+", " ".join(pages)) == [f"t{n}" for n in range(400)]


def shapes_of(make, inspection, kind):
    (sheet,) = make(inspection, procedures.evaluate(inspection))
    figure = next(block for block in sheet.blocks if isinstance(block, Figure))
    return [shape for shape in figure.diagram.shapes if isinstance(shape, kind)]


def test_the_tally_rings_the_10th_highest_and_the_11th_and_2nd_lowest():
    document = case("steady-source-ranked-percentiles")
    entries(document, "event")[0]["samples"] = (
        [63.0] * 3 + [64.0] * 27 + [65.0] * 30 + [66.0] * 28 + [67.0] * 12
    )
    inspection = inspection_file.from_document(document)
    labels = shapes_of(tally.sheets, inspection, Label)
    crosses = sorted((label.at for label in labels if label.text == "×"), key=lambda at: (-at[1], at[0]))
    rings = [ring.centre for ring in shapes_of(tally.sheets, inspection, Circle)]
    assert len(crosses) == 100
    assert rings == [crosses[-10], crosses[10], crosses[1]]
    assert {"◄ L10 67.0", "◄ L90 64.0", "◄ L99 63.0"} <= {label.text for label in labels}


def recorded(hours=3):
    """A quiet yard at 10 Hz, with one loud row and ten minutes missing."""
    starts = NOON.timestamp() + np.arange(hours * 36000) / 10
    levels = np.full(len(starts), 50.0)
    levels[77777] = 113.0
    kept = (starts < starts[18000]) | (starts >= starts[24000])
    source = Source("yard.txt", response="fast", interval=0.1, digest=DIGEST, notes=("A remark.",))
    return History.of(source, starts[kept], 0.1, maximum=levels[kept], id="h")


def test_the_history_keeps_a_single_peak_and_lists_gaps_exclusions_and_originals():
    excluded = {"kind": "exclusion", "id": "X1", "start": at(70), "end": at(75), "comment": "Siren"}
    inspection = inspection_of("retarder-type-1", histories=[recorded()], log=[excluded])
    traces = [line for line in shapes_of(history.sheets, inspection, Line) if line.ink == "accent"]
    assert sum(len(line.points) for line in traces) < 7000
    ticks = {label.text: label.at[1] for label in shapes_of(history.sheets, inspection, Label)}
    top = min(y for _, y in traces[-1].points)
    assert np.interp(top, (ticks["120"], ticks["40"]), (120, 40)) == pytest.approx(113, abs=0.05)
    data = printed(inspection)
    assert "12:30:00 12:40:00 10 min Gap" in page_with(data, "Time history")
    assert "13:10:00 13:15:00 5 min Exclusion X1: Siren" in page_with(data, "Time history")
    assert DIGEST in page_with(data, "Annex") and "A remark." in page_with(data, "Annex")


@pytest.mark.parametrize(("lengths", "words"), [((0.09, 0.1, 0.11), "0.1"), ((0.1, 0.1, 1.0), "0.1 to 1")])
def test_the_annex_says_when_the_rows_differ_in_length(lengths, words):
    durations = np.tile(lengths, 50)
    rows = History.of(Source("a log"), 1784048400 + durations.cumsum() - durations, durations, leq=[50] * 150)
    data = printed(inspection_of("retarder-type-1", histories=[rows]))
    assert f"a row every {words} s" in page_with(data, "Annex")


@given(st.lists(st.floats(0, 140), min_size=1, max_size=200), st.integers(1, 20))
def test_thinning_keeps_the_extremes(levels, columns):
    _, kept = thinned(np.arange(len(levels), dtype=float), np.array(levels), columns)
    assert (kept.min(), kept.max()) == (min(levels), max(levels)) and len(kept) <= 2 * columns


@given(
    st.lists(st.floats(-1e6, 1e6) | st.just(math.nan), max_size=12),
    st.sampled_from(["line", "dashed", "points", "bars"]),
    st.booleans(),
)
def test_any_series_is_drawn_inside_its_chart(values, style, log_y):
    diagram = chart_diagram(Chart([Series("s", range(len(values)), values, style)], "x", "y", log_y=log_y))
    points = [point for shape in diagram.shapes if isinstance(shape, Line) for point in shape.points]
    assert points and all(0 <= x <= diagram.width and 0 <= y <= diagram.height for x, y in points)


def test_the_sketch_prints_as_vectors_and_a_photo_upright():
    attachments = [Attachment(id="P1", data=photo(orientation=6)), Attachment(id="P2", data=b"junk")]
    data = printed(
        inspection_of("retarder-type-1", sketch=starting_plan("receiving-property"), attachments=attachments)
    )
    images = each_page(data, lambda page: [o.get_px_size() for o in page.get_objects() if o.type == 3])
    assert [size for page in images for size in page] == [(40, 80)]
    assert "Source Source 200 ft" in page_with(data, "Measurement site")
    assert "Photo P2 It cannot be shown" in page_with(data, "Photographs")


def test_a_place_that_cannot_be_written_is_named_and_nothing_is_left(tmp_path):
    inspection = inspection_of("retarder-type-1")
    (tmp_path / "file").write_text("kept")
    for path in (tmp_path, tmp_path / "file" / "out.pdf"):
        with pytest.raises(BadInput, match=re.escape(str(path))):
            write_report(inspection, procedures.evaluate(inspection), path)
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_a_seal_in_a_file_that_anyone_can_edit_prints_as_unverified(tmp_path):
    seal = {"name": "Example inspector", "time": at(300), "digest": DIGEST}
    inspection = inspection_of("retarder-type-1", seal=seal)
    write_report(inspection, procedures.evaluate(inspection), tmp_path / "out.pdf")
    pages = texts((tmp_path / "out.pdf").read_bytes())
    assert all(f"UNVERIFIED REPRINT of signed version 1. Digest {DIGEST}" in page for page in pages)


def test_the_command_line_writes_the_same_sheets(tmp_path):
    out = tmp_path / "out.pdf"
    result = CliRunner().invoke(
        trackside, ["evaluate", str(CASES / "retarder-type-1.json"), "--pdf", str(out)]
    )
    assert "Verdict:" in result.output
    assert texts(out.read_bytes()) == texts(printed(inspection_of("retarder-type-1")))


@pytest.mark.parametrize("paper", ["letter", "a4"])
def test_blanks_hold_the_four_log_sheets_and_every_checklist(tmp_path, paper):
    out = tmp_path / "blank.pdf"
    assert CliRunner().invoke(trackside, ["blanks", "--pdf", str(out), "--paper", paper]).exit_code == 0
    titles = [text.split(" To be filled in")[0] for text in texts(out.read_bytes())]
    assert titles[:6] == [
        "Noise measurement data log sheet",
        "Noise measurement data log sheet (continued)",
        "Noise exposure monitoring data log sheet",
        "Measurement site geometry and meteorological conditions log sheet",
        "Receiving property noise measurement data log sheet",
        "Checklists",
    ]
    letters = body_letters(out.read_bytes())
    for checklist in checklists().values():
        assert all("".join(item.split()) in letters for item in checklist.items.values())


def test_an_unknown_blank_is_refused_with_the_choices():
    assert "fra.retarder" in CliRunner().invoke(trackside, ["blanks"]).output
    with pytest.raises(BadInput, match=r"'taly' is not a blank form.*tally"):
        blank_bytes(["taly"])
