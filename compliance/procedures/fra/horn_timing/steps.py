"""The wizard's steps for timing horns, and the blasts that `trackside events` lists."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from compliance.acoustics.detection import Onset
from compliance.acoustics.history import Flag, History, Span
from compliance.errors import BadInput
from compliance.guide import usual_steps
from compliance.guide.steps import EntryAction, EventWatch, Form, Found, Search, Values
from compliance.judging.evaluation import Evaluation
from compliance.procedures.fra.horn_timing import pattern
from compliance.procedures.fra.horn_timing.blasts import Blast, find_blasts, trace_of
from compliance.procedures.fra.horn_timing.diagrams import site_plan
from compliance.procedures.fra.horn_timing.exceptions import RULE
from compliance.procedures.fra.horn_timing.fields import Approach
from compliance.procedures.fra.horn_timing.sounding import AFTER, BEFORE, LONGEST, STOPPED
from compliance.record.inspection import AnyInspection

# A whole sounding, pauses and all, is one proposal. A lawful horn is over 70 dB as it nears.
ONSET = Onset(memory=10, hold=5, shortest=1, longest=90, sudden=1, apart=15, least=70)
# From a quarter mile out to the crossing, a horn grows by less than this many dB.
_RANGE_DB = 35.0


@dataclass(frozen=True, kw_only=True)
class CrossingWatch(EventWatch, Search):
    """Each train's arrival is tapped, and its blasts are found in the levels before that."""


def _soundings(history: History) -> list[list[Blast]]:
    """Runs of blasts that are loud enough for a horn, and not mere knocks."""
    trace, runs = trace_of([history], history.span), list[list[Blast]]()
    for blast in find_blasts(trace) if trace else ():
        if blast.level >= ONSET.least and blast.seconds <= ONSET.longest:
            if not runs or blast.start - runs[-1][-1].end > STOPPED:
                runs.append([])
            runs[-1].append(blast)
    tops = [max(blast.level for blast in run) for run in runs]
    runs = [[b for b in run if b.level > top - _RANGE_DB] for run, top in zip(runs, tops, strict=True)]
    return [run for run in runs if sum(blast.seconds for blast in run) >= ONSET.shortest]


def _found(inspection: AnyInspection) -> list[Found]:
    """Each blast of each sounding."""
    (history,), found = inspection.histories, []
    for count, blasts in enumerate(_soundings(history), 1):
        for place, blast in enumerate(blasts, 1):
            remark = f"sounding {count}, blast {place} of {len(blasts)}"
            remark += "; long, long, short, long" * (place == len(blasts) and pattern.is_shown(blasts))
            overloaded = history.window(blast.start, blast.end).flagged(Flag.OVERLOAD)
            remark += "; the meter was overloaded" * overloaded
            found.append(Found((blast.start, blast.end), blast.level, remark=remark))
    return found


def around_arrival(inspection: AnyInspection, moment: float) -> dict[str, Any]:
    """The times of a train that entered the crossing at `moment`."""
    times = {"start": moment - BEFORE, "end": moment + AFTER, "arrival": moment}
    return {name: inspection.local(time) for name, time in times.items()}


def _confirmed(inspection: AnyInspection, span: Span) -> list[Values]:
    """To confirm a sound is to say that it was the train's horn, unless a wayside horn could have made it."""
    sounded = None if inspection.subject.horn_rule == "wayside-horn" else True
    return [
        {"start": inspection.local(span[0] - AFTER), "end": inspection.local(span[1]), "sounded": sounded}
    ]


def arrived_here(inspection: AnyInspection, entry: Approach, moment: float | None) -> Sequence[Values]:
    start = entry.span[0]
    if moment is None or not start < moment <= start + LONGEST:
        raise BadInput(f"First tap the plot where the train of event {entry.id} entered the crossing.")
    return [{"arrival": inspection.local(moment), "estimated": True}]


def _awaits_arrival(evaluation: Evaluation) -> bool:
    entries = [reading.entry for reading in evaluation.readings.values() if not reading.entry.invalid]
    return any(entry.arrival is None and not entry.timed_by_hand and entry.end for entry in entries[-1:])


def _prompt(inspection: AnyInspection, evaluation: Evaluation) -> str:
    if _awaits_arrival(evaluation):
        return "Tap the plot where the locomotive entered the crossing, then Arrived here."
    if any(map(len, inspection.histories)):
        return "Tap as the front of the locomotive reaches the road, then give its speed."
    return "Tap as the locomotive enters the crossing. With no log to come, tap Horn begins first."


TRAINS = CrossingWatch(
    id="event",
    title="Trains",
    task="Tap as each train enters the crossing.",
    why="The horn must begin 15 to 20 s before the locomotive enters the crossing, or up to 25 s in good "
    "faith; above 60 mph, no more than a quarter mile out. It sounds two long blasts, a short and a long, "
    "until the locomotive is on the crossing. The speed gives the time that the sound took to reach you. "
    "Choose a train and Edit to enter an exception, or what you heard.",
    citation=RULE,
    noun="horn",
    onset=ONSET,
    entries=_confirmed,
    found=_found,
    asks=("speed", "exception"),
    typed=(
        *("unobstructed", "gates_down", "no_traffic", "start", "train", "warning", "pattern", "held"),
        *("sounded", "good_faith", "arrival", "estimated", "horn_start", "horn_distance"),
        *("first_blast", "earlier_crossing", "on_board"),
    ),
    columns={
        "end": "",
        "train": "Train",
        "speed": "Speed",
        "warning": "Horn",
        "pattern": "Blasts",
        "held": "Kept up",
        "sounded": "Sounded",
        **dict.fromkeys(("exception", "unobstructed", "gates_down", "no_traffic", "good_faith"), ""),
        **dict.fromkeys(("arrival", "estimated", "horn_start", "horn_distance"), ""),
        **dict.fromkeys(("first_blast", "earlier_crossing", "on_board"), ""),
    },
    reasons=("Not a train's horn", "Horn for another crossing", "Arrival missed", "Too near a limit to tell"),
    entry_actions=(EntryAction("Arrived here", arrived_here),),
    stopwatch="speed",
    prompt=_prompt,
    wants_tap=_awaits_arrival,
    scene="grade-crossing",
)

STEPS = (
    usual_steps.PLANNING,
    replace(
        usual_steps.KIT,
        why="Only the times of the levels count, so any meter or microphone will do, and it needs no "
        "calibration. A stopwatch alone is enough.",
        citation=RULE,
    ),
    Form(
        id="site",
        title="Crossing",
        task="Say what kind of crossing this is, and stand where you can see trains enter it.",
        why="The horn is due at public crossings, and at others where State law says so. In a quiet zone or "
        "beside a wayside horn, routine sounding is itself a violation. Sound takes a second to cover "
        "1,100 ft, so your distance from the crossing is allowed for.",
        citation="49 CFR 222.21 to 222.27, 222.45, 222.59",
        fields=(
            *(f"subject.{name}" for name in ("kind", "state_law", "horn_rule", "quiet_from", "quiet_until")),
            "subject.close_crossings",
            "site.mic_distance",
            *(f"subject.{name}" for name in ("crossing_number", "other_device")),
            *(f"subject.{name}" for name in ("tap_error", "clock_error", "speed_error")),
        ),
        labels={"site.mic_distance": ("Microphone or observer to the crossing", "")},
        offers={"site.mic_distance": ("50 ft", "100 ft")},
        done_by=("subject.horn_rule",),
        diagram=lambda _: site_plan(),
        checklists=("crossing",),
    ),
    replace(
        usual_steps.METER,
        why="Fast levels ten times a second show every blast. Slow, or one level a second, still gives the "
        "start, and you then judge the pattern by ear. The clock offset lines up an imported log with your "
        "taps, and every second of it counts here.",
        citation=RULE,
    ),
    TRAINS,
    usual_steps.REVIEW,
    usual_steps.BACKUP,
)
