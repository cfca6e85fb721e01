"""Choosing a port from those that the computer has, or typing one."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from acquisition import meters
from acquisition.transport import ports
from widgets.controls import Dropdown, column
from widgets.inputs import line_edit

_TYPED = ""


class PortPicker(QWidget):
    """It opens no port, and chooses none by itself. `entered` comes when Enter ends a typed one."""

    entered = Signal()

    def __init__(self, name: str) -> None:
        super().__init__()
        self.list = Dropdown(name)
        self.list.setPlaceholderText("Choose…")
        self.typed = line_edit(f"{name}, typed", placeholder="COM4 or socket://host:port")
        self.typed.returnPressed.connect(self.entered)
        self.list.chosen.connect(self._picked)
        self.setLayout(column(self.list, self.typed, spacing=4))
        self.ports: list[ports.Port] | None = None
        self.rescan()

    @property
    def value(self) -> str:
        return self.typed.text().strip() if self.list.value == _TYPED else self.list.value or ""

    def select(self, port: str) -> None:
        listed = any(found.name == port for found in self.ports or ())
        if port and not listed:
            self.typed.setText(port)
        self.list.select(port if listed else _TYPED if port or not self.ports else None)
        self.typed.setVisible(self.list.value == _TYPED)

    def rescan(self) -> bool:
        """Whether something was plugged in or pulled out."""
        if (
            self.list.view().isVisible()
            or self.typed.hasFocus()
            or (found := ports.list_ports()) == self.ports
        ):
            return False
        chosen, self.ports = self.value, found
        self.list.offer({**{port.name: _words(port) for port in found}, _TYPED: "Type a port or address"})
        self.select(chosen)
        return True

    def _picked(self, port: str) -> None:
        self.typed.setVisible(port == _TYPED)
        if port == _TYPED:
            self.typed.setFocus()


def _words(port: ports.Port) -> str:
    meter = meters.recognise(port)
    what = meters.driver(meter).label if meter else port.description
    return f"{port.name}: {what}" if what else port.name
