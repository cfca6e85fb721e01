"""How long a tap holds the window's thread while recording, in that thread's processor time.

Each procedure's finished demo is opened, with its emulated XL2 recording. Every step is tapped, each of its
views, and a line of each table. The record is changed too: a reading is rejected and restored, a checklist's
item is tapped, and so is each of a step's own buttons. Then come the three colors, signing and Home. A tap's
time runs to the end of the painting that follows it. If a later turn of the event loop is longer, up to the
end of the tap's jobs, that stands for the tap. Tapping begins once the pages have been made, which is timed
apart. Last, a visit goes from test to test. Procedures can be named on the command line.
"""

import os
import sys
import tempfile
import time

import numpy as np
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QAbstractButton, QApplication, QTableView

from app.demo import walk
from app.system.jobs import Job
from compliance.catalog import catalog
from compliance.guide.steps import Action
from tests.app.driving import Inspector
from tests.benchmarks.harness import finish, report
from widgets import theme
from widgets.checklist import ChecklistView


def turn():
    began = time.thread_time()
    QApplication.processEvents()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    return time.thread_time() - began


def tap(window, place):
    """Press, release, lay out and paint. QTest's click would run whatever timers are due as well."""
    left, kinds = Qt.MouseButton.LeftButton, QEvent.Type
    began = time.thread_time()
    for kind, down in ((kinds.MouseButtonPress, left), (kinds.MouseButtonRelease, Qt.MouseButton.NoButton)):
        event = QMouseEvent(
            kind, place, window.mapToGlobal(place), left, down, Qt.KeyboardModifier.NoModifier
        )
        QApplication.sendEvent(window.windowHandle(), event)
    for _ in range(3):
        QApplication.sendPostedEvents()
    return time.thread_time() - began


class Timed(Inspector):
    def __init__(self):
        self.held, self.opening = [], []
        super().__init__()

    def rest(self, seconds):
        """The longest turn in that time, and in as long as jobs go on."""
        longest, end = 0.0, time.monotonic() + seconds
        while time.monotonic() < end or any(job.running for job in self.window.findChildren(Job)):
            longest = max(longest, turn())
            time.sleep(0.002)
        return longest

    def click(self, widget, point=None):
        place = widget.mapTo(self.window, point or widget.rect().center())
        where = f"{self.session.procedure.id}/{self.step}" if self.window.opened else "Home"
        name = f"{widget.accessibleName()[:30] or 'a line'} at {where}"
        held, later = tap(self.window, place), self.rest(0.15)
        self.held.append((max(held, later), name if held > later else f"after {name}"))

    def work_on_page(self):
        page = self.page
        views = page.modes.findChildren(QAbstractButton) if page.modes else []
        for view in [view for view in views if view.isVisible()][::-1]:
            self.click(view)
        for table in page.findChildren(QTableView):
            if table.isVisible() and table.model().rowCount():
                self.click(
                    self.reveal(table).viewport(), table.visualRect(table.model().index(0, 0)).center()
                )
        self.change_the_record()

    def shown(self, name):
        buttons = self.page.findChildren(QAbstractButton)
        return [b for b in buttons if b.isVisible() and b.isEnabled() and b.accessibleName().startswith(name)]

    def change_the_record(self):
        page = self.page
        names = [action.label for action in page.step.actions if isinstance(action, Action)]
        if getattr(page, "reasons", ()):
            names += ["Reject event", page.reasons[0], "Restore"]
        for name in names:
            for button in self.shown(name)[:1]:
                self.click(self.reveal(button))
        for checklist in [view for view in page.findChildren(ChecklistView) if view.isVisible()][:1]:
            self.click(self.reveal(next(iter(checklist.tiles.values()))))

    def let_pages_be_made(self):
        while self.window.wizard._ahead.isActive():
            self.opening.append(self.rest(0.05))

    def go_through(self, procedure):
        demo = walk.DemoWalk(self.store, procedure)
        demo.run()
        self.window.open(demo.id)
        self.let_pages_be_made()
        for id in list(self.window.wizard.steps.buttons):
            if self.window.wizard.steps.buttons[id].isVisible():
                self.go_to(id)
                self.work_on_page()
        self.go_to("review")
        for _ in theme.themes():
            self.tap("Next col")
        self.go_to("sign")
        self.sign()
        self.tap("Home")
        self.held.append((self.rest(0.6), f"the closing of {procedure}"))

    def go_on_a_visit(self, procedures):
        """From each test to the next, with the saved kit's meter recording."""
        self.saved_kit()
        self.window.start(procedures[0])
        for id in procedures[1:]:
            self.let_pages_be_made()
            self.wait(3)
            self.go_to("calibration")
            self.calibrate()
            self.go_to("review")
            assert self.session.live.recording
            self.tap("Another test here")
            self.tap(catalog()[id].title)


if __name__ == "__main__":
    application = QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TRACKSIDE_HOME"] = folder
        inspector = Timed()
        for procedure in sys.argv[1:] or catalog():
            inspector.go_through(procedure)
        inspector.go_on_a_visit(["fra.locomotive-horn", "fra.cab", "fra.stationary", "fra.locomotive-horn"])
        inspector.close()
    for seconds, name in sorted(inspector.held, reverse=True)[:25]:
        print(f"{1000 * seconds:6.0f} ms  {name}")
    held = 1000 * np.array([seconds for seconds, _ in inspector.held])
    detail = f"{len(held)} taps, median {np.median(held):.0f}, {np.mean(held > 100):.1%} over 100"
    report("A tap in ms, 99th percentile", np.percentile(held, 99), at_most=100, detail=detail)
    report("The longest tap in ms", held.max(), at_most=300)
    report("The longest turn in ms while pages are made", 1000 * max(inspector.opening), at_most=300)
    finish()
