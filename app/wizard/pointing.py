"""Bringing the very entry or field of a page on screen."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QCoreApplication, QEvent, QTimer
from PySide6.QtWidgets import QLineEdit, QWidget

from app.wizard.page import Page
from app.wizard.statement import Statement
from compliance.guide.places import Place
from widgets.checklist import ChecklistView
from widgets.controls import Choice, reveal
from widgets.form import Form


def _first_gap(editor: QWidget) -> QWidget:
    """In a list of groups, such as a consist, the first build date that is missing."""
    boxes = [form.fields["built"].editor for form in editor.findChildren(Form) if "built" in form.fields]
    empty = (box for box in boxes if not any(edit.text() for edit in box.findChildren(QLineEdit)))
    return next(empty, editor)


def _controls(within: QWidget, path: str) -> list[QWidget]:
    if path == "attestation":
        return [statement.met for statement in within.findChildren(Statement)]
    if path.startswith("checklist."):
        item = path.removeprefix("checklist.")
        return [view.tiles[item] for view in within.findChildren(ChecklistView) if item in view.tiles]
    return [
        _first_gap(field.editor)
        for form in within.findChildren(Form)
        for name, field in form.fields.items()
        if name == path or name.startswith(f"{path}.")
    ]


def uncover(page: Page, controls: list[QWidget]) -> QWidget | None:
    """The first that is showing, after turning to another of the page's views if need be."""
    modes = page.modes if isinstance(page.modes, Choice) else None
    first = modes and modes.value
    for mode in (first, *modes.buttons, first) if modes else (None,):
        if modes is not None and mode != modes.value:
            modes.select(mode)
            modes.chosen.emit(mode)
        if shown := [control for control in controls if control.isVisibleTo(page)]:
            return shown[0]
    return None


def _show(control: QWidget) -> None:
    # Each pass lays out one more level of a page that has just been shown.
    for _ in range(8):
        QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
    # With its label and hint, and then the control itself, in case they do not all fit.
    reveal(control.parentWidget() or control)
    reveal(control)


def point_at(page: Page, place: Place) -> None:
    from app.wizard.measuring.log_page import LogPage

    if place.path == "proposals":
        page.show_unanswered()
        return
    controls = _controls(page, place.path) if place.path and not place.entry else []
    if isinstance(page, LogPage) and (entry := page.session.entry(place.entry)) is not None:
        page.table.select(entry.id)
        page.picked()
        page.table.scrollTo(page.table.currentIndex())
        controls = [page.table]
        # What is being typed there is not thrown away for it.
        if place.path and not (page.session.signed or entry.running or page.unsent):
            page.edit(entry)
            controls = _controls(page.form, place.path) or controls
    if controls and (control := uncover(page, controls)) is not None:
        control.setFocus()
        # By then the layout has given the page its size.
        QTimer.singleShot(0, control, partial(_show, control))
