"""The strip that leads a newcomer through the demo, and starts its sounds and example answers."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFrame

from app.demo.script import EXCLUDED, loudest
from app.demo.simulation import LONGEST_WAIT, Simulation
from app.system.jobs import Job
from app.wizard.frame import Wizard
from app.wizard.pages.calibration import CalibrationPage
from compliance.guide import steps
from compliance.guide.steps import Values
from compliance.record.inspection import AnyInspection
from widgets.controls import Button, Label, row, set_role

if TYPE_CHECKING:
    from app.wizard.pages.measuring import MeasuringPage

_HINTS: dict[type[steps.Step], str] = {
    steps.Form: "Example answers are filled in. Check off any list, then press Next.",
    steps.Kit: "Example inspectors and equipment are filled in. Press Next.",
    steps.Plan: "Use the plan that is offered, or move things about. Then press Next.",
    steps.Connection: "A simulated XL2 is connected and recording. Press Next.",
    steps.Calibration: "Press Capture: the demo puts the calibrator on.",
    steps.Weather: "Example weather is filled in. Press Record the weather, then Next.",
    steps.Review: "Check the result and the sheets, then press Next.",
    steps.Signing: "Answer any question about the site, draw a signature, and press Sign and seal.",
    steps.Backup: "That was the whole inspection. Press Finish.",
}
_HOUR = 3600.0
# Slow takes about this many seconds to fall from one scene to the next.
_FALL = 15.0
# The seconds before a tone are left out with it, so the calibrator waits this long after a reading.
_CLEAR = 5.0


class DemoGuide(QFrame):
    def __init__(self, wizard: Wizard, simulation: Simulation) -> None:
        super().__init__()
        set_role(self, "guide")
        self._wizard, self._session, self._simulation = wizard, wizard.session, simulation
        self.hint = Label()
        self._helping = Button("Confirm the rest for me")
        self._helping.setCheckable(True)
        self._cable = Button("Pull the cable", self._pull_or_plug)
        self._cable.setVisible(self._session.procedure.setting is not None)
        self.setLayout(
            row(Label("DEMO", "heading", wrap=False), (self.hint, 1), self._helping, self._cable, spacing=12)
        )
        self.setContentsMargins(12, 2, 4, 2)
        self._playing, self._shown_exclusion = "", False
        self._ticked_ahead = simulation.clock.now() - time.monotonic()
        # Examples still to be entered: the reason for each, and what works out its values.
        self._examples: list[tuple[str, Callable[[AnyInspection], Values]]] = []
        self._pause = QTimer(self, interval=20, singleShot=True)
        self._pause.timeout.connect(self._read_next_example)
        # On resuming, the steps so far have had their examples.
        order = [step.id for step in self._session.procedure.steps]
        self._visited = set(order[: order.index(wizard.step.id) + 1] if self._session.inspection.log else ())
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._direct)
        self._timer.start()
        wizard.moved.connect(self._moved)
        self._session.closing.connect(self._timer.stop)
        self._moved()

    def _pull_or_plug(self) -> None:
        port = self._simulation.port
        port.unplug() if port.plugged else port.plug()
        self._cable.setText("Pull the cable" if port.plugged else "Plug it back in")

    def _moved(self) -> None:
        self._playing, self._shown_exclusion = "", False
        self._simulation.clock.slow_down()
        self._helping.setVisible(isinstance(self._wizard.step, steps.EventWatch))
        if not self._session.signed:
            self._import_examples()

    def _import_examples(self) -> None:
        step, script = self._wizard.step, self._simulation.script
        if step.id in self._visited:
            return
        self._visited.add(step.id)
        idle = not self._examples
        if script.has_later(step):
            self._examples.append(("Demo", lambda _: script.later(step)))
        for table, path in script.tables(step):
            self._examples.append((f"Imported {path.name}", partial(self._read_table, table, path)))
        if idle:
            self._pause.start()

    def _read_table(self, table: steps.TableImport, path: Path, inspection: AnyInspection) -> Values:
        return table.values(inspection, path.name, self._simulation.script.cells(path))

    def _read_next_example(self) -> None:
        """Off the window's thread, as a table of the user's is. Each builds on the one before."""
        if not self._examples:
            return
        (why, read), session = self._examples[0], self._session
        inspection = session.current()

        def enter(values: Values) -> None:
            if session.signed:
                return
            touched = {name.partition(".")[0] for name in values}
            # What was entered meanwhile must not be overwritten, so it is then read again.
            if all(getattr(inspection, name) == getattr(session.inspection, name) for name in touched):
                self._examples.pop(0)
                self._wizard.page.attempt(lambda: session.change(values, why))
            self._pause.start()

        job = Job(self, lambda _: read(inspection))
        job.succeeded.connect(enter)
        job.failed.connect(self._give_up)
        job.start()

    def _give_up(self, why: str) -> None:
        self._examples.pop(0)
        self._wizard.page.message.say(why)
        self._pause.start()

    def _play(self, scene: str) -> None:
        if scene != self._playing:
            self._playing = scene
            self._simulation.play(scene)
            self._simulation.script.began[self._wizard.step.id] = self._session.moment()

    def _direct(self) -> None:
        session, clock, step = self._session, self._simulation.clock, self._wizard.step
        if session.signed:
            self.hint.setText(
                _HINTS[steps.Backup]
                if isinstance(step, steps.Backup)
                else "Signed. Press Save PDF, then Next."
            )
            return
        # The session ticks by the real clock, which is too slow while this one hurries.
        ahead = clock.now() - time.monotonic()
        self._ticked_ahead = min(self._ticked_ahead, ahead)
        if ahead - self._ticked_ahead >= 1.5:
            self._ticked_ahead = ahead
            session.tick()
        if self._examples:
            hint = "Entering the examples…"
        elif isinstance(step, steps.EventWatch):
            hint = self._watch(step)
        elif isinstance(step, steps.TimedReading | steps.LongRecord):
            hint = self._read(step)
        else:
            page = self._wizard.page
            listening = page.listening if isinstance(page, CalibrationPage) else None
            self._play("quiet" if listening is None else "calibrator")
            if listening is not None:
                clock.hurry_to(listening + 12)
            hint = _HINTS.get(type(step), "Follow the page, then press Next.")
            if isinstance(step, steps.Calibration):
                hint = self._calibration_hint(step) or hint
            if actions := self._simulation.script.actions(step):
                hint = f"Press {', then '.join(action.label for action in actions)}. Then press Next."
        self.hint.setText(hint + (f"  (time ×{clock.speed:.0f})" if clock.speed > 1 else ""))

    def _violation_unchecked(self) -> bool:
        """Whether a reading above its limit still waits for the calibration that must follow it."""
        codes = self._session.evaluation.codes
        return "calibration-after-violation" in codes and "calibration-missing" in codes

    def _calibration_hint(self, step: steps.Calibration) -> str:
        inspection, evaluation = self._session.inspection, self._session.evaluation
        if step.closing:
            done = not any(finding.step == "closing" for finding in evaluation.findings)
        else:
            due = "calibration-due" in evaluation.codes or self._violation_unchecked()
            done = bool(inspection.entries("calibration")) and not due
        if done and not step.closing and inspection.entries("event"):
            for other in self._session.procedure.steps_for(inspection):
                if isinstance(other, steps.Measuring) and other.kind == "event":
                    return f"Calibrated. Choose {other.title} on the left to go on."
        onward = "Check off the list, then press Next." if step.checklists else "Press Next."
        return f"Calibrated. {onward}" if done else ""

    def _read(self, step: steps.TimedReading | steps.LongRecord) -> str:
        from app.wizard.pages.timed_reading import TimedReadingPage

        page, script, clock = self._wizard.page, self._simulation.script, self._simulation.clock
        assert isinstance(page, TimedReadingPage)
        taken, wanted = sum(not entry.running for entry in page.entries), len(script.readings(step))
        # The earlier background is listed on the later one's page too.
        earlier = self._session.procedure.steps[: self._session.procedure.steps.index(step)]
        taken -= sum(
            len(script.readings(s))
            for s in earlier
            if isinstance(s, steps.Measuring) and s.kind == step.kind and not s.shows
        )
        self._play(script.scene(step, max(0, taken)))
        if page.due is not None:
            clock.hurry_to(page.due + 5)
        elif page.running is not None:
            left = page.running.span[0] + script.seconds(step) + 1 - clock.now()
            if left > LONGEST_WAIT:
                self._session.add_history(self._simulation.jump(left + 2, self._session.live.request))
            elif left <= 0:
                return "That is long enough. Press Stop."
            else:
                clock.hurry_to(clock.now() + left)
        elif taken < wanted and clock.now() < (calm := self._simulation.stage.began + _FALL):
            clock.hurry_to(calm)
            return "Listening while the level settles."
        elif clock.speed > 1:
            return "Measuring."
        elif taken < wanted:
            return f"Press Start for reading {max(0, taken) + 1} of {wanted}. The demo hurries the clock."
        elif clock.now() < (clear := max((e.span[1] for e in page.entries), default=0) + _CLEAR):
            clock.hurry_to(clear)
        elif step.kind == "event" and self._violation_unchecked():
            return "A level above the limit calls for a calibration at once. Choose Calibration on the left."
        else:
            return self._exclusion_hint(page) or "The readings are in. Press Next."
        return "Measuring."

    def _exclusion_hint(self, page: MeasuringPage) -> str:
        reason = self._simulation.script.exclusion(page.step)
        if not reason or self._session.inspection.entries("exclusion"):
            return ""
        if not self._shown_exclusion:
            if (moment := loudest(self._session.evaluation, page.entries[0])) is None:
                return "Measuring."
            # Exclude on plot begins with an eighth of what is in view.
            page.plot.view(moment - 8 * EXCLUDED, moment + 8 * EXCLUDED)
            page.plot.set_cursor(moment)
            self._shown_exclusion = True
        return f"This peak is not the railroad's noise. Press Exclude on plot, then {reason}."

    def _watch(self, step: steps.EventWatch) -> str:
        from app.wizard.pages.event_watch import EventWatchPage

        page, script, clock = self._wizard.page, self._simulation.script, self._simulation.clock
        assert isinstance(page, EventWatchPage)
        taken = sum(not entry.invalid for entry in page.entries)
        enough = step.loudest_period is None and taken >= len(script.readings(step))
        # A scene repeats, and one more sound would be left unanswered.
        self._play("quiet" if enough else script.scene(step, taken))
        if page.watch is None:
            return "Press Start measurement period. The demo hurries from one sound to the next."
        if page.waiting:
            if self._helping.isChecked():
                page.attempt(lambda: page.confirm(page.waiting[0]))
                page.refresh()
            return f"You heard it too: confirm the {step.noun} with the big button or the space bar."
        if step.loudest_period is None:
            wanted, actions = len(script.readings(step)), script.entry_actions(step)
            tap_due = step.wants_tap is None or step.wants_tap(self._session.evaluation)
            if taken == wanted and script.tap(step) is not None and tap_due:
                return f"Tap the plot just after the highest peak, then press {actions[0].label}."
            if taken >= wanted:
                untapped = actions if script.tap(step) is None else ()
                extra = "".join(f"Pick each in the log and press {a.label}. " for a in untapped)
                return f"That is enough. {extra}Press Next."
        elif page.watch[1] <= clock.now():
            return "The period is over. Press Next."
        elif clock.now() - page.watch[0] > _HOUR and all(
            p.have >= p.need for p in self._session.evaluation.progress
        ):
            return "That is enough. Press End period, then Next."
        elif "calibration-due" in self._session.evaluation.codes:
            return "The hourly calibration is due. Choose Calibration on the left; the period goes on."
        if clock.speed == 1 and (due := self._simulation.end_of_next_sound(step.onset)):
            self._session.tick()
            if not page.waiting:
                clock.hurry_to(due)
        return f"Listening for the next {step.noun}."
