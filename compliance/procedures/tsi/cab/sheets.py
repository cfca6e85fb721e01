"""The sheets of the cab test."""

from __future__ import annotations

from compliance.content.blocks import Figure, Heading, Sheet, Table
from compliance.judging.evaluation import Evaluation
from compliance.procedures.tsi.common import drawings
from compliance.procedures.tsi.common.rule.series import (
    figures,
)
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets.forms import AS_CALLED_FOR


def report(_: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    rows = [
        (name, figures(samples), ", ".join(sample.entry.id for sample in samples))
        for name, samples in evaluation.details.items()
    ]
    table = Table(("Position", "LpAeq,T, dB(A)", "Events"), rows)
    return [
        Sheet(
            "Cab noise: horn positions",
            [Figure(drawings.cab(), AS_CALLED_FOR), Heading("With the horn sounding"), table],
        )
    ]
