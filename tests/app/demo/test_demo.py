"""The demo, with a window and without."""

import json
import os
import subprocess
import sys

import pypdfium2
import pytest

from app.demo.guide import DemoGuide
from app.demo.walk import DemoWalk
from app.store import Store
from compliance import procedures
from compliance.reports.pdf import report_bytes
from tests.app.demo.newcomer import follow_the_guide
from tests.compliance.reports.paper import texts
from tests.helpers import CASES, trackside


@pytest.mark.parametrize("name", [name for name in procedures.catalog() if name != "fra.car-coupling"])
def test_every_procedures_demo_comes_to_a_verdict_and_prints(home, name):
    store = Store.open(home)
    try:
        inspection = DemoWalk(store, name).run()
    finally:
        store.close()
    evaluation = procedures.evaluate(inspection)
    assert not evaluation.provisional, [finding.message for finding in evaluation.findings]
    assert inspection.is_simulated
    if name == "fra.line-haul":
        assert [(row.value, row.limit.value) for row in evaluation.rows] == [(88.4, 90), (84.2, 88)]
    if name == "fra.sleeping-quarters":
        assert (evaluation.verdict, inspection.entries("exclusion")[0].comment) == ("pass", "Siren")
    assert not evaluation.account.unanswered and "hours-of-use" not in evaluation.codes
    first = texts(report_bytes(inspection, evaluation))[0]
    assert all(words in first for words in ("Results", "Warnings", "What must happen next", ": signature"))
    if name == "monitoring.rail":
        assert all(words in first for words in ("Lnight", "a year's average", "not been reviewed"))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can lack a display")
def test_with_no_display_the_demo_says_so_and_writes_its_pdf(home):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    run = trackside("demo", env={name: value for name, value in os.environ.items() if name not in hidden})
    assert run.returncode == 0, run.stderr
    assert "There is no display" in run.stdout
    document = pypdfium2.PdfDocument(run.stdout.splitlines()[-1])
    assert all("SIMULATED" in page.get_textpage().get_text_range() for page in document)
    document.close()
    (stored,) = json.loads(trackside("list", "--json").stdout)
    assert stored["simulated"] and stored["recorded_s"] > 3600


def test_commands_without_a_window_never_import_qt(tmp_path):
    script = "import atexit, sys; atexit.register(lambda: print('PySide6' in sys.modules))\n"
    script += "import app.__main__"
    for arguments in (
        ["evaluate", CASES / "retarder-type-2.json", "--pdf", tmp_path / "out.pdf"],
        ["demo", "fra.cab", "--out", tmp_path],
        ["--help"],
    ):
        run = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True)
        assert (run.returncode, run.stdout.splitlines()[-1]) == (0, "False"), run.stderr


def test_a_newcomer_who_follows_the_guide_reaches_a_pdf(inspector):
    follow_the_guide(inspector, "Locomotive cab")
    assert inspector.session.signed and "SIMULATED" in inspector.save_pdf()
    assert not inspector.session.evaluation.provisional
    assert inspector.store.setting("last") is None
    assert inspector.store.setting("connection") is None


def test_the_guide_speaks_at_the_calibration_of_a_road_demo_that_has_levels(inspector):
    inspector.window.start("monitoring.road", demo=True)
    inspector.settle()
    now = inspector.session.moment()
    inspector.session.put(
        {"kind": "calibration", "start": now, "level": 94.0},
        {"kind": "event", "start": now, "level": 60.0},
    )
    inspector.go_to("calibration")
    guide = inspector.window.findChild(DemoGuide)
    inspector.until(lambda: guide.hint.text().startswith("Calibrated."), 5)


def test_the_road_demo_brings_its_tables_on_reaching_their_step(inspector):
    inspector.window.start("monitoring.road", demo=True)
    inspector.go_to("traffic")
    session = inspector.session
    inspector.until(lambda: session.inspection.subject.traffic and len(session.inspection.weather) > 24, 30)
    assert len(set(session.inspection.subject.traffic)) == len(session.inspection.subject.traffic)
