"""The table and charts that set a site's campaigns side by side."""

from __future__ import annotations

from compliance.acoustics.indicators import or_nan
from compliance.content.blocks import Block, Chart, Series, Sheet, Table
from compliance.judging.evaluation import Evaluation
from compliance.procedures.monitoring.common.wording import NAMES, figure
from compliance.procedures.monitoring.seasons.rule import KEYS, YearInspection, in_order


def comparison(inspection: YearInspection, evaluation: Evaluation) -> list[Block]:
    if not (seasons := in_order(inspection)):
        return []
    trains = any(season.tel80_passenger or season.tel80_freight for season in seasons)
    columns = dict(zip(NAMES, KEYS, strict=True))
    columns |= {"TEL 80, passenger": "tel80_passenger", "TEL 80, freight": "tel80_freight"} if trains else {}
    names = [f"{season.start:%d.%m.%Y}" for season in seasons]
    rows = [
        (name, figure(season.days), *(figure(getattr(season, key)) for key in columns.values()))
        for name, season in zip(names, seasons, strict=True)
    ]
    series = [
        Series(name, range(len(seasons)), [or_nan(getattr(season, key)) for season in seasons], "bars")
        for name, key in columns.items()
    ]
    ticks = [(float(at), name) for at, name in enumerate(names)]
    charts = [
        Chart(some, "Campaign", "dB(A)", x_ticks=ticks, height=170)
        for some in (series[:4], series[4:])
        if some
    ]
    return [Table(("First day", "Days", *columns), rows), *charts]


def comparison_sheet(inspection: YearInspection, evaluation: Evaluation) -> list[Sheet]:
    return [Sheet("Campaigns", comparison(inspection, evaluation))]
