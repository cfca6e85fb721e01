"""The wizard's steps for a general measurement."""

from __future__ import annotations

from dataclasses import dataclass, replace

from compliance.guide import usual_steps
from compliance.guide.steps import Form, LongRecord, Plan, TimedReading
from compliance.procedures.fra.general.fields import METHOD


@dataclass(frozen=True, kw_only=True)
class Survey(LongRecord):
    """The live level and spectrum, markers by source, and the figures of any stretch."""


_TYPED = (
    "start",
    "end",
    "level",
    "metric",
    "source",
    "lmax",
    "l10",
    "l50",
    "l90",
    "l99",
    "samples",
    "interval",
)
_IN_THE_FORM = dict.fromkeys(("l10", "l50", "l99"), "")

MEASURE = Survey(
    id="event",
    title="Measure",
    task="Mark each source that you hear.",
    why="Everything that the meter records counts; no limit applies. Tap a source when it begins and again "
    "when it ends, or choose a stretch on the plot afterward. Calibrate before and after, or the figures are "
    "only an indication. A stretch can start a compliance test if the meter was set as that rule asks.",
    citation="FRA handbook 2.3.3 and 7.5",
    seconds=0,
    typed=_TYPED,
    columns={"level": "Level", **_IN_THE_FORM},
    exclusions=("Talking nearby", "Microphone knocked", "Wind on the microphone", "Siren"),
    reasons=("Marked by mistake", "Another noise at the same time"),
    scene="neighborhood",
)

STEPS = (
    replace(usual_steps.PLANNING, checklists=("equipment", "safety")),
    usual_steps.KIT,
    Form(
        id="site",
        title="Site",
        task="Say where the microphone stands. Every answer here may be left empty.",
        why="No rule sets the position for a general measurement. If a stretch is to become a compliance "
        "test, the microphone must have stood where that test's rule puts it.",
        citation="FRA handbook 2.3.2 and 2.5",
        fields=(
            "site.mic_height",
            "site.mic_distance",
            "subject.indoors",
            "site.description",
            "time_zone",
            "subject.period_start",
            "subject.period_end",
        ),
        offers={"site.mic_height": ("4 ft", "5 ft")},
        checklists=("survey",),
    ),
    Plan(
        id="sketch",
        title="Sketch",
        task="Draw the microphone, the sources and anything that reflects or shields them.",
        why="The plan lets the measurement be repeated, and shows what a level was the level of.",
        citation="FRA handbook 2.5",
        template="free",
    ),
    replace(usual_steps.METER, fields=("subject.weighting", "subject.response", "clock_offset")),
    replace(usual_steps.CALIBRATION, citation=METHOD),
    replace(usual_steps.WEATHER, citation=METHOD, applies=lambda inspection: not inspection.subject.indoors),
    MEASURE,
    TimedReading(
        id="background",
        title="Background",
        task="To estimate a source alone, measure while it is silent. Otherwise go on.",
        why="A background from 3 to 10 dB below a stretch is subtracted from it. Further below, it adds too "
        "little to matter. Nearer, the source cannot be told from it. Of the nearest before and after, the "
        "higher counts. The estimate cannot decide compliance.",
        citation=METHOD,
        kind="background",
        seconds=None,
        fields=("subject.background_metric",),
        typed=("start", "end", "level", "l90", "samples", "interval"),
        columns={"level": "Leq"},
        scene="neighborhood-at-rest",
    ),
    replace(usual_steps.CLOSING, citation=METHOD),
    usual_steps.REVIEW,
    usual_steps.BACKUP,
)
