"""The sketch canvas with its tools, and undo."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QGridLayout, QLineEdit, QSizePolicy, QStackedWidget, QWidget

from compliance.errors import BadInput
from compliance.parsing import units
from compliance.record.sketch import geometry, moves, rules
from compliance.record.sketch.model import KINDS, Kind, Sketch
from widgets.controls import Button, Choice, Label, Tile, column, panel, row, scrolled, set_role
from widgets.inputs import line_edit
from widgets.sketch_canvas import SketchCanvas, SketchMode

_HINTS = {
    "template": "This is only a suggestion. Change it to match the site, or keep it.",
    "draw": "Tap to select, drag to move. By keyboard: Page Down, then the arrows.",
    "north": "Tap the side of the plan that lies north.",
    "picture": "Lay a photo or map image, seen from above, under the plan.",
    "scale": "Lay the ruler on a known length. Drag the picture to move it.",
}


def _named(button: Button, name: str) -> Button:
    button.setAccessibleName(name)
    return button


class SketchEditor(QWidget):
    """`edited` gives each new state to store: a sketch, or None once the first change is undone."""

    edited = Signal(object)
    picture_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.canvas = SketchCanvas()
        # The microphone distance on the Site step.
        self.entered: str | None = None
        self._stored: Sketch | None = None
        self._template = Sketch()
        self._past: list[Sketch | None] = []
        self._future: list[Sketch | None] = []
        self._status, self._hint = Label(), Label(role="hint")
        self._middle = QStackedWidget()
        self._middle.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self._middle.setMinimumHeight(140)
        self._middle.addWidget(self.canvas)
        self._middle.addWidget(self._palette())
        self.setLayout(column(self._tools(), (self._middle, 1), self._status, self._details(), spacing=4))
        self.canvas.edited.connect(self.apply)
        self.canvas.looked.connect(self._describe)
        for keys, action in (
            (QKeySequence.StandardKey.Undo, self.undo),
            (QKeySequence.StandardKey.Redo, self.redo),
        ):
            shortcut = QShortcut(keys, self)
            shortcut.setContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
            shortcut.activated.connect(action)

    def _tools(self) -> QWidget:
        self._tool = Choice("Tool", {"add": "Add", "north": "North", "picture": "Picture"}, clearable=True)
        self._tool.chosen.connect(self._take_tool)
        self._undo, self._redo = Button("Undo", self.undo), Button("Redo", self.redo)
        closer = _named(Button("+", lambda: self.canvas.zoom(1.5)), "Zoom in")
        farther = _named(Button("−", lambda: self.canvas.zoom(1 / 1.5)), "Zoom out")
        closer.repeats = farther.repeats = self._undo.repeats = self._redo.repeats = True
        return panel(
            row(
                self._tool,
                None,
                self._undo,
                self._redo,
                None,
                farther,
                closer,
                Button("Fit", self.canvas.fit),
                spacing=4,
            )
        )

    def _palette(self) -> QWidget:
        grid = QGridLayout()
        grid.setContentsMargins(0, 4, 0, 4)
        for place, (kind, nature) in enumerate(KINDS.items()):
            grid.addWidget(Tile(nature.name, pressed=partial(self._add, kind)), place // 4, place % 4)
        for place in range(4):
            grid.setColumnStretch(place, 1)
        return scrolled(grid)

    def _details(self) -> QWidget:
        """One row, of which each state shows its own few parts."""
        self._label, self._length = line_edit("Label"), line_edit("Distance", numeric=True)
        self._length.setFixedWidth(96)
        self._length_name = Label(role="hint", wrap=False)
        self._label.editingFinished.connect(self._relabel)
        self._length.editingFinished.connect(self._measure)
        self._buttons = {
            name: Button(name, action, role)
            for name, action, role in (
                ("Turn", self.canvas.turn, ""),
                ("Bend", self._bend, ""),
                ("Delete", self.canvas.remove, "danger"),
                ("Turn left", lambda: self._swing(-15), ""),
                ("Turn right", lambda: self._swing(15), ""),
                ("Choose picture…", self.picture_wanted.emit, ""),
                (
                    "Remove picture",
                    lambda: self.apply(self.canvas.sketch.model_copy(update={"backdrop": None})),
                    "",
                ),
                ("Start again", self._start_again, ""),
                ("Use this plan", lambda: self.apply(self._template), "primary"),
                ("Done", lambda: self._take_tool(None), "primary"),
            )
        }
        parts = (self._length_name, self._length, *self._buttons.values())
        details = panel(row((self._hint, 1), (self._label, 1), *parts, spacing=6))
        details.setMinimumHeight(50)
        return details

    def show_sketch(self, stored: Sketch | None, template: Sketch, entered: str | None = None) -> None:
        """What is stored, and the template to show while that is nothing."""
        if (stored, template, entered) != (self._stored, self._template, self.entered):
            self._stored, self._template, self.entered = stored, template, entered
            self.canvas.show_sketch(stored or template)

    def finish(self) -> None:
        """Enter whatever is half typed or half moved."""
        self._relabel()
        self._measure()
        self.canvas.settle()

    def apply(self, sketch: Sketch) -> None:
        if sketch != self._stored:
            self._past.append(self._stored)
            self._future.clear()
            self._become(sketch)

    def _become(self, sketch: Sketch | None) -> None:
        self._stored = sketch
        self.canvas.show_sketch(sketch or self._template)
        self.edited.emit(sketch)

    def _travel(self, source: list[Sketch | None], other: list[Sketch | None]) -> None:
        if source:
            other.append(self._stored)
            if len((source[-1] or self._template).items) != len(self.canvas.sketch.items):
                self.canvas.select(None)
            self._become(source.pop())

    def undo(self) -> None:
        self._travel(self._past, self._future)

    def redo(self) -> None:
        self._travel(self._future, self._past)

    def _take_tool(self, tool: str | None) -> None:
        self.finish()
        self._tool.select(tool)
        self._middle.setCurrentIndex(tool == "add")
        mode: SketchMode = "north" if tool == "north" else "picture" if tool == "picture" else "draw"
        self.canvas.mode, sketch = mode, self.canvas.sketch
        if mode == "picture" and sketch.backdrop and not sketch.of("ruler"):
            self._place("ruler")
        rulers = [index for index, item in enumerate(self.canvas.sketch.items) if item.kind == "ruler"]
        self.canvas.select(rulers[-1] if mode == "picture" and sketch.backdrop else None)
        if tool != "add":
            self.canvas.setFocus()

    def _put(self, sketch: Sketch) -> None:
        self.canvas.hold_view()
        self.apply(sketch)

    def _place(self, kind: Kind) -> None:
        sketch, view = self.canvas.sketch, self.canvas.view
        self._put(moves.added(sketch, kind, view.free_place(sketch), view.size.real / view.scale))

    def _add(self, kind: Kind) -> None:
        self._take_tool(None)
        self._place(kind)
        self.canvas.select(len(self.canvas.sketch.items) - 1)
        if kind == "label":
            self._label.setFocus()

    def lay_picture(self, attachment: str, shape: float) -> None:
        """`shape` is the picture's height over its width."""
        view = self.canvas.view
        self._put(
            moves.over_picture(
                self.canvas.sketch, attachment, shape, view.middle, view.size.real / view.scale
            )
        )
        self._take_tool("picture")

    def _start_again(self) -> None:
        self.apply(self._template)
        self.canvas.fit()

    def _swing(self, degrees: float) -> None:
        self.apply(moves.with_north(self.canvas.sketch, (self.canvas.sketch.north or 0) + degrees))

    def _change_selected(self, change: Callable[[Sketch, int], Sketch]) -> None:
        if (index := self.canvas.selected) is not None:
            try:
                self.apply(change(self.canvas.sketch, index))
            except BadInput as error:
                self._say(f"✗ {error}", "bad")

    def _bend(self) -> None:
        self._change_selected(lambda sketch, n: moves.with_item(sketch, n, moves.bent(sketch.items[n])))

    @staticmethod
    def _typed(edit: QLineEdit) -> bool:
        typed = edit.isModified()
        edit.setModified(False)
        return typed

    def _relabel(self) -> None:
        if self._typed(self._label):
            label = {"label": self._label.text().strip()}
            self._change_selected(lambda s, n: moves.with_item(s, n, s.items[n].model_copy(update=label)))

    def _measure(self) -> None:
        text = self._length.text().strip()
        if not (self._typed(self._length) and text):
            return

        def change(sketch: Sketch, index: int) -> Sketch:
            bare = text[-1].isdigit() or text[-1] in ".,"
            metres = units.metres(f"{text} {'m' if sketch.metric else 'ft'}" if bare else text)
            if sketch.items[index].kind != "ruler":
                return moves.at_distance(sketch, index, metres)
            scaling = self.canvas.mode == "picture" and sketch.backdrop
            return (moves.picture_scaled if scaling else moves.with_length)(sketch, index, metres)

        self._change_selected(change)
        view, item = self.canvas.view, self.canvas.item
        if item and (self.canvas.mode == "picture" or not view.shows(view.on_page(geometry.centre(item)))):
            self.canvas.fit()

    def _say(self, words: str, role: str) -> None:
        # One line, so that the canvas never changes size under a finger.
        metrics = self._status.fontMetrics()
        self._status.setFixedHeight(metrics.height() + 4)
        self._status.setText(
            metrics.elidedText(words, Qt.TextElideMode.ElideMiddle, max(300, self.width() - 8))
        )
        self._status.setAccessibleName(words)
        set_role(self._status, role)

    def _judge(self) -> None:
        sketch = self.canvas.sketch
        found = sorted(
            rules.breaches(sketch, self.entered), key=lambda breach: breach.item != self.canvas.selected
        )
        if found:
            self._say(f"⚠ {f'1 of {len(found)}: ' if found[1:] else ''}{found[0].message}", "warn")
        elif sketch.template in rules.RULES:
            self._say("Nothing that is drawn breaks the site rule.", "hint")
        else:
            self._say("This test sets no clear zone.", "hint")

    def _figure(self) -> tuple[str, float] | None:
        """The length that can be typed for the selected item."""
        canvas = self.canvas
        if canvas.item and canvas.item.kind == "ruler":
            return "True length" if canvas.mode == "picture" else "Length", moves.run_length(canvas.item)
        measured = (d.metres for d in rules.distances(canvas.sketch) if d.item == canvas.selected)
        return next((("From microphone", metres) for metres in measured), None)

    def _describe(self) -> None:
        sketch, item, mode = self.canvas.sketch, self.canvas.item, self.canvas.mode
        figure, hint, shown = self._figure(), str(mode), ["Done"]
        if mode == "north":
            shown += ["Turn left", "Turn right"]
        elif mode == "picture":
            hint, shown = (
                ("scale", ["Remove picture", "Done"])
                if sketch.backdrop
                else (mode, ["Choose picture…", "Done"])
            )
        elif item is not None:
            hint, shown = (
                "",
                ["Delete", *{"spot": (), "box": ("Turn",), "run": ("Turn", "Bend")}[item.nature.form]],
            )
        else:
            hint, shown = ("draw", ["Start again"]) if self._stored else ("template", ["Use this plan"])
        for name, button in self._buttons.items():
            button.setVisible(name in shown)
        self._hint.setText(_HINTS.get(hint, ""))
        self._hint.setVisible(bool(hint))
        self._label.setVisible(not hint)
        for part in (self._length, self._length_name):
            part.setVisible(figure is not None)
        if item is not None:
            self._label.setPlaceholderText(item.nature.name)
            self._label.setText(item.label)
        if figure is not None:
            self._length_name.setText(figure[0])
            self._length.setAccessibleName(figure[0])
            self._length.setText(sketch.length(figure[1]))
        self._undo.setEnabled(bool(self._past))
        self._redo.setEnabled(bool(self._future))
        self._judge()
