"""What every meter's driver has in common."""

from abc import ABC, abstractmethod
from typing import ClassVar

from acquisition.clock import Clock
from acquisition.feed import Identity, Request, Sample
from acquisition.link import Link
from compliance.history import Source


class Driver(ABC):
    """A `Feed` that speaks one meter's protocol over a link."""

    label: ClassVar[str]
    baud: ClassVar[int] = 9600
    # Vendor and product ids that name this meter and nothing else.
    usb_ids: ClassVar[tuple[tuple[int, int], ...]] = ()
    # What to do on the meter itself before connecting.
    advice: ClassVar[str] = ""
    poll_interval: float = 0.1

    def __init__(self, link: Link, clock: Clock) -> None:
        self.link, self.clock = link, clock

    @abstractmethod
    def identify(self) -> Identity: ...

    @abstractmethod
    def prepare(self, request: Request) -> Source: ...

    @abstractmethod
    def read(self) -> list[Sample]: ...

    def battery(self) -> str | None:
        return None

    def close(self) -> None:
        self.link.close()
