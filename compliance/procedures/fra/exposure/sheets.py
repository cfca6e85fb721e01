"""The levels above 115 dB(A), the employee's notice and the 30-day posting of 49 CFR 227.103(g)."""

from compliance.acoustics.decibels import rounded
from compliance.content.blocks import Block, Facts, Heading, Sheet, SignatureLine, Table, Text
from compliance.judging.evaluation import Evaluation
from compliance.judging.record_wording import statement
from compliance.procedures.fra.exposure.loud_moments import LoudMoment
from compliance.record.dates import days
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets.particulars import Clock

_MEANING = (
    "The time-weighted average (TWA) is the steady level that would give the same dose in 8 hours. It is "
    "measured outside any hearing protector. A dose of 100 % is a TWA of 90 dB(A), the most allowed. From "
    "85 dB(A), a dose of 50 %, employees are in the hearing conservation program: hearing tests, training "
    "and free protectors. From 90 dB(A), protectors must be worn."
)
_PERSONAL = ("hearing-conservation", "protectors-required", "protector")
_CAVEATS = ("ceiling-unknown", "duration", "dosimeter-setting")
_MOST_MOMENTS = 1000


def loud_moments(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    """Each one with its source and its length (FRA handbook 6.2). Of very many, the loudest."""
    moments: list[LoudMoment] = evaluation.details or []
    if not moments:
        return []
    loudest = set(sorted(moments, key=lambda moment: -(moment.highest or 0))[:_MOST_MOMENTS])
    clock = Clock(inspection)
    rows = [
        (
            clock(moment.start) if moment.placed else "Not known",
            moment.lasted,
            "–" if moment.highest is None else f"{rounded(moment.highest):.1f}",
            moment.source or "NOT RECORDED",
            ", ".join(
                entry.id + inspection.by(entry) * (entry is moment.entry)
                for entry in (moment.entry, *moment.notes[:3], moment.artifact)
                if entry
            ),
            "No" if moment.artifact else "Yes",
        )
        for moment in moments
        if moment in loudest
    ]
    head = ("Start", "Above 115 dB(A)", "Highest, dB(A)", "Source", "Entries", "Counts")
    words = (
        "The rule calls for Slow levels. Any drift is corrected. "
        "Levels within a second of each other are one moment."
    )
    if len(rows) < len(moments):
        words += f" These are the loudest {len(rows)} of {len(moments)}."
    blocks: list[Block] = [Table(head, rows, (1.4, 1.6, 1.5, 3.6, 1.2, 0.9)), Text(words)]
    return [Sheet("Levels above 115 dB(A)", blocks, place="anywhere")]


def _outcome(evaluation: Evaluation) -> str:
    if evaluation.verdict == "fail":
        return "The exposure was above the limits of 49 CFR 227.105."
    reached = "reached the action level of 85 dB(A), but " * ("hearing-conservation" in evaluation.codes)
    if "ceiling-unknown" in evaluation.codes:
        return f"The TWA {reached}was within its limit. Levels above 115 dB(A) could not be judged."
    return f"The exposure {reached}was within the limits of 49 CFR 227.105."


def _results(evaluation: Evaluation, *keys: str) -> list[Block]:
    rows = [
        (row.label, "under the threshold" if row.value is None else row.value_text, row.limit_text)
        for row in evaluation.rows
        if row.key in ("twa", "dose", "seconds-over-115", "highest", *keys)
    ]
    return [
        Text(_outcome(evaluation), boxed=True),
        Table(("Figure", "Result", "Limit"), rows, strong=[0]),
        *(Text(statement(finding)) for finding in evaluation.findings if finding.code in _CAVEATS),
        Heading("What the figures mean"),
        Text(_MEANING),
    ]


def notices(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    """Neither goes out for monitoring that is invalid or incomplete. The posting names nobody."""
    if evaluation.provisional:
        return []
    subject = inspection.subject
    work = [
        ("Job title", subject.job or ""),
        ("Date monitored", days(inspection)),
        ("Railroad", inspection.railroad or ""),
        ("Place or run", inspection.location or ""),
        ("Equipment", inspection.equipment or ""),
        ("Length of the shift", subject.shift or ""),
        ("Work monitored", subject.operations or ""),
    ]
    personal = [Text(f"{statement(f)} ({f.citation})") for f in evaluation.findings if f.code in _PERSONAL]
    notice: list[Block] = [
        Facts([("To", subject.employee or ""), *work]),
        Heading("Your result"),
        *_results(evaluation, "protected-twa"),
        *([Heading("What follows for you")] if personal else []),
        *personal,
        Text(
            "You may see and copy your exposure records. The railroad keeps them while you work for it, and "
            "for 30 years after (49 CFR 227.121)."
        ),
        SignatureLine(),
        SignatureLine("Received by the employee", by_hand=True),
    ]
    posting: list[Block] = [
        Facts([("Crew origination point", subject.origin or ""), *work]),
        Heading("Result"),
        *_results(evaluation),
        Text("Crews who do like work on like equipment can expect a similar exposure."),
        Heading("Keep this posted for at least 30 days (49 CFR 227.103(g)(2))"),
        Facts([("Posted on", ""), ("Not to come down before", ""), ("Posted by", "")]),
    ]
    return [
        Sheet("Notice to the monitored employee", notice, handed_over=True),
        Sheet("Noise monitoring results, for posting", posting, handed_over=True),
    ]
