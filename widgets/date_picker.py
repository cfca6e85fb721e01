"""A calendar to pick a day from, and the order in which this computer's region writes dates."""

from collections.abc import Callable
from datetime import date

from PySide6.QtCore import QDate, QLocale, QPoint, Qt
from PySide6.QtWidgets import QCalendarWidget, QFrame, QWidget

from compliance.parsing.keyboard import DateOrder
from widgets.controls import TOUCH, column, set_role


def regional_order() -> DateOrder | None:
    """None where no region is set, or where it puts the year first."""
    locale = QLocale()
    if locale.language() == QLocale.Language.C:
        return None
    pattern = locale.dateFormat(QLocale.FormatType.ShortFormat)
    first = min("dMy", key=lambda letter: (pattern + letter).index(letter))
    return "dmy" if first == "d" else "mdy" if first == "M" else None


class DatePicker(QFrame):
    """It opens under `beside`, and closes on a pick or a tap elsewhere."""

    def __init__(self, beside: QWidget, day: date, picked: Callable[[date], None]) -> None:
        super().__init__(beside, Qt.WindowType.Popup)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        set_role(self, "prompt")
        self._picked, self.calendar = picked, QCalendarWidget()
        self.calendar.setVerticalHeaderFormat(QCalendarWidget.VerticalHeaderFormat.NoVerticalHeader)
        self.calendar.setSelectedDate(QDate(day.year, day.month, day.day))
        self.calendar.setMinimumSize(8 * TOUCH, 8 * TOUCH)
        self.calendar.clicked.connect(self._pick)
        self.calendar.activated.connect(self._pick)
        self.setLayout(column(self.calendar, margin=6))
        self.adjustSize()
        place, room = beside.mapToGlobal(QPoint(0, beside.height())), beside.screen().availableGeometry()
        self.move(min(place.x(), room.right() - self.width()), min(place.y(), room.bottom() - self.height()))
        self.show()
        self.calendar.setFocus()

    def _pick(self, day: QDate) -> None:
        self.close()
        self._picked(date(day.year(), day.month(), day.day()))
