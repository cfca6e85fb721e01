"""The serial ports of this computer. Listing them opens none."""

from dataclasses import dataclass

UsbId = tuple[int, int]


@dataclass(frozen=True)
class Port:
    name: str
    description: str = ""
    usb_id: UsbId | None = None


def list_ports() -> list[Port]:
    """USB ports first."""
    from serial.tools.list_ports import comports

    return [
        Port(
            port.device,
            "" if port.description in (None, "n/a", port.name) else port.description,
            None if port.vid is None or port.pid is None else (port.vid, port.pid),
        )
        for port in sorted(comports(), key=lambda port: (port.vid is None, port))
    ]
