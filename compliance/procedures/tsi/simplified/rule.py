"""The simplified evaluation against a reference type, point 6.2.3 of both editions. Table 7 is for wagons."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from compliance.acoustics.decibels import rounded
from compliance.judging.assessment import Assessment, listed
from compliance.judging.evaluation import Evaluation, Row, Verdict
from compliance.parsing import units
from compliance.procedures.tsi.common.rule.unit import Axles, Tonnes, TrainSpeed, Unit, UnitLength, check_unit
from compliance.procedures.tsi.simplified.estimates import Estimate, check_estimates
from compliance.record.fields import Paragraph, Record, YesNo, ask, describe
from compliance.record.inspection import AnyInspection, Entry


class ReferenceType(Record):
    type: str | None = ask("Reference type")
    report: str | None = ask("Its test report", printed="Reference's test report")
    basis: Literal["comparable", "2006", "2008", "non-comparable", "simplified"] | None = ask(
        "How it was shown to comply",
        choices={
            "comparable": "Tested, marked comparable",
            "2006": "Tested under Decision 2006/66/EC",
            "2008": "Tested under Decision 2008/232/EC",
            "non-comparable": "Tested, marked non-comparable",
            "simplified": "By a simplified evaluation",
        },
    )
    max_speed: TrainSpeed | None = ask(
        "Its top speed", "This and the rest are for wagons only.", printed="Reference's top speed"
    )
    length: UnitLength | None = ask("Its length over buffers", printed="Reference's length over buffers")
    axles: Axles | None = ask("Its axles", printed="Reference's axles")
    tare: Tonnes | None = ask("Its tare weight", unit="t", printed="Reference's tare weight")


class ComparedUnit(Unit):
    reference: ReferenceType = ask("Reference", default=ReferenceType.model_construct())
    same_family: YesNo | None = ask(
        "Largely based on the reference's design",
        "Or another formation of the same multiple unit.",
        when=("edition", "2011"),
    )
    tare: Tonnes | None = ask("Tare weight", unit="t")
    wheels: Literal["same", "quieter", "equal", "louder"] | None = ask(
        "Type of wheel",
        "By the acoustic characterization of EN 13979-1, annex E.",
        choices={"same": "The same type", "quieter": "Quieter", "equal": "As loud", "louder": "Louder"},
    )
    brakes: Literal["same", "approved-blocks", "other"] | None = ask(
        "Brake system",
        "Approved: with an EC declaration or listed in appendix G, where the reference has blocks too.",
        choices={
            "same": "Unchanged",
            "approved-blocks": "Other approved blocks",
            "other": "Changed otherwise",
        },
    )
    same_class: YesNo | None = ask(
        "The same class of wagon", "Tank, hopper, van, flat.", when=("edition", "2011")
    )
    changes: Paragraph | None = ask("Every change that bears on noise")
    stationary_evidence: Paragraph | None = ask(
        "Evidence that it is no louder at standstill",
        "A calculation or a simplified measurement. Leave it empty to test stationary noise.",
    )
    estimates: tuple[Estimate, ...] = ask("Estimates", "One for each figure that is not tested.", default=())

    @property
    def by_table(self) -> bool:
        return self.category in (None, "wagon")


@dataclass(frozen=True)
class Parameter:
    """A line of Table 7."""

    name: str
    permitted: str
    reference: str
    wagon: str
    # None while a fact is missing.
    within: bool | None


def _speed(unit: ComparedUnit) -> Parameter:
    theirs, ours = unit.reference.max_speed, unit.top_speed
    increase = None if theirs is None or ours is None else rounded(ours - units.kmh(theirs))
    if unit.edition == "2023":
        unchanged = increase is not None and increase <= 0
        permitted, within = "any up to 160 km/h", None if ours is None else rounded(ours) <= 160 or unchanged
    else:
        permitted, within = "up to 10 km/h more", None if increase is None else increase <= 10
    return Parameter("Top speed", permitted, theirs or "", unit.max_speed or "", within)


def _tare(unit: ComparedUnit) -> Parameter:
    theirs, ours, most = unit.reference.tare, unit.tare, 20 if unit.edition == "2023" else 5
    change = rounded((ours / theirs - 1) * 100) if ours and theirs else None
    shown = (f"{ours:g} t" if ours else "") + ("" if change is None else f" ({change:+.1f} %)")
    within = None if change is None else -5 <= change <= most
    return Parameter("Tare weight", f"−5 % to +{most} %", f"{theirs:g} t" if theirs else "", shown, within)


def _axles(unit: ComparedUnit) -> Parameter:
    axles, length = unit.reference.axles, unit.reference.length
    theirs = round(axles / units.metres(length), 9) if axles and length else None
    shown = [f"{apl:.4f}" if apl else "" for apl in (theirs, unit.apl)]
    within = None if theirs is None or unit.apl is None else unit.apl <= theirs
    return Parameter("Axles per meter", "no more", shown[0], shown[1], within)


def table_7(unit: ComparedUnit) -> Iterator[Parameter]:
    """The parameters that bear on pass-by noise, in the unit's edition."""
    newer = unit.edition == "2023"

    def choice(name: str, permitted: str, field: str, *allowed: object) -> Parameter:
        value = getattr(unit, field)
        return Parameter(
            name,
            permitted,
            "",
            describe(ComparedUnit)[field].show(value),
            None if value is None else value in allowed,
        )

    yield _speed(unit)
    if newer:
        yield choice("Type of wheel", "as loud or quieter", "wheels", "same", "quieter", "equal")
        yield _tare(unit)
        yield choice("Brake blocks", "approved blocks for blocks", "brakes", "same", "approved-blocks")
    else:
        yield choice("Type of wheel", "the same type, or quieter", "wheels", "same", "quieter")
        yield _axles(unit)
        yield _tare(unit)
        yield choice("Brake system", "no change", "brakes", "same")
        yield choice("Class of wagon", "no change", "same_class", True)


def _check_eligible(assessment: Assessment[ComparedUnit, Entry], citation: str) -> None:
    unit = assessment.inspection.subject
    step = "comparison" if unit.by_table else "estimates"
    assessment.need(
        unit.reference.type, "the reference type", "reference", citation, path="subject.reference.type"
    )
    assessment.need(
        unit.reference.basis,
        "how the reference was shown to comply",
        "reference",
        citation,
        path="subject.reference.basis",
    )
    assessment.need(
        unit.changes,
        "the changes that bear on noise, or that there are none",
        step,
        citation,
        path="subject.changes",
    )
    barred = {"simplified", "non-comparable", "2008"} if unit.edition == "2011" else {"simplified"}
    # In 2023 the track of the reference's test matters only where pass-by noise is compared.
    if unit.by_table or any(str(estimate.noise).startswith("pass-by") for estimate in unit.estimates):
        barred.add("non-comparable")
    if unit.reference.basis in barred:
        decisions = "2006/66/EC" if unit.edition == "2011" else "2006/66/EC or 2008/232/EC"
        message = f"A reference must itself have been tested, with a comparable result or under {decisions}."
        assessment.find("reference", "invalid", message, citation, "reference")
    if unit.edition == "2011" and not unit.renewed:
        assessment.need(
            unit.same_family,
            "whether it is based on the reference's design",
            step,
            citation,
            path="subject.same_family",
        )
        if unit.same_family is False:
            message = "Only a renewed unit, or one of the reference's family, may be evaluated this way."
            assessment.find("reference", "invalid", message, citation, step)


def evaluate(inspection: AnyInspection) -> Evaluation:
    """A unit that the comparison does not cover has not failed: it is "triggered", and the test is due."""
    assessment: Assessment[ComparedUnit, Entry] = Assessment(inspection)
    unit: ComparedUnit = inspection.subject
    citation = unit.cite("6.2.3.3, Table 7", "6.2.3, Table 7")
    check_unit(assessment)
    _check_eligible(assessment, unit.cite("6.2.3.1", "6.2.3"))
    if not unit.by_table:
        check_estimates(assessment, unit.estimates)
        return assessment.conclude([])
    lines = list(table_7(unit))
    if unknown := [line.name.lower() for line in lines if line.within is None]:
        assessment.need(
            None, f"what is needed to compare {listed(unknown)}", "comparison", citation, about=()
        )
    if outside := [line.name.lower() for line in lines if line.within is False]:
        message = f"Outside Table 7 in {listed(outside)}: the pass-by test is due."
        assessment.find("test-due", "warning", message, citation, "comparison")
    verdict: Verdict = "triggered" if outside else "incomplete" if unknown else "pass"
    working = tuple((line.name, finding_words(line)) for line in lines)
    assessment.rows.append(
        Row("pass-by", "Pass-by noise, by comparison", None, verdict, None, citation, working=working)
    )
    if unit.stationary_evidence:
        verdict = "triggered" if unit.edition == "2011" and unit.same_class is False else "pass"
        label, evidence = (
            "Stationary noise, on the tester's evidence",
            (("Evidence", unit.stationary_evidence),),
        )
        assessment.rows.append(Row("stationary", label, None, verdict, None, citation, working=evidence))
    return assessment.conclude(lines)


def finding_words(line: Parameter) -> str:
    return {None: "not known", True: "within", False: "OUTSIDE"}[line.within]
