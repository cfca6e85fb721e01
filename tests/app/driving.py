"""Drives the real window with mouse and keys, against an emulated XL2 behind the real driver.

The `inspector` fixture gives an `Inspector`. Time stands still until `wait` moves it on. With
TRACKSIDE_SHOTS set to a folder, `shot` and every `next` leave a screenshot there.
"""

import os
import re
import time
from pathlib import Path

from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QLineEdit, QPlainTextEdit, QScrollArea

from acquisition.chosen_source import ChosenSource
from acquisition.emulators import scenes
from acquisition.emulators.ports import serve
from acquisition.emulators.stage import Stage
from acquisition.emulators.xl2 import XL2Emulator
from acquisition.live.clock import SimulatedClock
from app.demo.simulation import LONGEST_WAIT, rendered
from app.session import carry_over, entries
from app.session.preferences import Preferences
from app.store import Store
from app.system.jobs import JobBar
from app.system.paths import data_folder
from app.window.main_window import Window
from compliance.catalog import families
from tests.helpers import NOON
from widgets.checklist import ChecklistView
from widgets.controls import Dropdown, reveal

KIT = {
    "inspectors": ["Example inspector"],
    "location": "Example yard",
    "meter": {"model": "NTi Audio XL2", "serial": "EMULATED", "type": 1, "lab_calibration": "2026-02-01"},
    "calibrator": {"model": "Example calibrator", "serial": "0001", "level": 114.0, "frequency": "1000 Hz"},
}
WEATHER = {"Wind": "2 m/s", "Gusts": "3 m/s", "Temperature": "68 °F", "Humidity": "55"}
LEFT = Qt.MouseButton.LeftButton


class Inspector:
    def __init__(self):
        self.clock = SimulatedClock(NOON.timestamp(), speed=1e6)
        self.clock.until = self.clock.now()
        self.stage = Stage(self.clock, scenes.find("quiet"))
        self.port = serve(XL2Emulator(self.stage))
        # Taps so far. Typing, and the tap into a box to type, do not count.
        self.taps = 0
        self._shots = 0
        self.launch()

    def launch(self):
        self.store = Store.open(data_folder())
        if self.store.setting("preferences") is None:
            Preferences(sound=False, number_pad=False, rules=list(families())).keep(self.store)
        self.window = Window(self.store, self.clock)
        self.window.show()
        self.window.activateWindow()
        self.settle()

    def quit(self):
        self.window.close_inspection()
        self.window.close()
        self.window.deleteLater()
        self.settle()
        self.store.close()

    def close(self):
        self.quit()
        self.port.close()

    @property
    def session(self):
        return self.window.wizard.session

    @property
    def page(self):
        return self.window.wizard.page

    @property
    def step(self):
        return self.window.wizard.step.id

    @property
    def busy(self):
        return any(bar.busy for bar in self.window.findChildren(JobBar))

    def settle(self):
        for _ in range(2):
            QApplication.processEvents()
        # A slow evaluation runs on a thread of its own, and some changes take two turns.
        while (self.window.opened and self.session.evaluating) or not self.window.updatesEnabled():
            time.sleep(0.002)
            QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def until(self, condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.005)
            self.settle()

    def saved_kit(self, *, meter=True):
        """As left by an earlier inspection: crew, kit, and the meter's port."""
        self.store.set_setting("last", KIT)
        carry_over.note_connection(self.store, ChosenSource("xl2", self.port.name) if meter else None)

    def start(self, title):
        """From Home, by the tile's title."""
        self.tap(title)
        if self.session.live.chosen_source:
            self.wait(3)

    def _find(self, kinds, name, within, described):
        """The visible control with this accessible name; failing that, one whose name starts so."""
        self.settle()
        shown = [
            control
            for kind in kinds
            for control in (within or self.window).findChildren(kind)
            if control.isVisible() and described in (None, control.accessibleDescription())
        ]
        names = [control.accessibleName() or getattr(control, "text", str)() for control in shown]
        pairs = list(zip(shown, names, strict=True))
        found = [c for c, n in pairs if n == name] or [c for c, n in pairs if n.startswith(name)]
        assert found, f"no {name!r} among {names}"
        if within is None and self.window.opened and len(found) > 1:
            # The page's own control goes before a step of the same name.
            found = [control for control in found if self.page.isAncestorOf(control)] or found
        return self.reveal(found[0])

    def reveal(self, control):
        reveal(control)
        return control

    def button(self, name, of=None, within=None):
        return self._find([QAbstractButton], name, within, of)

    def box(self, name, within=None):
        return self._find([QLineEdit, QPlainTextEdit], name, within, None)

    def click(self, widget, point=None):
        """Through the window, so that whatever covers the widget gets the tap instead."""
        self.taps += 1
        place = widget.mapTo(self.window, point or widget.rect().center())
        QTest.mouseClick(self.window.windowHandle(), LEFT, pos=place)
        self.settle()

    def tap(self, name, of=None, within=None):
        """`of` is the question that the button answers: tap("No", of="Rain, snow or hail")."""
        button = self.button(name, of, within)
        assert button.isEnabled(), f"{name!r} is disabled"
        self.click(button)

    def key(self, key, modifier=Qt.KeyboardModifier.NoModifier):
        QTest.keyClick(self.window.windowHandle(), key, modifier)
        self.settle()

    def type(self, name, text, within=None):
        """Replace what a box holds, then Tab out of it."""
        box = self.box(name, within)
        box.setFocus()
        box.selectAll()
        QTest.keyClick(box, Qt.Key.Key_Delete)
        for letter in text:
            if letter == "\n":
                QTest.keyClick(box, Qt.Key.Key_Return)
            else:
                QTest.sendKeyEvent(
                    QTest.KeyAction.Click, box, Qt.Key.Key_unknown, letter, Qt.KeyboardModifier.NoModifier
                )
        self.key(Qt.Key.Key_Tab)

    def fill(self, answers, within=None):
        for name, text in answers.items():
            self.type(name, text, within)

    def choose(self, name, words):
        """From a drop-down list, by its arrow keys."""
        dropdown = self._find([Dropdown], name, None, None)
        place = next(i for i in range(dropdown.count()) if dropdown.itemText(i).startswith(words))
        self.taps += 2
        dropdown.showPopup()
        QTest.keyClick(dropdown.view(), Qt.Key.Key_Home)
        for _ in range(place):
            QTest.keyClick(dropdown.view(), Qt.Key.Key_Down)
        QTest.keyClick(dropdown.view(), Qt.Key.Key_Return)
        self.window.activateWindow()
        self.settle()

    def pick(self, key, table=None):
        """Tap a line of the page's log, by its entry's id."""
        table = self.reveal(table or self.page.table)
        index = table.model().index([line[0] for line in table.lines].index(key), 0)
        table.scrollTo(index)
        point, area = table.visualRect(index).center(), table.parentWidget()
        while area is not None:
            if isinstance(area, QScrollArea):
                place = table.viewport().mapTo(area.widget(), point)
                area.ensureVisible(place.x(), place.y())
            area = area.parentWidget()
        self.click(table.viewport(), point)

    def plot_point(self, moment):
        """The plot's viewport, and where a time lies in it."""
        canvas = self.page.plot.canvas
        view = canvas.getViewBox()
        start, end = self.page.plot.in_view
        box = view.sceneBoundingRect()
        x = box.left() + (moment - start) / (end - start) * box.width()
        return canvas.viewport(), QPoint(round(x), round(box.center().y()))

    def tap_plot(self, moment):
        self.click(*self.plot_point(moment))

    def drag_plot(self, start, end):
        """From one time to another, such as from an end of the selection to where it should be."""
        (viewport, first), (_, last) = self.plot_point(start), self.plot_point(end)
        handle = self.window.windowHandle()
        first, last = viewport.mapTo(self.window, first), viewport.mapTo(self.window, last)
        self.taps += 1
        for point in (first + QPoint(0, 2), first):
            # pyqtgraph passes over moves that come too quickly.
            time.sleep(0.02)
            QTest.mouseMove(handle, point)
        QTest.mousePress(handle, LEFT, pos=first)
        for point in ((first + last) / 2, last):
            time.sleep(0.02)
            QTest.mouseMove(handle, point)
        QTest.mouseRelease(handle, LEFT, pos=last)
        self.settle()

    def tick_all(self):
        """One tap for each checklist on the page."""
        for checklist in self.page.findChildren(ChecklistView):
            first, *others = checklist.tiles.values()
            if checklist.isVisible() and others:
                self.tap("Check all", within=checklist)
            elif checklist.isVisible() and not first.isChecked():
                self.click(self.reveal(first))

    def next(self):
        self.shot()
        self.tap("Next")

    def go_to(self, id):
        self.shot()
        self.click(self.reveal(self.window.wizard.steps.buttons[id]))

    def play(self, scene):
        """A scene or its name, from its beginning."""
        self.stage.play(scenes.find(scene) if isinstance(scene, str) else scene)

    def wait(self, seconds):
        """Let time pass. Beyond two hours the scene is rendered, not sent through the driver."""
        live = self.session.live
        if seconds > LONGEST_WAIT:
            self.session.add_history(
                rendered(self.stage, seconds, entries.request_of(self.session.procedure))
            )
            self.clock.advance(seconds)
            seconds = 3
        end = self.clock.until = self.clock.now() + seconds
        if live.chosen_source is None:
            self.clock.advance(seconds)
        elif not self.port.plugged:
            self.until(lambda: self.clock.now() >= end - 1e-3)
        else:
            deadline = time.monotonic() + 120
            while not (live.state.status == "failed" or (live.latest and live.latest.span[1] >= end - 0.01)):
                assert time.monotonic() < deadline, f"no levels: {live.state}"
                time.sleep(0.003)
        self.settle()
        self.session.tick()
        self.window.check_alarms()
        self.settle()

    def calibrate(self):
        """On a calibration step: one tap."""
        self.wait(5)
        self.play("calibrator")
        self.tap("Capture")
        self.wait(13)
        self.play("quiet")
        self.wait(15)

    def record_weather(self, answers=WEATHER):
        """On the weather step: two taps."""
        self.fill(answers)
        self.tap("No", of="Rain, snow or hail")
        self.tap("Record the weather")

    def sign(self):
        """On the signing step: the statement where one is asked for, a stroke, and the button."""
        panel, handle = self.page.signing, self.window.windowHandle()
        self.until(lambda: not self.busy)
        if panel.statement.isVisible() and panel.statement.met.value is None:
            self.tap("It met them")
        points = ((20, 60), (60, 15), (110, 65), (190, 30))
        stroke = [self.reveal(panel.pad).mapTo(self.window, QPoint(*point)) for point in points]
        self.taps += 1
        QTest.mousePress(handle, LEFT, pos=stroke[0])
        for point in stroke[1:]:
            QTest.mouseMove(handle, point)
        QTest.mouseRelease(handle, LEFT, pos=stroke[-1])
        self.shot("signing")
        self.tap("Sign and seal")
        self.until(lambda: self.session.signed)

    def save_pdf(self):
        """On the review step, or once signed on the signing step. Gives the PDF's text."""
        import pypdfium2

        before = set(self.session.documents.glob("*.pdf"))
        self.until(lambda: self.button("Save PDF").isEnabled())
        self.tap("Save PDF")
        self.until(lambda: set(self.session.documents.glob("*.pdf")) - before)
        (self.pdf,) = set(self.session.documents.glob("*.pdf")) - before
        self.shot()
        if folder := os.environ.get("TRACKSIDE_SHOTS"):
            (Path(folder) / f"{self.session.procedure.id}.pdf").write_bytes(self.pdf.read_bytes())
        document = pypdfium2.PdfDocument(self.pdf)
        text = "\n".join(page.get_textpage().get_text_range() for page in document)
        document.close()
        return re.sub(r"\s+", " ", text)

    def shot(self, name=""):
        if folder := os.environ.get("TRACKSIDE_SHOTS"):
            self.settle()
            self._shots += 1
            place = (
                f"{self.session.procedure.id}-{self._shots:02}-{self.step}" if self.window.opened else "home"
            )
            Path(folder).mkdir(parents=True, exist_ok=True)
            self.window.grab().save(str(Path(folder) / f"{place}{name and '-' + name}.png"))
