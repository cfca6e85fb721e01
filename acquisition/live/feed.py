"""What the recorder needs of a live source, be it a meter on a port or a sound card."""

from dataclasses import dataclass
from typing import Literal, Protocol, runtime_checkable

from acquisition.transport.link import MeterError
from compliance.acoustics.history import Response, Source, Weighting

# The serial number of every emulator that gives one, by which its levels are marked as simulated.
EMULATED = "EMULATED"
# How the name of an emulator's port ends, which tells the same of a protocol without a serial number.
EMULATED_PORT = "/emulated-meter"


class Unconfirmed(MeterError):
    """The meter cannot report its setting, and the inspector has not vouched for `setting`."""

    def __init__(self, message: str, setting: str) -> None:
        super().__init__(message)
        self.setting = setting


@dataclass(frozen=True)
class Identity:
    """What an instrument says of itself. Empty where it cannot say."""

    model: str
    serial: str = ""
    firmware: str = ""
    meter_type: Literal[1, 2] | None = None


@dataclass(frozen=True)
class Sample:
    """One row of a history, before the recorder stamps it. None is a missing value."""

    # The instrument's own figure for the seconds that it covers, if it gives one.
    duration: float | None = None
    level: float | None = None
    maximum: float | None = None
    leq: float | None = None
    peak: float | None = None
    flags: int = 0
    bands: tuple[float, ...] | None = None

    @property
    def empty(self) -> bool:
        return self.level is None and self.maximum is None and self.leq is None


@dataclass(frozen=True)
class Request:
    """How the source is to be set."""

    weighting: Weighting = "A"
    response: Response = "fast"
    bands: bool = False

    def __str__(self) -> str:
        return f"{self.weighting}, {self.response.capitalize()}"


class Feed(Protocol):
    """Each method raises `MeterError` when it fails; the recorder then closes the feed and opens another."""

    # Seconds from one `read` to the next.
    poll_interval: float

    def identify(self) -> Identity: ...

    def prepare(self, request: Request) -> Source:
        """Set the instrument up, or refuse. The answer says what its samples really are."""

    def read(self) -> list[Sample]:
        """What was measured since the last call, oldest first. Empty samples become gaps."""

    def battery(self) -> str | None:
        """A word or figure for the battery, "low" when it is, or None where it cannot be asked."""

    def close(self) -> None: ...


@runtime_checkable
class Cancellable(Protocol):
    """A feed that can wait long, and so lets another thread cut that short."""

    def cancel(self) -> None: ...
