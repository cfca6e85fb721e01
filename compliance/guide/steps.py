"""The kinds of step from which a procedure builds its wizard.

Findings link to steps by id. The shared checks use "plan", "kit", "site", "meter", "calibration",
"weather", "background", "event", "background-after" and "closing", so procedures use those ids too.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from compliance.acoustics.detection import Onset
from compliance.acoustics.history import Span
from compliance.content.blocks import Block
from compliance.content.diagram import Diagram
from compliance.judging.evaluation import Evaluation
from compliance.judging.readings.reading import Setting
from compliance.parsing.small_tables import Cells
from compliance.record.inspection import AnyInspection, EntryKind

# New values by dotted path, as `editing.changed` takes them.
Values = Mapping[str, Any]


@dataclass(frozen=True)
class Action:
    """A button that works something out and enters it. It may raise `BadInput`."""

    label: str
    values: Callable[[AnyInspection], Values]


@dataclass(frozen=True)
class TableImport:
    """A button that asks for a CSV file or workbook, and enters what it holds. It may raise `BadInput`."""

    label: str
    # Given the inspection, the file's name and its cells.
    values: Callable[[AnyInspection, str, Cells], Values]


@dataclass(frozen=True)
class EntryAction:
    """A button for the selected entry. It may raise `BadInput`."""

    label: str
    # Given the inspection, the entry and the moment last tapped on the plot, if any. The first values
    # change the entry; any others become new entries.
    values: Callable[[AnyInspection, Any, float | None], Sequence[Values]]


@dataclass(frozen=True, kw_only=True)
class Step:
    id: str
    # One or two words, for the list of steps.
    title: str
    # What to do now, in a sentence.
    task: str
    # The help: why it matters, and where the rule says so.
    why: str
    citation: str
    # Keys in `resources/checklists`.
    checklists: tuple[str, ...] = ()
    # Dotted paths of the inspection's fields to ask for here: "site.mic_height", "subject.sources".
    fields: tuple[str, ...] = ()
    # Labels and hints that replace a field's own on this step, and answers to offer for one tap.
    labels: Mapping[str, tuple[str, str]] | None = None
    offers: Mapping[str, tuple[str, ...]] | None = None
    diagram: Callable[[AnyInspection], Diagram] | None = None
    # Worked-out content under the fields, redrawn as the inspection changes.
    panel: Callable[[AnyInspection, Evaluation], Sequence[Block]] | None = None
    actions: tuple[Action | TableImport, ...] = ()
    # Whether the procedure's follow-ups are offered here, as they are under Review.
    follow_ups: bool = False
    # Done once one of these paths holds a value: by default its fields. With none, reading it is enough.
    done_by: tuple[str, ...] | None = None
    # The step is left out while this says no.
    applies: Callable[[AnyInspection], bool] | None = None
    # Likewise, for a step that only some results call for.
    called_for: Callable[[AnyInspection, Evaluation], bool] | None = None


@dataclass(frozen=True, kw_only=True)
class Form(Step):
    """Checklists and fields, and nothing else."""


@dataclass(frozen=True, kw_only=True)
class Kit(Step):
    """Inspectors, meter and calibrator, remembered from one inspection to the next."""


@dataclass(frozen=True, kw_only=True)
class Plan(Step):
    """The site sketch and photographs."""

    # Which sketch to start from, and with it the clear zone that applies.
    template: str


@dataclass(frozen=True, kw_only=True)
class Connection(Step):
    """Where the levels come from: a live meter, a file, or typing. Settings and clock offset."""


@dataclass(frozen=True, kw_only=True)
class Calibration(Step):
    """Ten seconds of steady tone, captured or typed."""

    # The calibration after the last reading, with the weather once more if the procedure records it.
    closing: bool = False


@dataclass(frozen=True, kw_only=True)
class Weather(Step):
    """Observations, added as the weather changes."""

    # Whether the amount of precipitation is asked for too.
    amount: bool = False


@dataclass(frozen=True, kw_only=True)
class Measuring(Step):
    """A step that adds readings to the log."""

    kind: EntryKind = "event"
    # Where it differs from the procedure's.
    setting: Setting | None = None
    # The entry's own fields, asked with each reading: "condition", "speed".
    asks: tuple[str, ...] = ()
    # The fields that stand for the figure when it is typed.
    typed: tuple[str, ...] = ("start", "end", "level")
    # Further columns of the table for typing, and short headings, by path. "before" and "after" are an
    # event's own backgrounds. An empty heading leaves a field to the entry's form.
    columns: Mapping[str, str] = field(default_factory=dict)
    # How many rows that table begins with.
    rows: int = 3
    # Raises `BadField` for a typed entry that leaves the rule to assume something.
    insist: Callable[[Any], None] | None = None
    # What to ask about a typed entry that is possible but unlikely.
    query: Callable[[Any], str | None] = lambda entry: None
    # Values for the next entry, such as the position that is due. The inspector can change those in `asks`.
    preset: Callable[[AnyInspection, Evaluation], Values] | None = None
    # Reasons for rejecting a reading, offered for one tap.
    reasons: tuple[str, ...] = ("Another noise at the same time",)
    # Whether stretches can be dragged on the plot and excluded, and the reasons offered for that.
    exclusions: tuple[str, ...] = ()
    # Which entries of its kind are this step's, where two steps log the same kind.
    shows: Callable[[Any], bool] | None = None
    # What to do next, in a line by the plot: "Set 2 of 3: go to L3".
    prompt: Callable[[AnyInspection, Evaluation], str] | None = None
    # Beside the plot: which positions are done, and which is due.
    positions: Callable[[AnyInspection, Evaluation], Diagram] | None = None
    entry_actions: tuple[EntryAction, ...] = ()
    # The one of `asks` that is a speed, to be timed with two taps over a known length.
    stopwatch: str | None = None
    # The emulator's scene for this step in the demo.
    scene: str = "quiet"


@dataclass(frozen=True, kw_only=True)
class TimedReading(Measuring):
    """Start, wait out the countdown, and the reading is logged. It can also be stopped by hand."""

    # None runs until it is stopped.
    seconds: float | None
    # A countdown before the reading starts, for the source to stabilise.
    settle: float = 0
    # Seconds between readings of a tally by hand, where the rule allows one, and how many it needs.
    by_hand: tuple[float, int] | None = None


@dataclass(frozen=True, kw_only=True)
class LongRecord(Measuring):
    """Hours of levels, started and stopped by hand or taken from a file."""

    # The length that the rule asks for, in seconds.
    seconds: float


@dataclass(frozen=True, kw_only=True)
class EventWatch(Measuring):
    """Sounds are proposed as they come; the inspector confirms, rejects or adds them."""

    # What one is called: "impact".
    noun: str
    onset: Onset = field(default_factory=Onset)
    # For a subject with a watch and a period within it (see `yard_sounds`): the loudest valid period.
    loudest_period: Callable[[AnyInspection], Span | None] | None = None
    # The entries that a confirmed sound becomes, given its span; by default, one event of that span.
    entries: Callable[[AnyInspection, Span], Sequence[Values]] | None = None
    # Whether the newest entry waits for a tap on the plot, which then stays on it.
    wants_tap: Callable[[Evaluation], bool] | None = None


@dataclass(frozen=True)
class Found:
    """A sound in a log, with the level that it would be logged at."""

    span: Span
    level: float
    # Further figures, by their names in JSON.
    figures: Mapping[str, float | None] = field(default_factory=dict)
    remark: str = ""


@dataclass(frozen=True, kw_only=True)
class Search(Step):
    """Sounds are sought in the whole record at once."""

    # Those that would count. It may raise `BadInput`.
    found: Callable[[AnyInspection], Sequence[Found]]


@dataclass(frozen=True, kw_only=True)
class Gather(Step):
    """Choose stored inspections and take figures from them."""

    procedures: tuple[str, ...]
    take: Callable[[AnyInspection, Sequence[tuple[AnyInspection, Evaluation]]], Values]


@dataclass(frozen=True, kw_only=True)
class Review(Step):
    """The table with its working, the sheets as they will print, and printing."""


@dataclass(frozen=True, kw_only=True)
class Signing(Step):
    """What is still open, the statement about the site, and the signature. It follows every `Review`."""


@dataclass(frozen=True, kw_only=True)
class Backup(Step):
    """A copy on a second device."""
