"""The window, with inspections that Trackside 1.0.0 signed and that today's rules read differently."""

from tests.app.screens.test_register import register, said
from tests.app.store.making import signed_earlier


def test_the_register_marks_them_and_keeps_their_signed_verdicts(inspector):
    ids = signed_earlier(inspector.store)
    screen = register(inspector)
    inspector.until(lambda: screen.rereading is None)
    inspector.shot("register")
    verdicts = {key: cells[5] for key, cells, _ in screen.table.lines}
    assert verdicts[ids["Unanswered"]] == "Pass ⚠ incomplete today"
    assert verdicts[ids["Creeping meter"]].startswith("Pass ⚠ in")
    assert verdicts[ids["Tidy"]] == "Fail"
    assert verdicts[ids["Unanswered draft"]] == "Incomplete"
    assert "Today's reading differs" in screen.differing.text()
    assert register(inspector).rereading is None


def test_review_shows_both_readings_prints_the_signed_one_and_offers_an_amendment(inspector):
    id = signed_earlier(inspector.store)["Unanswered"]
    inspector.window.open(id)
    inspector.tap("⚠ Signed as PASS. Today's reading of the same facts is INCOMPLETE.")
    assert inspector.step == "review"
    assert inspector.window.wizard.result.verdict.text() == "✓ Pass, as signed"
    inspector.save_pdf()
    assert inspector.pdf.read_bytes() == inspector.store.signed_report(id)
    inspector.tap("Amend…")
    inspector.shot("amending")
    inspector.tap("Amend")
    inspector.until(lambda: inspector.window.open_id != id)
    assert inspector.session.difference is None
    assert "Signed as PASS" in inspector.session.inspection.revisions[-1].why
    inspector.go_to("event")
    inspector.tap("Confirm 101.5")
    assert inspector.session.evaluation.verdict == "fail"
    assert (inspector.store.summary(id).verdict, inspector.store.load(id).proposals) == ("pass", ())


def test_one_that_reads_the_same_shows_nothing_of_this(inspector):
    inspector.window.open(signed_earlier(inspector.store)["Tidy"])
    inspector.go_to("review")
    assert inspector.window.wizard.result.verdict.text() == "✗ Fail"
    assert not inspector.page.differences.isVisible()


def test_a_fleet_does_not_take_a_signed_test_that_reads_differently(inspector):
    id = signed_earlier(inspector.store)["Old cab"]
    inspector.window.start("fra.cab-fleet")
    inspector.go_to(next(step.id for step in inspector.session.procedure.steps if hasattr(step, "take")))
    inspector.click(inspector.reveal(inspector.page.tiles[id]))
    inspector.tap("Take the checked ones")
    assert "Signed as FAIL. Today's reading of the same facts is MEASURED" in said(
        inspector, inspector.page.jobs
    )
    assert inspector.session.inspection.subject.tested == ()
