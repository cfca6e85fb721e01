"""What every meter's driver has in common."""

import threading
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import replace
from typing import Any, ClassVar

from acquisition.live.clock import Clock
from acquisition.live.feed import EMULATED, EMULATED_PORT, Identity, Request, Sample, Unconfirmed
from acquisition.transport.link import Garbled, Link, MeterError, Silent
from acquisition.transport.ports import UsbId
from compliance.acoustics.history import Source

# So many bad polls in a row are no accident, and the inspector is told.
_BAD_POLLS = 5
# The speed at which each make last answered on each port, so that a reconnect need not search.
_speeds: dict[tuple[str, str], int] = {}


def plausible(level: float) -> float:
    """`level`, if a sound in air can have it."""
    if not -50 < level < 200:
        raise Garbled(f"The meter sent {level:g}, which is not a sound level.")
    return level


def highest(*levels: float | None) -> float | None:
    return max((level for level in levels if level is not None), default=None)


class Driver(ABC):
    """A `Feed` that speaks one meter's protocol over a link."""

    label: ClassVar[str]
    # The speeds to try, the likeliest first.
    bauds: ClassVar[tuple[int, ...]] = (9600,)
    # Vendor and product ids that name this meter and nothing else.
    usb_ids: ClassVar[tuple[UsbId, ...]] = ()
    # Whether it speaks HTTP, and on which port unless the address names one.
    networked: ClassVar[bool] = False
    default_port: ClassVar[int | None] = None
    # What to do on the meter itself before connecting.
    advice: ClassVar[str] = ""
    # The rest that the meter needs between a reply and the next command, in seconds.
    rest: ClassVar[float] = 0.0
    poll_interval: float = 0.1

    def __init__(self, link: Link, clock: Clock, confirmed: str = "") -> None:
        self.link, self.clock = link, clock
        # The setting that the inspector vouches for, as `str(Request)`, for a meter that cannot report it.
        self.confirmed = confirmed
        self.identity = Identity(self.label)
        self._cancelled = threading.Event()
        self._bad_polls = 0
        self._replied = -float("inf")
        self._polled = clock.now()

    @abstractmethod
    def _identify(self) -> Identity: ...

    @abstractmethod
    def prepare(self, request: Request) -> Source: ...

    @abstractmethod
    def _read(self) -> list[Sample]: ...

    def identify(self) -> Identity:
        """Ask at each speed in turn, until the meter makes sense."""
        key = (self.label, self.link.name)
        errors: list[MeterError] = []
        for baud in sorted(self.bauds, key=lambda baud: baud != _speeds.get(key)):
            if len(self.bauds) > 1 and not self.link.set_baud(baud) and errors:
                break
            try:
                self.identity = self._identify()
            except (Garbled, Silent) as error:
                errors.append(error)
            else:
                _speeds[key] = baud
                return self.identity
        raise next((error for error in errors if isinstance(error, Garbled)), errors[0])

    def read(self) -> list[Sample]:
        """A garbled reply costs one poll, and leaves a hole."""
        try:
            samples = self._read()
        except Garbled:
            self._bad_polls += 1
            if self._bad_polls >= _BAD_POLLS:
                raise
            self.link.settle()
            self._resume()
            return [Sample()]
        self._bad_polls = 0
        return samples

    def _resume(self) -> None:
        """Start a new interval, after one whose results were lost."""
        self._elapsed()

    def battery(self) -> str | None:
        return None

    def cancel(self) -> None:
        self._cancelled.set()
        self.link.cancel()

    def _leave(self) -> None:  # noqa: B027
        """Undo what would trouble the next program to use the meter."""

    def close(self) -> None:
        with suppress(MeterError):
            self._leave()
        self.link.close()

    def _pause(self, seconds: float) -> None:
        if seconds > 1e-6:
            self.clock.sleep(seconds, self._cancelled)
        if self._cancelled.is_set():
            raise MeterError("The connection was ended.")

    def _let_rest(self) -> None:
        self._pause(self._replied + self.rest - self.clock.now())

    def _elapsed(self) -> float:
        """Seconds since the last call."""
        before, self._polled = self._polled, self.clock.now()
        return self._polled - before

    def _after_hole(self, lost: int, second: Sample) -> list[Sample]:
        """One second's sample, after a hole for the `lost` ones. A count may jump, so time bounds it."""
        hole = min(lost, round(self._elapsed()) - 1)
        return [Sample(hole), second] if hole > 0 else [second]

    def _await_sample(self) -> None:
        """For a meter that gives whole seconds: let the one under way pass, and start with a new one."""
        for _ in range(50):
            self._pause(0.1)
            if self._read():
                return
        raise MeterError("The meter answers, but gives no levels. Check that it is measuring.")

    def _expect_nothing(self) -> None:
        # A stray reply would pair every later one with the wrong question.
        if self.link.drain().strip():
            raise Garbled("The meter sent data that was not asked for.")

    def _vouched_for(self, request: Request) -> str:
        """For a meter that cannot report its setting: refuse, or else the note that its sheets must carry."""
        if self.confirmed != str(request):
            raise Unconfirmed(
                f"This meter cannot report its setting. Set it to {request}, and confirm that under Meter.",
                str(request),
            )
        return f"The meter cannot report its setting; the inspector confirmed {request}."

    def _source(self, request: Request, **abilities: Any) -> Source:
        identity = self.identity
        source = Source(
            f"{identity.model} {identity.serial}".strip(),
            "meter",
            request.weighting,
            request.response,
            identity.meter_type,
            identity.serial,
            interval=self.poll_interval,
            simulated=identity.serial == EMULATED or self.link.name.endswith(EMULATED_PORT),
        )
        return replace(source, **abilities)


class HeldMaximum:
    """A meter's held maximum. Whether it covers one interval or many, a new figure was reached just now."""

    def __init__(self) -> None:
        self.held: float | None = None

    def news(self, maximum: float | None) -> float | None:
        before, self.held = self.held, maximum
        return maximum if before is not None and maximum != before else None

    def forget(self) -> None:
        """After a hole, nobody knows when a new figure was reached."""
        self.held = None
