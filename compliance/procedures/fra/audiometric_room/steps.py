"""The wizard's steps for an audiometric test room."""

from __future__ import annotations

from dataclasses import replace

from compliance.guide import usual_steps
from compliance.guide.steps import Form, TimedReading
from compliance.judging.evaluation import Evaluation
from compliance.procedures.fra.audiometric_room.fields import BANDS
from compliance.procedures.fra.audiometric_room.rule import APPENDIX_D, SECONDS
from compliance.procedures.fra.audiometric_room.sheets import levels
from compliance.record.inspection import AnyInspection


def _prompt(inspection: AnyInspection, evaluation: Evaluation) -> str:
    if any(entry.running for entry in inspection.entries("event")):
        return "Keep still and quiet."
    if not evaluation.details:
        return "Put the microphone where the listener's head would be, and shut the door."
    return "Measure any other seat or noisier time, then calibrate again. Details has the octaves."


STEPS = (
    replace(
        usual_steps.PLANNING,
        task="Say where the room is, and whose employees are tested in it.",
        why="Every sheet names the place and the people. The railroad keeps the result with its "
        "audiometric test records.",
        citation="49 CFR 227.121(c)",
        fields=("location", "railroad", "personnel", "reason", "complaint"),
        labels={"location": ("Place", "The clinic, or where the van is parked")},
        checklists=("planning",),
    ),
    replace(
        usual_steps.KIT,
        why="The meter must be Type 2 or better under ANSI S1.4, with octave filters of Class 2 or better "
        "under ANSI S1.11.",
        citation=APPENDIX_D,
    ),
    Form(
        id="site",
        title="Room",
        task="Say which earphones are used, and set the room as it is for a hearing test.",
        why="Background noise masks the test tones, and makes hearing seem worse than it is. Table D-1 has "
        "one row of limits for supra-aural earphones and one for insert earphones. A room that is used "
        "with both must meet both.",
        citation="49 CFR 227.111(c), appendix D",
        fields=tuple(
            f"subject.{name}"
            for name in ("room", "earphones", "filters", "mobile", "typed_weighting", "conditions")
        ),
        done_by=("subject.earphones",),
        checklists=("audiometric-room",),
    ),
    replace(
        usual_steps.METER,
        why="The limits are for unweighted octaves. One-third octaves are summed to octaves. A- or "
        "C-weighted bands are corrected, but only roughly, so set the analyzer to Z if you can.",
        citation=APPENDIX_D,
    ),
    replace(usual_steps.CALIBRATION, citation="FRA handbook 2.3.3"),
    TimedReading(
        id="event",
        title="Octaves",
        task="Measure the empty room for 30 seconds, or type its five octave levels.",
        why="Each octave from 500 to 8000 Hz has its own limit, with no tolerance. Of several readings the "
        "highest counts in each octave, unless you reject it with a reason.",
        citation=APPENDIX_D,
        seconds=SECONDS,
        asks=("position",),
        typed=("start", "end", *(f"hz{band}" for band in BANDS)),
        columns={"end": "", **{f"hz{band}": f"{band} Hz" for band in BANDS}},
        rows=1,
        prompt=_prompt,
        panel=levels,
        reasons=("Talk or movement", "Door open", "Noise that is stopped during tests"),
        scene="audiometric-booth",
    ),
    replace(usual_steps.CLOSING, citation="FRA handbook 2.3.3"),
    usual_steps.REVIEW,
    usual_steps.BACKUP,
)
