"""From Home to the PDF, with mouse and keys, for the European rolling stock tests."""

import csv

import numpy as np
import pypdfium2
import pytest
from PySide6.QtWidgets import QFileDialog

import resources
from app.wizard.importing import ImportPanel

SHUNTER = {"Length over buffers": "9 m", "Top speed": "100 km/h", "Power": "1100 kW"}


def describe(inspector, title, edition, category, figures, *, meter=True):
    inspector.saved_kit(meter=meter)
    inspector.start(title)
    inspector.type("Vehicle type and number", "Example unit 7")
    inspector.tap(edition, of="Edition")
    inspector.choose("Category", category)
    inspector.fill(figures)


def symmetric(inspector):
    inspector.tap("Yes", of="Both sides are identical")
    inspector.type("Why positions may be omitted", "Mirrored equipment")


def on_to(inspector, step):
    """Through the steps before it, doing the usual on each."""
    while inspector.step != step:
        if inspector.step == "site":
            inspector.tap("7.5 m")
            inspector.tap("1.2 m")
        elif inspector.step in ("calibration", "closing"):
            inspector.calibrate()
        elif inspector.step == "weather":
            inspector.record_weather()
        elif inspector.step == "background":
            measure(inspector, "tsi-background", 20)
        inspector.tick_all()
        inspector.next()


def measure(inspector, scene, seconds):
    inspector.play(scene)
    inspector.wait(1)
    inspector.click(inspector.page.big)
    inspector.wait(seconds + 2)
    if inspector.page.running:
        inspector.click(inspector.page.big)


def printed(inspector, verdict, rows):
    on_to(inspector, "review")
    text, evaluation = inspector.save_pdf(), inspector.session.evaluation
    assert evaluation.verdict == verdict, evaluation.findings
    assert {key: evaluation.row(key).value for key in rows} == pytest.approx(rows, abs=0.3)
    assert all(evaluation.row(key).value_text in text for key in rows)
    document = pypdfium2.PdfDocument(inspector.pdf)
    assert [round(side) for side in document[0].get_size()] == [595, 842]
    document.close()
    return text


def bring_in(inspector, button, path):
    inspector.tap(button)
    (dialog,) = (found for found in inspector.page.findChildren(QFileDialog) if found.isVisible())
    before = inspector.session.inspection.subject.spectra
    dialog.setDirectory(str(path.parent))
    inspector.box("", dialog).setText(path.name)
    dialog.accept()
    inspector.window.activateWindow()
    inspector.until(lambda: inspector.session.inspection.subject.spectra != before)


def test_stationary_leads_round_the_mesh_three_times(inspector):
    describe(inspector, "Stationary noise", "TSI NOI", "Coach", {"Length over buffers": "9 m"})
    inspector.tap("None", of="Driving cabs")
    symmetric(inspector)
    on_to(inspector, "mesh")
    inspector.tap("No", of="It has a main air compressor")
    on_to(inspector, "event")
    for turn in range(6):
        assert inspector.page.prompt.text().startswith(
            f"Set {turn // 2 + 1} of 3: L{turn % 2 + 1}, left side"
        )
        if turn == 3:
            inspector.shot("due")
        measure(inspector, "tsi-standing", 20)
    inspector.next()
    assert inspector.step == "air-dryer"
    for _ in range(3):
        measure(inspector, "tsi-air-dryer", 5)
    text = printed(inspector, "pass", {"result": 62, "air-dryer": 82})
    assert all(words in text for words in ("R2 as L2, R1 as L1", "Mirrored equipment", "SIMULATED"))


def test_starting_leaves_out_a_valve_and_shows_where(inspector):
    describe(inspector, "Starting noise", "UTP NOI", "Diesel locomotive", SHUNTER)
    symmetric(inspector)
    on_to(inspector, "event")
    for _ in range(2):
        measure(inspector, "tsi-start", 14)
    inspector.play("tsi-start")
    inspector.click(inspector.page.big)
    inspector.wait(25)
    inspector.play("tsi-air-dryer")
    valve = inspector.clock.now() + 3
    inspector.wait(8)
    inspector.click(inspector.page.big)
    assert inspector.page.prompt.text().startswith("Over 3 dB apart")
    inspector.tap_plot(valve)
    inspector.tap("Exclude on plot")
    inspector.shot("excluding")
    inspector.tap("Air valve blew off")
    text = printed(inspector, "pass", {"result": 78})
    assert "Shaded and excluded: X1, Air valve blew off" in text


def test_pass_by_calls_for_another_run_and_judges_the_track(inspector):
    figures = {"Length over buffers": "200 m", "Top speed": "80 km/h"}
    describe(inspector, "Pass-by noise", "TSI NOI", "Electric multiple unit", figures)
    symmetric(inspector)
    on_to(inspector, "track-dates")
    inspector.fill(
        {
            "Roughness measured on": "2026-06-01",
            "Decay rates measured on": "2026-06-01",
            "Last track work": "2024-05-01",
        }
    )
    on_to(inspector, "track")
    bring_in(inspector, "Import roughness", resources.ROOT / "demo" / "tsi-roughness.csv")
    bring_in(inspector, "Import decay rates", resources.ROOT / "demo" / "tsi-decay-rates.csv")
    on_to(inspector, "event")
    prompts = []
    for number, speed in enumerate((80, 86, 79, 81), 1):
        inspector.play("tsi-pass-by")
        inspector.wait(35)
        inspector.type("Measured speed", f"{speed} km/h")
        inspector.tap("Confirm")
        if number == 1:
            inspector.pick("1")
            inspector.tap_plot(inspector.stage.began + 12)
            inspector.shot("t1")
            inspector.tap("T1 here")
        elif speed != 86:
            inspector.pick(str(number))
            inspector.tap("Fit T1, T2")
        prompts.append(inspector.page.prompt.text())
        inspector.shot(f"run-{number}")
        inspector.page.table.select(None)
        inspector.page.plot.set_cursor(None)
    assert prompts[0] == "Run 2 of 3 at 80 km/h, left"
    assert prompts[1].startswith("Another run at 80 km/h, left. The last does not count: 86 km/h")
    assert prompts[3] == "Every series is finished."
    text = printed(inspector, "pass", {"result": 78})
    assert "The result is comparable. Annex B at" in text


def typed(inspector, step, answers):
    inspector.go_to(step)
    inspector.tap("Type", of="View")
    inspector.fill(answers)
    inspector.tap("Add to the log")


def test_the_real_swiss_track_and_pass_bys(inspector, shared):
    """The passing times are the source's. The length of 100 m, and so the speeds, are made up to fit."""
    track, passes = shared / "samples" / "rail-track-sbb", shared / "samples" / "rail-passby-sbb"
    with (passes / "passby_spectra.csv").open(encoding="utf-8") as table:
        runs = list(zip(sorted(passes.glob("passby_0*.csv")), csv.DictReader(table), strict=True))
    figures = {"Length over buffers": "100 m", "Top speed": "120 km/h"}
    describe(inspector, "Pass-by noise", "UTP NOI", "Electric multiple unit", figures, meter=False)
    inspector.go_to("site")
    inspector.fill({"Distance from": "2.5 m", "Height above": "1.2 m"})
    typed(inspector, "calibration", {"Start": "2015-09-15 09:00:00", "Level": "114.0"})
    typed(inspector, "closing", {"Start": "2015-09-15 12:00:00", "Level": "114.0"})

    inspector.go_to("track-dates")
    inspector.tap("Yes", of="No such work between the track's measurement and the test")
    inspector.next()
    inspector.tap("cm", of="Wavelengths are in")
    inspector.tap("A-weighted")
    bring_in(inspector, "Import roughness", track / "rail_roughness.csv")
    bring_in(inspector, "Import decay rates", track / "track_decay_rate.csv")
    bring_in(inspector, "Import pass-by spectra", passes / "passby_spectra.csv")

    for number, (path, source) in enumerate(runs, 1):
        inspector.go_to("meter")
        inspector.tap("Import", of="Levels come from")
        panel = inspector.page.findChild(ImportPanel)
        panel.open_files([path])
        inspector.until(lambda panel=panel: not panel.jobs.busy)
        inspector.type("Began at", f"2015-09-15 10:0{number}:00")
        inspector.until(lambda panel=panel: not panel.jobs.busy)
        inspector.tap("Import", within=panel)
        inspector.until(lambda number=number: len(inspector.session.inspection.histories) == number)

        inspector.go_to("event")
        seconds = float(source["passing_time_s"])
        inspector.type("Measured speed", f"{360 / seconds:.1f} km/h")
        inspector.tap("Confirm")
        inspector.pick(str(number))
        inspector.tap("Fit T1, T2")
        inspector.shot("fitted")
        inspector.tap("Edit")
        inspector.type("Name of its imported spectrum", source["passby"])
        inspector.tap("Save")

        energies, rows = 10 ** (np.loadtxt(path, delimiter=",", skiprows=1)[:, 1] / 10), round(seconds * 10)
        loudest = 10 * np.log10(np.convolve(energies, np.ones(rows), "valid").max() / rows)
        run = inspector.session.evaluation.readings[str(number)]
        assert (run.usable, run.level) == (True, pytest.approx(loudest, abs=0.1))

    inspector.go_to("track")
    for section, mark in (("B5", "non-comparable"), ("B2", "comparable")):
        inspector.type("Section of track", section)
        assert inspector.session.evaluation.details.track.mark == mark
    inspector.go_to("review")
    # The microphone stood 2.5 m from the track, so the levels must not be held against a limit.
    text = printed(inspector, "invalid", {})
    assert all(
        words in text for words in ("The result is comparable", "rail_roughness.csv", "Spectra of the runs")
    )


def test_cab_takes_eight_positions_and_a_run(inspector):
    describe(inspector, "Driver's cab noise", "UTP NOI", "Diesel locomotive", SHUNTER)
    on_to(inspector, "event")
    for position in range(1, 9):
        assert inspector.page.prompt.text() == f"Position {position} of 8"
        if position == 4:
            inspector.shot("due")
        measure(inspector, "tsi-cab-horn", 5)
    inspector.next()
    inspector.type("Speed", "99 km/h")
    measure(inspector, "tsi-cab-running", 60)
    printed(inspector, "pass", {"horn": 92, "maximum-speed": 75})


def test_a_wagon_is_described_once_compared_and_gathered_into_its_report(inspector):
    wagon = {"Length over buffers": "20 m", "Top speed": "120 km/h", "Axles": "4"}
    describe(inspector, "Vehicle: test plan", "TSI NOI", "Wagon", wagon, meter=False)
    inspector.next()
    plan = inspector.session.id
    inspector.shot("plan")
    inspector.tap("Simplified evaluation")
    assert inspector.session.inspection.subject.axles == 4
    inspector.go_to("reference")
    inspector.fill({"Reference type": "Example mark 1", "Its tare weight": "20"})
    inspector.choose("How it was shown to comply", "Tested, marked comparable")
    inspector.next()
    inspector.fill({"Tare weight": "23", "Every change": "Heavier frame", "Evidence": "No auxiliaries added"})
    inspector.tap("The same type")
    inspector.tap("Unchanged")
    assert "23 t (+15.0 %)" in printed(inspector, "pass", {})

    inspector.window.open(plan)
    inspector.go_to("tests")
    inspector.tap("☐")
    inspector.tap("Take the checked ones")
    inspector.until(lambda: inspector.session.inspection.subject.tests)
    text = printed(inspector, "pass", {})
    assert all(
        words in text for words in ("Entries for the register of types", "Example unit 7", "Heavier frame")
    )


def test_a_locomotive_is_judged_by_an_estimate_with_its_uncertainty(inspector):
    describe(inspector, "Simplified evaluation", "TSI NOI", "Diesel locomotive", SHUNTER, meter=False)
    inspector.next()
    inspector.type("Reference type", "Example mark 1")
    inspector.choose("How it was shown to comply", "Tested, marked comparable")
    inspector.next()
    inspector.type("Every change", "Larger cooling fan")
    inspector.tap("Add one")
    inspector.choose("Noise", "Starting noise")
    inspector.type("The reference's result", "82")
    inspector.choose("Shown by", "Calculation")
    inspector.fill({"Estimated level": "83.2", "Uncertainty": "1.5", "Evidence": "Example report 2"})
    inspector.shot("estimate")
    assert "1.5 dB of uncertainty" in printed(inspector, "pass", {"starting": 85})
