"""Typed fields that carry their own wording, so that one declaration drives file, form and sheet."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Self, Union, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    Strict,
    model_validator,
)

from compliance.acoustics.history import Span
from compliance.parsing import units

LOWEST_LEVEL, HIGHEST_LEVEL = -10.0, 160.0


def _stop_at_first_fault(schema: Any) -> None:
    """Only the first fault is reported, and a list with a million would take gigabytes to describe."""
    if schema.get("type") == "tuple":
        schema["fail_fast"] = True
    for inner in (*schema.get("fields", {}).values(), *filter(None, [schema.get("schema")])):
        _stop_at_first_fault(inner)


class Record(BaseModel):
    """Part of an inspection: never changed in place, and refusing what it does not know."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", coerce_numbers_to_str=True, allow_inf_nan=False, defer_build=True
    )

    @classmethod
    def __get_pydantic_core_schema__(cls, source: type[BaseModel], handler: GetCoreSchemaHandler) -> Any:
        schema = handler(source)
        _stop_at_first_fault(handler.resolve_ref_schema(schema))
        return schema


@dataclass(frozen=True)
class Within:
    """Marks a field with the bounds of new input: numbers, or quantities such as "100 m". See `bounds`."""

    least: float | str
    most: float | str


def _possible_level(level: float) -> float:
    if not LOWEST_LEVEL <= level <= HIGHEST_LEVEL:
        guess = f"; did you mean {level / 10:.1f}?" if 200 <= level <= 10 * HIGHEST_LEVEL else ""
        raise ValueError(
            f"{level:g} dB is not a possible level ({LOWEST_LEVEL:g} to {HIGHEST_LEVEL:g}){guess}"
        )
    return level


def _moment(value: object) -> datetime:
    example = "such as 2026-07-14T12:00:00-05:00"
    try:
        moment = value if isinstance(value, datetime) else datetime.fromisoformat(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise ValueError(f"{value!r} is not a date and time, {example}") from None
    if moment.utcoffset() is None:
        raise ValueError(f"{value!r} needs its offset from UTC, {example}")
    if not 1970 <= moment.year <= 2200:
        raise ValueError(f"the year {moment.year} is not possible")
    # A fixed offset: two times in one named zone compare by the wall clock, which repeats in autumn.
    return datetime.fromisoformat(moment.isoformat())


def _day(value: object) -> date:
    try:
        return value if type(value) is date else date.fromisoformat(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise ValueError(f"{value!r} is not a date, such as 2026-07-14") from None


def _quantity(dimension: units.Dimension) -> AfterValidator:
    def check(text: str) -> str:
        units.in_base_unit(text, dimension)
        return text

    return AfterValidator(check)


Level = Annotated[float, Strict(), AfterValidator(_possible_level), "level"]
Number = Annotated[float, Strict()]
Count = Annotated[int, Strict(), Field(ge=0)]
YesNo = Annotated[bool, Strict()]
Time = Annotated[datetime, BeforeValidator(_moment)]
Day = Annotated[date, BeforeValidator(_day)]
Paragraph = Annotated[str, "paragraph"]
Length = Annotated[str, _quantity(units.LENGTH), units.LENGTH]
Speed = Annotated[str, _quantity(units.SPEED), units.SPEED]
Temperature = Annotated[str, _quantity(units.TEMPERATURE), units.TEMPERATURE]
Duration = Annotated[str, _quantity(units.DURATION), units.DURATION]
Offset = Annotated[str, _quantity(units.OFFSET), units.OFFSET]
Power = Annotated[str, _quantity(units.POWER), units.POWER]
Frequency = Annotated[str, _quantity(units.FREQUENCY), units.FREQUENCY]
Height = Annotated[Length, Within("0 m", "300 m")]
Distance = Annotated[Length, Within("0 m", "20 km")]
# A difference of levels, or a level that is not a sound's.
Decibels = Annotated[Number, Within(-200, 200)]
Year = Annotated[Count, Within(0, 2200)]
# Of tracks, cars or axles; and of the vehicles on a road.
Few = Annotated[Count, Within(0, 10_000)]
Many = Annotated[Count, Within(0, 10_000_000)]


def check_order(start: datetime, end: datetime | None) -> None:
    if end is not None and end < start:
        raise ValueError(f"it ends at {end:%Y-%m-%d %H:%M:%S}, before its start")


class TimedRecord(Record):
    """Something with a start and an end, which are its first two fields."""

    start: Time
    end: Time

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        check_order(self.start, self.end)
        return self

    @property
    def span(self) -> Span:
        return self.start.timestamp(), self.end.timestamp()


@dataclass(frozen=True)
class Question:
    """How a field is put to the inspector."""

    label: str
    hint: str = ""
    # Words for each value of a Literal.
    choices: Mapping[Any, str] = field(default_factory=dict)
    # Asked only while a neighbouring field holds one of these values: ("source", "rail-cars").
    when: tuple[Any, ...] = ()
    # Usual answers, offered for one tap and never assumed.
    offers: tuple[str, ...] = ()
    # Shown after a plain number.
    unit: str = ""
    # For the sheets, where `label` makes sense only beside its neighbors on a form.
    printed: str = ""

    @property
    def on_paper(self) -> str:
        return self.printed or self.label


def ask(label: str, hint: str = "", *, default: Any = None, **wording: Any) -> Any:
    """Declare a field with its `Question`. A field declared without one is stored but never shown."""
    info = Field(default=default)
    info.metadata.append(Question(label, hint, **wording))
    return info


Kind = Literal[
    "text", "paragraph", "level", "number", "count", "yes-no", "choice", "quantity", "day", "time", "group"
]
_PLAIN_KINDS: dict[Any, Kind] = {
    str: "text",
    float: "number",
    int: "count",
    bool: "yes-no",
    date: "day",
    datetime: "time",
}


@dataclass(frozen=True)
class FieldSpec:
    """A field as forms and sheets see it."""

    name: str
    question: Question
    kind: Kind
    # A list of such values.
    many: bool = False
    dimension: units.Dimension | None = None
    group: type[Record] | None = None
    choices: Mapping[Any, str] = field(default_factory=dict)

    def applies(self, neighbours: Mapping[str, Any]) -> bool:
        when = self.question.when
        return not when or neighbours.get(when[0]) in when[1:]

    def show(self, value: Any) -> str:
        """The value in words; empty where it was not given."""
        if self.many:
            return ("; " if self.kind in ("group", "text") else ", ").join(map(self._show_one, value or ()))
        return self._show_one(value)

    def _show_one(self, value: Any) -> str:
        if value is None:
            return "–" if self.many else ""
        match self.kind:
            case "level":
                figure = f"{value:.1f}" if round(value, 1) == value else f"{value:g}"
                return figure if self.many else f"{figure} dB"
            case "number" | "count":
                return f"{value:.10g} {self.question.unit}".strip()
            case "yes-no":
                return self.choices.get(value, "Yes" if value else "No")
            case "choice":
                return self.choices[value]
            case "time":
                return f"{value:%Y-%m-%d %H:%M:%S}"
            case "group":
                return ", ".join(f"{label}: {text}" for label, text in facts(value))
        return str(value)


def _specify(name: str, question: Question, annotation: Any, marks: list[Any]) -> FieldSpec:
    many = False
    while (origin := get_origin(annotation)) in (Annotated, Union, UnionType, tuple):
        arguments = get_args(annotation)
        marks = [*marks, *arguments[1:]] if origin is Annotated else marks
        many = many or origin is tuple
        annotation = next(argument for argument in arguments if argument is not NoneType)
    if origin is Literal:
        words = {value: question.choices.get(value, str(value)) for value in get_args(annotation)}
        return FieldSpec(name, question, "choice", many, choices=words)
    if issubclass(annotation, Record):
        return FieldSpec(name, question, "group", many, group=annotation)
    for mark in marks:
        if isinstance(mark, units.Dimension):
            return FieldSpec(name, question, "quantity", many, dimension=mark)
        if mark in ("level", "paragraph"):
            return FieldSpec(name, question, mark, many)
    return FieldSpec(name, question, _PLAIN_KINDS[annotation], many, choices=question.choices)


@cache
def describe(model: type[Record]) -> dict[str, FieldSpec]:
    """The fields of `model` that were declared with `ask`."""
    return {
        name: _specify(name, mark, info.annotation, info.metadata)
        for name, info in model.model_fields.items()
        for mark in info.metadata
        if isinstance(mark, Question)
    }


def facts(record: Record, *names: str) -> Iterator[tuple[str, str]]:
    """Label and wording of each answered field of `record`, or of those named."""
    specs = describe(type(record))
    for name in names or specs:
        if specs[name].applies(dict(record)) and (text := specs[name].show(getattr(record, name))):
            yield specs[name].question.on_paper, text
