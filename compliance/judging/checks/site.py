"""The site: where the microphone stands, and any deviation that the inspector recorded."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from compliance.judging.assessment import AnyAssessment
from compliance.parsing import units
from compliance.record.inspection import says_none
from compliance.record.sketch.rules import breaches

NOT_ATTESTED = "site-not-attested"


@dataclass(frozen=True)
class Position:
    """A height or distance that a rule allows, in metres, with the rule's words for it."""

    least: float
    most: float
    words: str

    @classmethod
    def nominal(cls, *lengths: str, within: float) -> Position:
        """One position that the rule gives in one or two units. Either holds, give or take `within`."""
        sizes = [units.metres(length) for length in lengths]
        words = lengths[0] + "".join(f" ({length})" for length in lengths[1:])
        return cls(min(sizes) - within, max(sizes) + within, words)

    def holds(self, length: str) -> bool:
        return self.least - 1e-6 <= units.metres(length) <= self.most + 1e-6


def check_site(
    assessment: AnyAssessment,
    citation: str,
    height: Position | None,
    distance: Position | None,
    heights: Mapping[str | None, Position | None] | None = None,
) -> None:
    """None leaves a measure unasked. A site outside the rule voids the test; levels are still shown.

    `heights` are for the instruments that stand for another position than the usual one.
    """
    site = assessment.inspection.site
    alike = not heights and not any(each.site for each in assessment.inspection.instruments)
    for id, part in assessment.in_use().items():
        # Where all stand alike, it is said once.
        _check_position(assessment if alike else part, citation, (heights or {}).get(id, height), distance)
    _check_deviations(assessment, citation, site.deviations)
    for instrument in assessment.inspection.instruments:
        if instrument.site and instrument.id in assessment.in_use():
            _check_deviations(assessment.of(instrument.id), citation, instrument.site.deviations)
    check_attestation(assessment, citation)
    for breach in breaches(assessment.inspection.sketch, site.mic_distance):
        assessment.find("sketch", "warning", breach.message, breach.citation, "sketch")


def _check_position(
    assessment: AnyAssessment, citation: str, height: Position | None, distance: Position | None
) -> None:
    site = assessment.inspection.site
    for name, length, position in (
        ("height", site.mic_height, height),
        ("distance", site.mic_distance, distance),
    ):
        if position is None or not assessment.need(
            length, f"the microphone {name}", "site", citation, "site-missing", path=f"site.mic_{name}"
        ):
            continue
        if length is not None and not position.holds(length):
            message = f"The microphone {name} is {length}; the rule asks for {position.words}."
            assessment.find("site", "invalid", message, citation, "site", path=f"site.mic_{name}")


def _check_deviations(assessment: AnyAssessment, citation: str, deviations: tuple[str, ...]) -> None:
    for deviation in (each for each in deviations if not says_none(each)):
        message = f"The site deviates from the rule: {deviation}"
        assessment.find("site", "invalid", message, citation, "site", path="site.deviations")


def check_attestation(assessment: AnyAssessment, citation: str) -> None:
    """Only the signer can say that the site met the criteria that no figure records, such as a clear zone."""
    statement = assessment.inspection.attestation
    if statement is None:
        message = "Nobody has stated that the site met the rule's criteria."
        assessment.find(NOT_ATTESTED, "warning", message, citation, "sign")
    elif not statement.met:
        how = (statement.how or "").strip() or "the signer states that it did not meet the criteria."
        assessment.find("site", "invalid", f"The site deviates from the rule: {how}", citation, "sign")
