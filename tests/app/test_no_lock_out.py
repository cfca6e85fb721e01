"""What is out of bounds is refused as new input, and never locks what is stored."""

import json
import os
import random
from dataclasses import asdict, replace

import pytest
from PySide6.QtWidgets import QLabel

from acquisition.chosen_source import ChosenSource
from app import cli
from app.session import carry_over
from app.session.preferences import Preferences
from app.store import Store
from app.store.handover import exporting, importing
from app.store.sqlite.rows import Change
from compliance import inspection_file, procedures
from compliance.catalog import catalog
from compliance.content.blocks import Sheet, Table
from compliance.errors import BadInput
from compliance.guide import guard
from compliance.guide.places import place_of
from compliance.parsing import json_limits
from compliance.procedures.fra import line_haul
from compliance.record import editing
from compliance.reports import pdf, workbook
from compliance.reports.paper.pages import Margins, bind
from tests.app.driving import KIT
from tests.compliance.procedures import test_principles as examples
from tests.compliance.procedures.test_cases import EXPECTED
from tests.helpers import case, entries

PASS_BY = next(name for name in EXPECTED if name.startswith("line-haul"))


def slipped():
    """As a store may hold it."""
    document = case(PASS_BY)
    document["meter"]["lab_calibration"] = "9999-12-31"
    document["site"]["mic_height"] = "1000000 m"
    return inspection_file.from_document(document | {"location": "Yard \ud83d"})


@pytest.fixture
def evaluate(tmp_path, monkeypatch, capsys):
    """The command's exit code and its complaint."""

    def run(content, *options):
        path = tmp_path / "given.json"
        if content is not None:
            path.write_text(content if isinstance(content, str) else json.dumps(content))
        monkeypatch.setattr("sys.argv", ["trackside", "evaluate", str(path), *map(str, options)])
        with pytest.raises(SystemExit) as left:
            cli.main()
        return left.value.code, capsys.readouterr().err

    return run


@pytest.mark.parametrize(
    ("procedure", "path", "value"),
    [
        ("fra.line-haul", "meter.lab_calibration", "9999-12-31"),
        ("fra.line-haul", "site.mic_height", "1000000 m"),
        ("fra.line-haul", "comments", "x" * 100_001),
        ("monitoring.rail", "subject.limits.attenuation", 4000.0),
    ],
    ids=lambda value: str(value)[:30],
)
def test_new_input_is_held_to_its_bounds(procedure, path, value):
    with pytest.raises(editing.BadField) as refusal:
        editing.changed(procedures.find(procedure).blank(), {path: value})
    assert refusal.value.path == path


def test_a_stored_slip_is_named_and_stands_in_the_way_of_no_edit(guarded):
    inspection = editing.changed(slipped(), {"meter.serial": "77", "site.mic_distance": "100 ft"})
    evaluation = procedures.evaluate(inspection)
    assert evaluation.verdict == "incomplete"
    assert "9999-12-31 is not a possible date" in evaluation.fault
    assert place_of(line_haul.PROCEDURE, inspection, evaluation.findings[1]).step == "kit"
    half = procedures.evaluate(editing.changed(inspection, {"meter.lab_calibration": "2026-01-05"}))
    assert half.fault is None
    assert "out-of-bounds" in half.codes


def test_a_stored_slip_is_exported_and_comes_back_but_is_not_signed(guarded, tmp_path):
    with Store.open(tmp_path / "one") as store, Store.open(tmp_path / "two") as other:
        id = store.create(slipped())
        for suffix in exporting.SUFFIXES:
            assert all(p.stat().st_size for p in exporting.export(store, [id], tmp_path / f"out{suffix}"))
        (outcome,) = importing.import_file(other, tmp_path / "out.trackside")
        assert other.load(outcome.id) == store.load(id)
        with pytest.raises(BadInput, match="9999-12-31"):
            store.sign(id, "Example inspector", [[(0, 0), (1, 1)]])
        assert not store.summary(id).signed


def test_every_step_of_a_stored_slip_opens(guarded, inspector):
    store = inspector.store
    store.set_setting("last", carry_over.carried(slipped()))
    begun = carry_over.from_home(store, "fra.line-haul")
    assert (begun.meter.lab_calibration, begun.meter.type) == (None, slipped().meter.type)
    inspector.window.open(store.create(slipped()))
    inspector.settle()
    for step in inspector.session.procedure.steps_for(inspector.session.inspection):
        inspector.go_to(step.id)
    assert "9999-12-31" in inspector.session.evaluation.fault
    inspector.session.change({"meter.lab_calibration": "2026-01-05"}, "A slip")
    inspector.settle()
    assert inspector.session.evaluation.fault is None


@pytest.mark.parametrize("id", catalog())
def test_every_step_of_every_procedure_opens_when_its_evaluation_fails(inspector, monkeypatch, id):
    monkeypatch.setattr(guard, "evaluate", lambda _, inspection: guard.failed(inspection, "It failed."))
    name = next(name for name in examples.NAMES if examples._base(name)["procedure"] == id)
    inspector.window.open(inspector.store.create(inspection_file.from_document(examples._base(name))))
    wizard = inspector.window.wizard
    for step in wizard.session.procedure.steps:
        wizard.go_to(step.id)
        assert any("It failed." in label.text() for label in wizard.result.findChildren(QLabel))
    wizard.session.change({"location": "Example yard"}, "A slip")
    assert inspector.store.load(wizard.session.id).location == "Example yard"


@pytest.mark.parametrize("junk", ["{not JSON", "[1]", "null"])
def test_the_window_starts_whatever_the_settings_hold(inspector, junk):
    keys = ("preferences", "kit", "last", "issuer", "backup", "connection")
    inspector.store.rows.keep(Change(settings=dict.fromkeys(keys, junk)))
    inspector.quit()
    inspector.launch()
    inspector.start(line_haul.PROCEDURE.listing.title)
    assert inspector.session.inspection.procedure == "fra.line-haul"


def test_sound_settings_are_read_as_they_were_kept(inspector):
    kept = {
        "import.folder": "logs",
        "import.table": {"columns": {"leq": "LAeq"}, "zone": "-05:00", "clock_offset": 3},
        "connection of meter 2": asdict(ChosenSource("audio", "Line in", full_scale=128.0)),
        "clips": {"input": {"name": "Line in", "channel": 2, "device": ""}, "visit": "a", "at": 1.5},
    }
    for key, value in kept.items():
        inspector.store.set_setting(key, value)
    assert {key: inspector.store.setting(key) for key in kept} == kept


def spoiled(value, junk):
    """Each copy of it in which one part is junk, or is missing."""
    yield junk
    if isinstance(value, dict):
        for name, inner in value.items():
            yield {other: kept for other, kept in value.items() if other != name}
            yield from (value | {name: one} for one in spoiled(inner, junk))
    elif isinstance(value, list) and value:
        yield from ([one, *value[1:]] for one in spoiled(value[0], junk))


@pytest.mark.parametrize("seed", range(int(os.environ.get("TRACKSIDE_SPOILED", 3))))
def test_settings_that_are_json_of_the_wrong_shape_stop_no_screen_or_step(inspector, seed):
    chance, store = random.Random(seed), inspector.store
    sound = {
        "preferences": asdict(Preferences.of(store)),
        "kit": {"inspectors": KIT["inspectors"], "meter": [KIT["meter"]], "calibrator": [KIT["calibrator"]]},
        "last": KIT | {"site": {"mic_height": "4 ft"}},
        "backup": {"drive": str(store.folder / "stick"), "time": "2026-03-02T10:00:00+00:00"},
        "connection": asdict(ChosenSource("xl2", inspector.port.name)),
        "levels-from": "typed",
        "clips": {"input": {"name": "No such input", "channel": 1}, "at": 0.0},
        "meter checks": [{"label": "XL2"}],
    }
    for key, value in sound.items():
        junk = chance.choice([None, 7, "?", [[]], {"?": {}}])
        store.set_setting(key, chance.choice(list(spoiled(value, junk))))
    inspector.quit()
    inspector.launch()
    for screen in ("settings", "keys", "register", "home"):
        inspector.window.show_screen(screen)
    inspector.window.start("fra.line-haul")
    wizard = inspector.window.wizard
    for step in wizard.session.procedure.steps:
        wizard.go_to(step.id)
    wizard.session.change({"inspectors": ["Another example"]})
    assert inspector.store.load(wizard.session.id).inspectors == ("Another example",)


@pytest.mark.parametrize("part", ["evaluate", "sheets"])
def test_an_error_of_tracksides_own_is_no_verdict(guarded, evaluate, monkeypatch, tmp_path, part):
    def broken(*_):
        raise ZeroDivisionError("by nothing")

    faulty = replace(line_haul.PROCEDURE, **{part: broken if part == "evaluate" else (broken,)})
    monkeypatch.setattr(line_haul, "PROCEDURE", faulty)
    code, said = evaluate(case(PASS_BY), "--pdf", tmp_path / "out.pdf")
    assert (code, "by nothing" in said, (tmp_path / "out.pdf").exists()) == (2, True, False)
    inspection = inspection_file.from_document(case(PASS_BY))
    assert pdf.report_or_notice(inspection, procedures.evaluate(inspection)).startswith(b"%PDF")


def test_a_file_past_a_limit_is_refused(evaluate, tmp_path):
    document = case(PASS_BY)
    picture = {"id": "P", "data": ""}
    for content, cause in (
        (document | {"log": [{}] * 600_000}, "over 500,000 objects"),
        (document | {"log": [{}] * 100_001}, "log: it has 100,001 items"),
        (document | {"log": [{}] * 100_000}, "log[0].kind: missing"),
        (document | {"attachments": [picture] * 501}, "the limit is 500"),
        (document | {"location": "x" * 100_001}, "location: the text has 100,001 characters"),
        ("0,1\n" * 1_100_000, "not an inspection"),
    ):
        code, said = evaluate(content)
        assert code == 2
        assert cause in said
    with (tmp_path / "given.json").open("wb") as sparse:
        sparse.truncate(json_limits.LARGEST_FILE + 1)
    assert "over 1,000 MB" in evaluate(None)[1]


def test_a_mistyped_year_is_refused(evaluate):
    document = case("sleeping-quarters-handbook-c.3")
    entries(document, "event")[0]["end"] = "2036-07-15T06:00:00-05:00"
    code, said = evaluate(document)
    assert (code, "check the year" in said) == (2, True)


def test_too_many_pages_are_refused_before_any_is_laid_out():
    with pytest.raises(BadInput, match=r"over 1,000 pages.*table of 50,000 rows on the sheet “Log”"):
        bind([Sheet("Log", [Table(["No."], [["1"]] * 50_000)])], Margins("Test"), "letter")


def test_half_a_surrogate_pair_is_printed(evaluate, tmp_path):
    assert evaluate(case(PASS_BY) | {"location": "Yard \ud83d"}, "--pdf", tmp_path / "out.pdf")[1] == ""
    assert (tmp_path / "out.pdf").exists()


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("ok;=1+1", "ok;'=1+1"),
        ('ok;"=1+1"', 'ok;\'"=1+1"'),
        ("ok\n @x\t-1", "ok\n' @x\t'-1"),
        ("rain; wind = calm", "rain; wind = calm"),
    ],
)
def test_no_separator_makes_a_formula(text, written):
    assert workbook.csv_cell(text) == written
