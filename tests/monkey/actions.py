"""The monkey's moves. Taps go through the window, so whatever covers a control gets them instead."""

import re
import time
from collections import Counter

from PySide6.QtCore import QPoint, Qt, QTimer, QTimerEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QLineEdit,
    QPlainTextEdit,
    QTableView,
    QWidget,
)
from shiboken6 import isValid

from acquisition.emulators import scenes
from app.wizard.port_picker import PortPicker
from compliance.guide.steps import Measuring, Signing
from tests.monkey import material
from widgets.controls import reveal

_LEFT, _PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
_KEYS = [
    "Tab",
    "Backtab",
    "Space",
    "Return",
    "Escape",
    "Up",
    "Down",
    "Left",
    "Right",
    "PageUp",
    "PageDown",
    "Delete",
    "Home",
    "Plus",
    "Minus",
    "F1",
    "F2",
]
_DRAWN_ON = ("LevelPlot", "SketchCanvas", "SignaturePad", "PdfView")
_SIZES = ((1280, 720), (1280, 720), (1024, 640), (768, 1200), (1600, 900))
# How often each move is made.
MOVES = {
    "tap": 34, "type": 32, "step": 8, "pick_row": 7, "key": 8, "drag": 5, "choose": 4, "fill_in": 3,
    "type_row": 3, "wait": 3, "go_home": 1, "visit": 0.6, "sign": 0.4, "connect": 0.4, "pull_cable": 0.2,
    "resize": 0.3, "restart": 0.15,
}  # fmt: skip


def name_of(widget):
    return (widget.accessibleName() or getattr(widget, "text", str)() or type(widget).__name__)[:60]


class Monkey:
    """A move that finds nothing to work on returns False."""

    def __init__(self, bench, random, journal):
        self.bench, self.random, self.did = bench, random, journal.did
        self._used = Counter()

    @property
    def place(self):
        if wizard := self.bench.wizard:
            return f"{wizard.session.procedure.id}/{wizard.step.id}"
        return type(self.bench.window.screen_shown).__name__

    def move(self):
        while True:
            (name,) = self.random.choices(list(MOVES), list(MOVES.values()))
            if getattr(self, name)() is not False:
                return name

    def _shown(self, *kinds, within=None):
        found = (w for kind in kinds for w in (within or self.bench.window).findChildren(kind))
        return [widget for widget in found if widget.isVisible() and widget.isEnabled()]

    def _candidates(self, *kinds):
        """Mostly those of the page, where the work is."""
        wizard = self.bench.wizard
        if wizard and wizard.page.isVisible() and self.random.random() < 0.85:
            parts = filter(None, (wizard.page, wizard.page.modes, wizard.reason, wizard.undo))
            return [widget for part in parts for widget in self._shown(*kinds, within=part)]
        return self._shown(*kinds)

    def _least_used(self, widgets):
        keys = [(self.place, name_of(widget)) for widget in widgets]
        (at,) = self.random.choices(range(len(keys)), [(1 + self._used[key]) ** -1.5 for key in keys])
        self._used[keys[at]] += 1
        return widgets[at]

    def _click(self, widget, point=None):
        window = self.bench.window
        self.did(f"  tap {name_of(widget)!r}")
        reveal(widget)
        QTest.mouseClick(
            window.windowHandle(), _LEFT, pos=widget.mapTo(window, point or widget.rect().center())
        )
        self._close_popup()
        self.bench.settle()

    def _close_popup(self):
        if popup := QApplication.activePopupWidget():
            popup.close()
            self.bench.window.activateWindow()

    def _press(self, pattern, within=None):
        buttons = [b for b in self._shown(QAbstractButton, within=within) if re.match(pattern, name_of(b))]
        return bool(buttons) and self._click(self.random.choice(buttons)) is None

    def _boxes(self, boxes):
        # A port is never typed: `connect` chooses among the run's own.
        return [b for b in boxes if not b.isReadOnly() and not isinstance(b.parentWidget(), PortPicker)]

    def _text_for(self, box, oddness):
        pick, name, owner = self.random.choice, name_of(box).lower(), type(box.parentWidget()).__name__
        odd = self.random.random() < oddness
        if odd and self.random.random() < 0.3:
            return pick(material.ODD)
        if owner == "TimeInput" or re.search(r"\b(time|start|end|from|to)\b", name):
            if odd or not self.bench.wizard:
                return pick(material.ODD_TIMES)
            session = self.bench.wizard.session
            moment = session.moment(session.now() - pick([0, 4, 20, 90, 700, 4000, 90_000, -300]))
            return moment.strftime(pick(["%H:%M:%S", "%Y-%m-%d %H:%M:%S"]))
        if owner == "DateInput" or re.search("date|day|laboratory|built", name):
            return pick(material.ODD_TIMES if odd else material.DAYS)
        if owner == "QuantityInput" or box.inputMethodHints() != Qt.InputMethodHint.ImhNone:
            sound = re.search("level|db|reading|max", name)
            return pick(material.ODD_NUMBERS if odd else material.LEVELS if sound else material.SMALL)
        return pick(material.ODD_WORDS if odd else material.WORDS * 2 + material.MEASURES + material.LEVELS)

    def _enter(self, box, text, then):
        self.did(f"  type {text[:40]!r} ({len(text)}) in {name_of(box)!r}, then {then}")
        reveal(box)
        box.setFocus()
        if not isValid(box):
            return
        box.selectAll()
        if len(text) > 6 or not text.isprintable():
            QApplication.clipboard().setText(text)
            QTest.keyClick(box, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
        elif not text:
            QTest.keyClick(box, Qt.Key.Key_Backspace)
        else:
            for letter in text:
                QTest.sendKeyEvent(QTest.KeyAction.Click, box, Qt.Key.Key_unknown, letter, _PLAIN)
        if then and isValid(box):
            QTest.keyClick(box, getattr(Qt.Key, f"Key_{then}"))

    def _stroke(self, widget):
        reveal(widget)
        window, area, between = self.bench.window, widget.visibleRegion().boundingRect(), self.random.randint
        if area.isEmpty():
            return False
        first, *others = (
            widget.mapTo(
                window, QPoint(between(area.left(), area.right()), between(area.top(), area.bottom()))
            )
            for _ in range(self.random.choice([1, 3, 3]))
        )
        self.did(
            f"  drag on {type(widget).__name__} from {first.toTuple()} by {[p.toTuple() for p in others]}"
        )
        handle = window.windowHandle()
        QTest.mouseMove(handle, first)
        QTest.mousePress(handle, _LEFT, pos=first)
        for point in others:
            # pyqtgraph passes over moves that come sooner.
            time.sleep(0.011 * (type(widget).__name__ == "LevelPlot"))
            QTest.mouseMove(handle, point)
        QTest.mouseRelease(handle, _LEFT, pos=[first, *others][-1])
        return self._close_popup()

    def tap(self):
        buttons = self._candidates(QAbstractButton)
        return bool(buttons) and self._click(self._least_used(buttons))

    def type(self):
        if not (boxes := self._boxes(self._candidates(QLineEdit, QPlainTextEdit))):
            return False
        box = self._least_used(boxes)
        return self._enter(box, self._text_for(box, 0.55), self.random.choice(["Tab", "Tab", "Return", None]))

    def fill_in(self):
        """Likely answers in the empty boxes, then the page's main button."""
        boxes = [box for box in self._boxes(self._candidates(QLineEdit)) if not box.text()]
        if not boxes:
            return False
        for box in boxes[:6]:
            if isValid(box) and box.isVisible():
                self._enter(box, self._text_for(box, 0.05), "Tab")
        self.bench.settle()
        main = [b for b in self._candidates(QAbstractButton) if b.property("role") in ("primary", "big")]
        return self._click(self.random.choice(main)) if main else None

    def type_row(self):
        """Along a table for typing, wherever Tab leads."""
        cells = [box for box in self._boxes(self._candidates(QLineEdit)) if box.property("role") == "cell"]
        if not cells:
            return False
        box = self.random.choice(cells)
        for then in ("Tab", "Tab", "Return"):
            if isinstance(box, QLineEdit) and self._boxes([box]):
                self._enter(box, self._text_for(box, 0.15), then)
                box = QApplication.focusWidget()
        return None

    def choose(self):
        if not (lists := [one for one in self._candidates(QComboBox) if one.count()]):
            return False
        chosen = self._least_used(lists)
        at = self.random.randrange(chosen.count())
        self.did(f"  choose {chosen.itemText(at)[:40]!r} in {name_of(chosen)!r}")
        chosen.setCurrentIndex(at)
        return chosen.activated.emit(at) and None

    def pick_row(self):
        if not (views := [v for v in self._candidates(QTableView) if v.model() and v.model().rowCount()]):
            return False
        view = self.random.choice(views)
        model = view.model()
        index = model.index(self.random.randrange(model.rowCount()), 0)
        self.did(f"  row {index.row()} of {name_of(view)!r}")
        view.scrollTo(index)
        return self._click(view.viewport(), view.visualRect(index).center())

    def drag(self):
        canvases = [w for w in self._candidates(QWidget) if type(w).__name__ in _DRAWN_ON]
        return bool(canvases) and self._stroke(self.random.choice(canvases))

    def key(self):
        name, focus = self.random.choice(_KEYS), QApplication.focusWidget()
        if focus and isinstance(focus.parentWidget(), PortPicker):
            return False
        self.did(f"  key {name} on {focus and name_of(focus)!r}")
        QTest.keyClick(self.bench.window.windowHandle(), getattr(Qt.Key, f"Key_{name}"))
        return self._close_popup()

    def _go_to(self, step):
        wizard = self.bench.wizard
        button = wizard.steps.buttons.get(step.id)
        if button is not None and button.isVisible():
            self._click(button)
        else:
            self.did(f"  step {step.id}")
            wizard.go_to(step.id)
            self.bench.settle()

    def step(self):
        if not (wizard := self.bench.wizard):
            return self._press("● Back to|Resume|Open|Home")
        if wizard.top.large.isVisible():
            return self._click(wizard.top.large)
        if wizard.covering is not None or self.random.random() < 0.2:
            return self._press("Next$|Back|Cancel")
        steps = wizard.session.procedure.steps_for(wizard.session.inspection)
        (step,) = self.random.choices(steps, [4 if isinstance(step, Measuring) else 1 for step in steps])
        return self._go_to(step)

    def tour(self):
        """Every step in turn, each for a tick of every timer that repeats."""
        wizard = self.bench.wizard
        for step in wizard.session.procedure.steps_for(wizard.session.inspection):
            self._go_to(step)
            for timer in wizard.findChildren(QTimer):
                if isValid(timer) and timer.isActive() and not timer.isSingleShot():
                    QApplication.sendEvent(timer, QTimerEvent(timer.timerId()))

    def wait(self):
        if not self.bench.window.opened:
            return False
        scene = self.random.choice(["calibrator", "calibrator", "quiet", *scenes.scenes()])
        self.did(f"  wait, with the scene {scene}")
        self.bench.stage.play(scenes.find(scene))
        return self.bench.let_pass(self.random.choice([1, 4, 14]))

    def go_home(self):
        return self._press("Home$") and self._press(
            "All inspections|Blank sheets|Calculator|Settings|Resume|●"
        )

    def visit(self):
        """On to another test at the same site, or to the list of them."""
        if not (wizard := self.bench.wizard):
            return False
        self._go_to(wizard.session.procedure.steps[-1])
        if (
            self.bench.wizard is wizard
            and self._press(".", wizard.visit)
            and isValid(wizard)
            and wizard.covering
        ):
            self._press(".", wizard.covering)
        return None

    def sign(self):
        if not (wizard := self.bench.wizard):
            return False
        self._go_to(next(step for step in wizard.session.procedure.steps if isinstance(step, Signing)))
        if self.bench.wizard is not wizard or not isinstance(wizard.step, Signing):
            return None
        self.bench.await_jobs(10)
        panel = wizard.page.signing
        self._press("It met them", panel)
        for box in self._boxes(self._shown(QLineEdit, within=panel)):
            self._enter(box, self._text_for(box, 0.2), "Tab")
        self._stroke(panel.pad)
        self._press("Sign and seal|Amend", panel)
        return self.bench.await_jobs(30)

    def connect(self):
        if not (pickers := self._shown(PortPicker)):
            return False
        self.did("  choose an emulator's port")
        self.random.choice(pickers).select(self.random.choice(self.bench.meters).name)
        return self._press("Connect") or None

    def pull_cable(self):
        port = self.random.choice(self.bench.meters)
        self.did(f"  cable {'out' if port.plugged else 'in'}")
        return port.unplug() if port.plugged else port.plug()

    def resize(self):
        self.did(f"  resize to {(size := self.random.choice(_SIZES))}")
        self.bench.window.resize(*size)

    def restart(self):
        self.did("  quit, and start again")
        self.bench.quit()
        self.bench.launch()
        self._press("Resume|Open")
