"""The record of a static in-cab test, with what 49 CFR 229, appendix H asks for."""

from compliance.content.blocks import Block, Facts, Figure, Heading, Sheet, SignatureLine, Table, Text
from compliance.judging.checks.calibration import calibrations
from compliance.judging.evaluation import VERDICT_WORDS, Evaluation
from compliance.procedures.fra.cab.diagrams import with_key
from compliance.record.dates import days
from compliance.record.fields import describe
from compliance.record.inspection import AnyInspection, Calibrator, Meter
from compliance.reports.sheets.result import drift_words


def _kit(inspection: AnyInspection) -> list[tuple[str, Meter | Calibrator]]:
    name, further = inspection.instrument_name, inspection.instruments
    return [
        (name(None) if further else "Meter", inspection.meter),
        *((name(each.id), each.meter) for each in further),
        ("Calibrator", inspection.calibrator),
        *((f"Calibrator of {name(each.id)}", each.calibrator) for each in further if each.calibrator),
    ]


def record(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    subject, row = inspection.subject, evaluation.row("result")
    specs = describe(subject.__class__)

    def answers(*names: str) -> list[tuple[str, str]]:
        return [(specs[name].question.on_paper, specs[name].show(getattr(subject, name))) for name in names]

    kit = [
        [name, *(str(value or "") for value in (each.model, each.type, each.serial, each.lab_calibration))]
        for name, each in _kit(inspection)
    ]
    tones = "; ".join(
        f"{c.level:.1f} dB at {inspection.clock(c.span[0])}{inspection.by(c)}"
        for c in calibrations(inspection)
    )
    result = f"{VERDICT_WORDS[evaluation.verdict]}. Highest position: {row.value_text}"
    result += ", with 3 dB added for want of self-load" if subject.self_loading is False else ""
    blocks: list[Block] = [
        Facts(
            [
                ("Tested by", "; ".join(inspection.inspectors)),
                ("Date", days(inspection)),
                ("Place", inspection.location or ""),
                ("Locomotive", inspection.equipment or ""),
                *answers("make", "model", "serial", "built", "self_loading", "original_level", "conditions"),
                ("Calibration readings", tones),
            ]
        ),
        Heading("Instruments"),
        Table(("Instrument", "Make and model", "Type", "Serial number", "Laboratory calibration"), kit),
        Heading(f"Equivalent level at each position{drift_words(evaluation)}"),
        Figure(with_key(evaluation.details), "Each position is described as the rule defines it."),
        Text(result + (f". Limit {row.limit_text} dB(A)." if row.limit else "."), boxed=True),
    ]
    if subject.cause:
        blocks.append(Facts([("Suspected cause", subject.cause)]))
    if subject.failed_tests:
        columns = describe(subject.failed_tests[0].__class__)
        rows = [
            [spec.show(getattr(test, name)) for name, spec in columns.items()]
            for test in subject.failed_tests
        ]
        head = [spec.question.label for spec in columns.values()]
        blocks += [Heading("This is a retest. Earlier tests that failed"), Table(head, rows)]
    blocks += [Text("Keep this record for at least three years (49 CFR 229, appendix H)."), SignatureLine()]
    return [Sheet("Static in-cab test record", blocks)]
