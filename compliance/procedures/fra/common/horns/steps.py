"""The wizard of a horn test. It is kept to few steps, as a railroad tests its horns by the dozen."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from compliance.acoustics.detection import Onset
from compliance.acoustics.history import Span
from compliance.content.diagram import Diagram
from compliance.errors import BadInput
from compliance.guide import usual_steps
from compliance.guide.steps import EntryAction, EventWatch, Form, Plan, Step, TimedReading, Values
from compliance.judging.evaluation import Evaluation
from compliance.judging.readings.reading import MARK_REACH
from compliance.judging.readings.tones import tone_spans
from compliance.procedures.fra.common.horns import rule as horns
from compliance.procedures.fra.common.horns import soundings
from compliance.procedures.fra.common.horns.fields import METHOD, Blast, HornRule
from compliance.procedures.fra.common.horns.readings import awaited
from compliance.record.inspection import AnyInspection

# A horn comes on at once and holds. It need be only 10 dB over the background, and one that is far
# below its lower limit must still be proposed, so that it can fail.
ONSET = Onset(memory=3, apart=15, steady=4, least=75)


def _window(inspection: AnyInspection, span: Span, **values: str) -> Values:
    return {"start": inspection.local(span[0]), "end": inspection.local(span[1]), **values}


def entries(inspection: AnyInspection, span: Span) -> Sequence[Values]:
    """Each sounding in `span` as its steady ten seconds, with the background before and after it."""
    found = soundings.find(inspection, span, tone_spans(inspection))
    return [
        _window(inspection, window, kind=kind)
        for sounding in found
        for kind, window in (
            ("event", sounding.steady),
            ("background", sounding.before),
            ("background", sounding.after),
        )
    ] or [_window(inspection, span, kind="event")]


def _find_steady(inspection: AnyInspection, entry: Blast, _: float | None) -> Sequence[Values]:
    if entry.kind != "event" or entry.level is not None or entry.samples:
        raise BadInput("Choose a sounding that was marked on the plot or by its time, not typed.")
    start, end = entry.span
    found = soundings.find(inspection, (start - MARK_REACH, end + 2 * MARK_REACH), tone_spans(inspection))
    if not found:
        raise BadInput(f"There are no levels at {inspection.clock(start)}. Import the meter's log first.")
    sounding = min(found, key=lambda each: abs(sum(each.steady) / 2 - (start + end) / 2))
    logged = [background.span for background in inspection.entries("background") if not background.invalid]
    new = [
        span
        for span in (sounding.before, sounding.after)
        if not any(abs(span[0] - old[0]) < 1 for old in logged)
    ]
    return [
        _window(inspection, sounding.steady),
        *(_window(inspection, span, kind="background") for span in new),
    ]


def _end_due(inspection: AnyInspection, evaluation: Evaluation) -> Values:
    """The end last sounded, until it has its six and the other is to be tested too."""
    blasts = [reading for reading in evaluation.readings.values() if reading.entry.kind == "event"]
    end = blasts[-1].entry.direction if blasts else "front"
    valid = [blast.entry.direction for blast in blasts if blast.usable]
    other = "rear" if end == "front" else "front"
    if inspection.subject.both_ends and valid.count(end) >= horns.FEWEST > valid.count(other):
        end = other
    return {"direction": end}


def _prompt(inspection: AnyInspection, evaluation: Evaluation) -> str:
    due = next((each for each in evaluation.progress if each.have < each.need), None)
    if due is None:
        after = "the background again" if _backgrounds_by_hand(inspection) else "the closing calibration"
        return f"There are enough soundings. Go on to {after}."
    turn = (
        "Turn the locomotive or move the microphone. "
        if not due.have and due is not evaluation.progress[0]
        else ""
    )
    return f"{turn}{due}. Sound the horn for 15 s, then leave it silent for 20 s."


def _backgrounds_by_hand(inspection: AnyInspection) -> bool:
    """With a level history, confirming a sounding takes its backgrounds too."""
    events = [e for e in inspection.entries("event") if not e.invalid and not awaited(inspection, e)]
    starts = [entry.start for entry in inspection.entries("background") if not entry.invalid]
    if inspection.levels_from == "typed":
        # The table of soundings has columns for them, and their ids end in a letter.
        apart = any(entry.id[-1:].isdigit() for entry in inspection.entries("background"))
        return apart or bool(
            events and not (starts and starts[0] <= events[0].start <= events[-1].start <= starts[-1])
        )
    return (
        not inspection.histories
        or any(event.level is not None or event.samples for event in events)
        or bool(events and not (starts and starts[0] < events[0].start and starts[-1] > events[-1].start))
    )


_BACKGROUND = TimedReading(
    id="background",
    title="Background",
    task="With the horn silent, measure for 30 seconds.",
    why="Just before and after each sounding the level must be 10 dB or more below the horn's. With a live "
    "meter or a log, Trackside takes these backgrounds itself.",
    citation="49 CFR 229.129(c)(8)",
    kind="background",
    seconds=30,
    applies=_backgrounds_by_hand,
)


def steps(
    rule: HornRule, fields: tuple[str, ...], drawing: Callable[[AnyInspection], Diagram]
) -> tuple[Step, ...]:
    locomotive = rule.kind == "locomotive"
    site = Form(
        id="site",
        title="Horn and site",
        task=f"Say which horn this is, and set up the microphone 100 ft from {rule.ahead_of}.",
        why="The report must give the horn's type and the place. Buildings and vehicles within 200 ft "
        "reflect the horn, and a test at such a site cannot decide compliance. The railroad's safety rules "
        "come first.",
        citation=rule.citation,
        fields=(
            *(
                "location",
                "railroad",
                "personnel",
                "reason",
                "complaint",
                "equipment",
                "subject.horn_type",
                "subject.horn_serial",
            ),
            *fields,
            *("site.mic_height", "site.mic_distance", "subject.angle", "site.deviations"),
        ),
        labels={
            "location": ("Place", "Address, yard or milepost"),
            "equipment": ("Locomotive", "Its number") if locomotive else ("Crossing", "Its inventory number"),
            "site.mic_height": ("Microphone height", f"Above {rule.above}."),
            "site.mic_distance": ("Microphone distance", f"From {rule.ahead_of}."),
        },
        offers={
            "site.mic_height": ("4 ft", "15 ft") if locomotive else ("4 ft",),
            "site.mic_distance": ("100 ft",),
        },
        checklists=("safety", "horn-site"),
        diagram=drawing,
    )
    watch = EventWatch(
        id="event",
        title="Soundings",
        task="Have the horn sounded six times: 15 s on, 20 s off. Confirm each sounding.",
        why="A reading is the equivalent level of ten seconds after the horn has become stable. The mean of "
        "six or more decides, and their standard deviation must be under 1.5 dB."
        + (" A horn that serves both directions is tested from each end." if locomotive else ""),
        citation=METHOD,
        noun="sounding",
        onset=ONSET,
        entries=entries,
        prompt=_prompt,
        asks=("direction",) if locomotive else (),
        preset=_end_due if locomotive else None,
        typed=("start", "end", "level", "samples", "interval"),
        columns={"before": "Bkgd.\nbefore", "after": "Bkgd.\nafter"},
        rows=horns.FEWEST,
        reasons=("Another horn or bell", "Horn not steady", "Road or air traffic"),
        entry_actions=(EntryAction("Find steady 10 s", _find_steady),),
        scene=f"{rule.kind}-horn",
    )
    drift = "The calibrations before and after must differ by less than 0.5 dB, or no sounding can be used."
    return (
        site,
        Plan(
            id="sketch",
            title="Sketch",
            task="If anything large stands nearby, draw it. Otherwise go on.",
            why="The plan shows that nothing large stood within 200 ft, if the site is ever questioned.",
            citation=rule.citation,
            template=f"{rule.kind}-horn",
        ),
        usual_steps.KIT,
        replace(usual_steps.METER, checklists=()),
        replace(usual_steps.CALIBRATION, why=drift, citation=METHOD, checklists=()),
        replace(
            usual_steps.WEATHER,
            task="Measure the wind, the temperature and the humidity.",
            why="A horn is tested only from 32 to 104 °F and from 20 to 95 % humidity, in wind up to 12 mph "
            "and without precipitation.",
            citation=horns.WEATHER_RULE.citation,
        ),
        _BACKGROUND,
        watch,
        replace(_BACKGROUND, id="background-after", title="Background again"),
        replace(usual_steps.CLOSING, why=drift, citation=METHOD),
        usual_steps.REVIEW,
        usual_steps.BACKUP,
    )
