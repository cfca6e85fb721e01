"""The sheet of a meter's check against its own display."""

from compliance.content.blocks import Block, Facts, Sheet, SignatureLine, Table, Text
from compliance.record.meter_check import PARTS, TOLERANCES, WATCHED, MeterCheck, Part
from compliance.reports.paper.pages import Margins, bind

_METHOD = (
    "Trackside's figures are the mean of the calibrator's steady tone, the range of the background over "
    f"{WATCHED:g} s, and the highest level of the clap. The inspector read the display. The tolerances are "
    "Trackside's own. This check tests the link to the meter: it is neither a field calibration nor a "
    "laboratory calibration."
)


def _row(check: MeterCheck, part: Part) -> list[str]:
    allowed = f"±{TOLERANCES[part]:.1f} dB"
    if (done := check.of(part)) is None:
        return [PARTS[part], "", "", "", allowed, "Not done"]
    return [
        PARTS[part],
        f"{done.display:.1f} dB",
        done.figure,
        f"{done.difference:+.1f} dB",
        allowed,
        done.outcome,
    ]


def check_bytes(check: MeterCheck, paper: str) -> bytes:
    facts = {
        "Meter": check.label,
        "Serial number": check.serial,
        "Firmware": check.firmware,
        "Port": check.port,
        "Setting": check.setting,
        "Maximum": "The meter's own" if check.true_maximum else "By polling",
        "Checked": f"{check.time:%Y-%m-%d %H:%M %z}",
        "Inspector": check.inspector,
        "Trackside": check.version,
    }
    blocks: list[Block] = [
        Text(check.summary, boxed=True),
        Facts([pair for pair in facts.items() if pair[1]]),
        Table(
            ("Sound", "Display", "Trackside", "Difference", "Allowed", "Result"),
            [_row(check, part) for part in PARTS],
        ),
        *(Text(f"{name}: {cause}") for part, name in PARTS.items() if (cause := check.likely_cause(part))),
        Text(_METHOD),
        SignatureLine(by_hand=True),
    ]
    margins = Margins("Trackside against the meter's display", check.label, "", check.simulated)
    return bind([Sheet("Meter check", blocks)], margins, paper)
