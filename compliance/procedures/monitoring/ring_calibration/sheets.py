"""The table and charts that set the meters side by side."""

from __future__ import annotations

from statistics import fmean, stdev

from compliance.acoustics.decibels import energy_mean, rounded
from compliance.content.blocks import Block, Chart, Series, Sheet, Table
from compliance.judging.evaluation import Evaluation
from compliance.procedures.monitoring.common.wording import figure
from compliance.procedures.monitoring.ring_calibration.rule import MeterDeviations, RingInspection


def comparison(inspection: RingInspection, evaluation: Evaluation) -> list[Block]:
    compared: list[MeterDeviations] = evaluation.details or []
    rows = [
        (
            meter.name,
            figure(energy_mean(meter.levels)),
            f"{rounded(fmean(meter.deviations), 2):+.2f}",
            figure(stdev(meter.deviations) if len(meter.deviations) > 1 else None, 2),
            f"{max(meter.deviations, key=abs):+.2f}",
        )
        for meter in compared
    ]
    head = ("Meter", "LAeq, dB(A)", "Mean difference, dB", "Deviation, dB", "Largest, dB")
    charts = [
        Chart(
            [Series(m.name, range(1, len(m.levels) + 1), getattr(m, name), "points") for m in compared],
            "Half hour in common",
            label,
            height=170,
        )
        for name, label in (("deviations", "From the median, dB"), ("levels", "LAeq, dB(A)"))
    ]
    return [Table(head, rows), *charts] if compared else []


def comparison_sheet(inspection: RingInspection, evaluation: Evaluation) -> list[Sheet]:
    return [Sheet("Meters", comparison(inspection, evaluation))]
