"""Does what the demo's guide says, and nothing else, as a new user would."""

import re
import time

from app.demo.script import loudest


def _obey(inspector, hint):
    page = inspector.page
    if hint.startswith("Press Capture"):
        inspector.until(lambda: inspector.session.live.recording)
        inspector.tap("Capture")
        inspector.until(lambda: page.listening is None)
    elif hint.startswith("Press Start"):
        inspector.click(inspector.reveal(page.big))
    elif hint.startswith("You heard it too"):
        inspector.until(lambda: page.big.text().startswith("Confirm"))
        inspector.click(inspector.reveal(page.big))
    elif hint.startswith(("Measuring", "Listening", "Entering")):
        time.sleep(0.05)
    elif "Press Stop" in hint:
        inspector.tap("Measuring for")
    elif choice := re.search(r"Choose (.+) on the left", hint):
        inspector.go_to(
            next(step.id for step in inspector.session.procedure.steps if step.title == choice[1])
        )
    elif split := re.match(r"Tap the plot .* then press (.+)\.", hint):
        session, (entry,) = inspector.session, page.entries
        inspector.tap_plot(loudest(session.evaluation, entry) + session.simulation.script.tap(page.step))
        inspector.shot("tapped")
        inspector.tap(split[1])
    elif reason := re.search(r"Press Exclude on plot, then (.+)\.", hint):
        inspector.tap("Exclude on plot")
        inspector.shot("excluding")
        inspector.tap(reason[1])
    elif "Sign and seal" in hint:
        inspector.sign()
    elif "Press End period" in hint:
        inspector.tap("End period")
    else:
        _finish_step(inspector, hint)


def _finish_step(inspector, hint):
    script, step = inspector.session.simulation.script, inspector.window.wizard.step
    if "Record the weather" in hint:
        inspector.tap("Record the weather")
    if hint.startswith("Use the plan") and inspector.session.inspection.sketch is None:
        inspector.tap("Use this plan")
    for action in script.entry_actions(step) if "Pick each" in hint else ():
        for entry in inspector.page.entries:
            inspector.pick(entry.id)
            inspector.tap(action.label)
    for action in script.actions(step):
        inspector.tap(action.label)
        inspector.until(lambda: not inspector.busy)
    inspector.shot()
    inspector.tick_all()
    inspector.tap("Next")


def follow_the_guide(inspector, title):
    """From Home to the signed report of a procedure's demo."""
    inspector.tap("Try the demo")
    inspector.tap(title)
    guide = inspector.window.wizard.above.itemAt(1).widget()
    deadline = time.monotonic() + 600
    while not inspector.session.signed:
        guide.hint.clear()
        inspector.until(guide.hint.text)
        assert time.monotonic() < deadline, f"stuck at {guide.hint.text()!r}"
        _obey(inspector, guide.hint.text())
