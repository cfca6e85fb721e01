"""The record of one inspection: facts only. Verdicts are derived from it by its procedure."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from datetime import UTC, datetime, tzinfo
from typing import Annotated, Any, Generic, Literal, Self, TypeVar
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, Field, model_validator

from compliance.acoustics.history import History, Response, Span, Weighting
from compliance.acoustics.span_index import SpanIndex
from compliance.moments import time_at
from compliance.parsing import units
from compliance.record.clips import Clip, ClipNote
from compliance.record.earlier_test import EarlierTest
from compliance.record.evidence import Attachment, Carried, Revision, Seal
from compliance.record.fields import (
    Day,
    Decibels,
    Distance,
    Duration,
    Frequency,
    Height,
    Level,
    Number,
    Offset,
    Paragraph,
    Record,
    Speed,
    Temperature,
    Time,
    TimedRecord,
    Within,
    YesNo,
    ask,
    check_order,
)
from compliance.record.filed_history import FiledHistory
from compliance.record.issuer import Issuer
from compliance.record.sketch.model import Sketch

EntryKind = Literal["calibration", "background", "event", "exclusion", "note"]
_ID_PREFIX = {"calibration": "C", "background": "B", "event": "", "exclusion": "X", "note": "N"}


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        near = sorted(zone for zone in available_timezones() if name and name.lower() in zone.lower())
        raise ValueError(
            f"{name!r} is not a time zone, such as {near[0] if near else 'America/Chicago'}"
        ) from None
    return name


ZoneName = Annotated[str, AfterValidator(_known_zone)]


class Meter(Record):
    model: str | None = ask("Meter make and model")
    serial: str | None = ask("Meter serial number")
    type: Literal[1, 2] | None = ask("Type (class)", choices={1: "Type 1", 2: "Type 2"})
    lab_calibration: Day | None = ask("Last laboratory calibration")
    certificate: str | None = ask("Meter's certificate number")
    microphone_serial: str | None = ask("Microphone serial number")
    preamplifier_serial: str | None = ask("Preamplifier serial number")
    # As set for typed readings; a history knows its own.
    weighting: Weighting | None = ask("Weighting set on the meter")
    response: Response | None = ask("Response set on the meter", choices={"fast": "Fast", "slow": "Slow"})


class Calibrator(Record):
    model: str | None = ask("Calibrator make and model")
    serial: str | None = ask("Calibrator serial number")
    level: Level | None = ask("Calibrator level", offers=("94.0", "114.0"))
    frequency: Frequency | None = ask("Calibrator frequency", offers=("1000 Hz",))
    type: Literal[1, 2] | None = ask("Calibrator class", choices={1: "Class 1", 2: "Class 2"})
    lab_calibration: Day | None = ask("Calibrator's laboratory calibration")
    certificate: str | None = ask("Calibrator's certificate number")


_NOTHING = re.compile(
    r"\W*((none|no|nil|nothing|n/?a|not applicable|keine|aucune?|nessuna)( deviations?)?"
    r"( (noted|found|observed|seen|known))?)?\W*",
    re.I,
)


def says_none(text: str) -> bool:
    """Whether an answer only says that there is nothing to tell: "None", "n/a", a dash."""
    return _NOTHING.fullmatch(text) is not None


class Site(Record):
    mic_height: Height | None = ask("Microphone height")
    mic_distance: Distance | None = ask("Microphone distance")
    deviations: tuple[str, ...] = ask(
        "Deviations from the site rule", "One on each line. Any deviation makes the test invalid.", default=()
    )
    description: Paragraph | None = ask("Site description")
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = ask("Latitude", unit="°")
    longitude: Annotated[Number, Field(ge=-180, le=180)] | None = ask("Longitude", unit="°")


class Attestation(Record):
    """The signer's statement that the site met the rule's criteria, or how it did not."""

    met: YesNo = ask("The site met the rule's criteria", default=...)
    how: str | None = ask("How the site did not meet them")


class Instrument(Record):
    """A further meter in use at the same time. What it does not state of its own is the inspection's."""

    id: Annotated[str, Field(min_length=1)]
    meter: Meter = ask("Meter", default=Meter.model_construct())
    calibrator: Calibrator | None = ask("Its own calibrator")
    site: Site | None = ask("Its own position")
    # What the wizard enters on each of its events, such as {"position": "B"} or {"side": "right"}.
    at: dict[str, str | YesNo] = Field(default={})


class Observation(Record):
    """The weather from `time` until the next observation."""

    time: Time = ask("Time", default=...)
    wind: Speed | None = ask("Wind")
    gust: Speed | None = ask("Gusts")
    direction: str | None = ask("Wind from")
    temperature: Temperature | None = ask("Temperature")
    humidity: Annotated[Number, Field(ge=0, le=100)] | None = ask("Humidity", unit="%")
    precipitation: YesNo | None = ask("Rain, snow or hail")
    rain: Annotated[Number, Field(ge=0), Within(0, 2000)] | None = ask(
        "Amount of precipitation", "Until the next observation.", unit="mm"
    )
    comment: str | None = ask("Comment")

    @model_validator(mode="after")
    def _wet_if_measured(self) -> Self:
        if self.rain and not self.precipitation:
            raise ValueError(f"{self.rain:g} mm of precipitation needs Yes for rain, snow or hail")
        return self


class Entry(Record):
    """A line of the log. A procedure adds its own event fields in a subclass.

    A reading is a typed `level`, typed `samples`, or else a window on the level history.
    """

    kind: EntryKind
    id: str = ""
    start: Time = ask("Start", default=...)
    end: Time | None = ask("End")
    level: Level | None = ask("Level")
    # None stands for a reading that was missed.
    samples: tuple[Level | None, ...] = ask("Readings", "In order, with spaces between them.", default=())
    interval: Duration | None = ask("Time between readings", offers=("1 s", "10 s"))
    adjusted_to: Level | None = ask("Meter then adjusted to", "Only if you adjusted it.")
    comment: str | None = ask("Comment")
    invalid: str | None = ask("Not valid because")
    # The history to read from, where there are several.
    history: str | None = None
    # The id of the further instrument that it belongs to. None for the inspection's `meter`.
    instrument: str | None = None
    # Still being measured: it has no end yet.
    running: YesNo = False

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        check_order(self.start, self.end)
        if self.samples and (self.interval is None or units.seconds(self.interval) < 0.001):
            raise ValueError("samples need an interval, such as '10 s'")
        if self.kind == "exclusion" and self.end is None and not self.running:
            raise ValueError("an exclusion needs an end")
        return self

    @property
    def span(self) -> Span:
        start = self.start.timestamp()
        if self.end is not None:
            return start, self.end.timestamp()
        return start, start + (len(self.samples) * units.seconds(self.interval) if self.interval else 0)

    @property
    def name(self) -> str:
        """As messages call it: "Event 3", "Calibration C1"."""
        return f"{self.kind.capitalize()} {self.id}"

    @property
    def further_figures(self) -> tuple[float, ...]:
        """What was typed beside its level, the gravest first. Of two duplicates, the higher stays."""
        return ()

    @property
    def tested(self) -> Hashable:
        """What was measured, where one log holds several things: locomotives or rail cars."""
        return None

    @property
    def place(self) -> Hashable:
        """Where the microphone stood, in a test with several positions."""
        return None

    @property
    def microphone(self) -> Hashable:
        """Which microphone the method allows for it. By default each place may have its own."""
        return self.place


class Proposal(TimedRecord):
    """A sound that was found in a level history. An event or an exclusion over it is its answer."""

    # When its maximum came, and that maximum.
    peak: Time
    level: Decibels
    level_before: Decibels | None = None
    history: str | None = None


class Subject(Record):
    """What is under test. Each procedure declares its own."""

    def days_measured(self) -> list[str]:
        """For a report that has no log of its own: the dates of the measurements that it rests on."""
        return []

    def gathered(self) -> list[tuple[str, AnyInspection]]:
        """For a report that prints other tests in full: each with its title."""
        return []


SubjectT = TypeVar("SubjectT", bound=Subject)
EntryT = TypeVar("EntryT", bound=Entry)
T = TypeVar("T")


def free_id(kind: EntryKind, taken: Iterable[str]) -> str:
    """The next id for an entry of `kind`: 1, 2, 3 for events, C1 for a calibration, and so on."""
    prefix = _ID_PREFIX[kind]
    tails = (name.removeprefix(prefix) for name in taken if name.startswith(prefix))
    return (
        f"{prefix}{1 + max((int(tail) for tail in tails if tail.isdecimal() and len(tail) < 10), default=0)}"
    )


class Inspection(Record, Generic[SubjectT, EntryT]):
    # A slot is no part of the record: it is not compared or stored, and a changed copy starts without it.
    __slots__ = ("_worked_out",)

    format: Literal[1]
    procedure: str
    inspectors: tuple[str, ...] = ask("Inspectors", default=())
    location: str | None = ask("Place", "Address, or name of the site")
    railroad: str | None = ask("Railroad")
    personnel: str | None = ask("Railroad personnel")
    equipment: str | None = ask("Railroad equipment", "Such as the locomotive's number")
    comments: Paragraph | None = ask("Comments")
    reason: str | None = ask("Reason for the test", offers=("Routine", "Complaint", "Audit", "Retest"))
    complaint: str | None = ask("Complaint or report behind it", "Its number, date and substance")
    # The test that this one repeats, or that called for it.
    follows: EarlierTest | None = None
    abatement: Paragraph | None = ask("Done since the earlier test", "The abatement, repair or adjustment.")
    client: str | None = ask("Client", "Name and address")
    report_number: str | None = None
    issuer: Issuer = Issuer.model_construct()
    levels_from: Literal["live", "log", "typed"] | None = ask(
        "How the levels will come", choices={"live": "Live", "log": "Log afterward", "typed": "Typed"}
    )
    test_date: Day | None = ask("Date of the test")
    # When the first entry was typed that had happened over an hour before.
    typed_up: Time | None = ask("Typed up from notes")
    time_zone: ZoneName | None = ask("Time zone")
    meter: Meter = ask("Meter", default=Meter.model_construct())
    calibrator: Calibrator = ask("Calibrator", default=Calibrator.model_construct())
    instruments: tuple[Instrument, ...] = ()
    # Beside further instruments: the place of `meter`, as `Instrument.at` has theirs.
    meter_at: dict[str, str | YesNo] = Field(default={})
    clock_offset: Offset | None = ask(
        "Meter's clock is ahead by", "Negative if it is behind.", offers=("0 s",)
    )
    site: Site = ask("Site", default=Site.model_construct())
    sketch: Sketch | None = None
    weather: tuple[Observation, ...] = ()
    subject: SubjectT = Field(default={}, validate_default=True)
    log: tuple[EntryT, ...] = ()
    proposals: tuple[Proposal, ...] = ()
    # The ids of the ticked items, as "checklist.item".
    checklist: tuple[str, ...] = ()
    histories: tuple[FiledHistory, ...] = ()
    attachments: tuple[Attachment, ...] = ()
    clips: tuple[Clip, ...] = ()
    clip_notes: tuple[ClipNote, ...] = ()
    simulated: YesNo = False
    # The same for the tests that were made in one visit.
    visit: str | None = None
    carried_over: tuple[Carried, ...] = ()
    attestation: Attestation | None = None
    revisions: tuple[Revision, ...] = ()
    seal: Seal | None = None
    # The present moment while the inspection is open, so that running readings and periods have an end.
    now: Annotated[Time | None, Field(exclude=True)] = None

    @model_validator(mode="after")
    def _distinct_ids(self) -> Self:
        for name, count in Counter(entry.id for entry in self.log if entry.id).items():
            if count > 1:
                places = " and ".join(f"log[{i}].id" for i, entry in enumerate(self.log) if entry.id == name)
                raise ValueError(f"{places} are the same, {name!r}")
        return self

    @model_validator(mode="after")
    def _known_instruments(self) -> Self:
        ids = [instrument.id for instrument in self.instruments]
        for place, id in enumerate(ids):
            if id in ids[:place]:
                raise ValueError(f"instruments[{place}].id: {id!r} is given twice")
        for field in ("log", "histories"):
            for place, item in enumerate(getattr(self, field)):
                if item.instrument is not None and item.instrument not in ids:
                    known = f"one of {', '.join(map(repr, ids))}" if ids else "listed under instruments"
                    raise ValueError(f"{field}[{place}].instrument: {item.instrument!r} is not {known}")
        return self

    def _once(self, key: Hashable, work: Callable[[], T]) -> T:
        """What is asked for at each entry is worked out only the first time."""
        try:
            known: dict[Hashable, T] = object.__getattribute__(self, "_worked_out")
        except AttributeError:
            object.__setattr__(self, "_worked_out", known := {})
        if key not in known:
            known[key] = work()
        return known[key]

    def histories_near(self, start: float, end: float, named: str | None = None) -> list[History]:
        """Those that share any moment with a stretch, as they are listed. Only the one `named`, if one is."""
        by_time = self._once("by time", lambda: SpanIndex(filter(len, self.histories), lambda h: h.span))
        return [history for history in by_time.as_listed(start, end) if named in (None, history.id)]

    def histories_named(self, id: str | None) -> list[History]:
        def by_id() -> dict[str | None, list[History]]:
            found: dict[str | None, list[History]] = {}
            for history in self.histories:
                found.setdefault(history.id, []).append(history)
            return found

        return [*self._once("by id", by_id).get(id, ())]

    @property
    def instrument_ids(self) -> list[str | None]:
        """None for `meter`, and then each further instrument's id."""
        return [None, *(instrument.id for instrument in self.instruments)]

    def instrument(self, id: str | None) -> Instrument | None:
        return next((instrument for instrument in self.instruments if instrument.id == id), None)

    def instrument_name(self, id: str | None) -> str:
        """As the window and the sheets call it: "Meter 1", "Meter 2"."""
        return f"Meter {id}" if id is not None else "Main meter" if self.instrument("1") else "Meter 1"

    def by(self, entry: Entry) -> str:
        """To follow an entry's name: " (Meter 2)", or nothing where there is only one instrument."""
        return f" ({self.instrument_name(entry.instrument)})" if self.instruments else ""

    def together(self, one: str | None, other: str | None) -> bool:
        """Whether nothing is stated that puts two instruments in different places."""
        sites = [each.site if each else None for each in map(self.instrument, (one, other))]
        first, second = ((site.mic_height, site.mic_distance) if site else (None, None) for site in sites)
        return first == second and self.place_of(one) == self.place_of(other)

    def place_of(self, id: str | None) -> dict[str, str | bool]:
        return instrument.at if (instrument := self.instrument(id)) else self.meter_at

    def of(self, id: str | None) -> Self:
        """The inspection as one instrument took it: its meter, calibrator, position, entries and levels."""
        return self._once(("of", id), lambda: self._part_of(id)) if self.instruments else self

    def _part_of(self, id: str | None) -> Self:
        owners = {history.id: history.instrument for history in self.histories}
        own: dict[str, Any] = {
            "instruments": (),
            "log": tuple(entry for entry in self.log if entry.instrument == id),
            "histories": tuple(history for history in self.histories if history.instrument == id),
            "proposals": tuple(sound for sound in self.proposals if owners.get(sound.history or "") == id),
        }
        if instrument := self.instrument(id):
            site = {name: value for name, value in instrument.site or () if value is not None}
            site["deviations"] = (*self.site.deviations, *site.get("deviations", ()))
            own |= {"meter": instrument.meter, "site": self.site.model_copy(update=site)}
            if instrument.calibrator and any(value is not None for _, value in instrument.calibrator):
                own["calibrator"] = instrument.calibrator
        return self.model_copy(update=own)

    def entries(self, kind: EntryKind) -> list[EntryT]:
        """The log's entries of one kind, in time order. Those with the same time keep the log's order."""
        return sorted((entry for entry in self.log if entry.kind == kind), key=lambda entry: entry.start)

    @property
    def is_simulated(self) -> bool:
        return self.simulated or any(history.source.simulated for history in self.histories)

    @property
    def zone(self) -> tzinfo:
        """The site's clock: the named zone, or else the offset of the first time recorded."""
        if self.time_zone:
            return ZoneInfo(self.time_zone)
        first = self.log[0].start if self.log else self.weather[0].time if self.weather else self.now
        return first.tzinfo if first and first.tzinfo else UTC

    def local(self, moment: float) -> datetime:
        """Seconds since 1970 as site time, to the millisecond."""
        return time_at(round(moment, 3), self.zone)

    def clock(self, moment: float) -> str:
        return f"{self.local(moment):%H:%M:%S}"

    @property
    def from_notes(self) -> bool:
        """Whether the measuring was over by the time that it was typed up."""
        if self.typed_up is None:
            return False
        # An entry of the ten minutes before shows that the inspector was still at it.
        over = self.typed_up.timestamp() - 600
        return all(entry.span[1] < over and not entry.running for entry in self.log)

    @property
    def latest(self) -> float | None:
        """The present while the test goes on; otherwise the last moment recorded."""
        if self.now is not None and not self.from_notes:
            return self.now.timestamp()
        ends = [entry.span[1] for entry in self.log] + [h.span[1] for h in self.histories if len(h)]
        return max(ends, default=None)


AnyInspection = Inspection[Any, Any]
