"""What a laboratory's test report states: client, edition, method, deviations and uncertainty."""

import resources
from compliance.acoustics.decibels import rounded
from compliance.content.blocks import Block, Heading, Table, Text
from compliance.record.fields import describe
from compliance.record.inspection import AnyInspection
from compliance.record.issuer import COVERAGE_FACTOR, Contribution, Issuer


def _expanded(issuer: Issuer) -> str:
    combined = issuer.combined_uncertainty
    return "" if combined is None else f"±{rounded(COVERAGE_FACTOR * combined):.1f} dB"


def uncertainty_words(issuer: Issuer) -> str:
    if expanded := _expanded(issuer):
        return f"{expanded} (expanded, k = {COVERAGE_FACTOR}). It changes no verdict."
    if issuer.uncertainty:
        return "Not stated: a line of the uncertainty budget is unfinished."
    return "Not stated: no uncertainty budget was entered."


def _of_gathered(inspection: AnyInspection) -> str:
    """A report that gathers tests measures nothing itself, so the uncertainty is theirs."""
    own, tests = inspection.issuer, inspection.subject.gathered()
    stated = {uncertainty_words(test.issuer) for _, test in tests}
    if stated <= {uncertainty_words(own)}:
        return uncertainty_words(own)
    each = dict.fromkeys(f"{title}, {_expanded(test.issuer) or 'not stated'}" for title, test in tests)
    present = f" The budget of this report's laboratory gives {_expanded(own)}." if _expanded(own) else ""
    return f"As each test states (k = {COVERAGE_FACTOR}): {'; '.join(each)}.{present} It changes no verdict."


def _edition(inspection: AnyInspection) -> str:
    editions = resources.table("reports", "procedures")["editions"]
    family = editions[inspection.procedure.partition(".")[0]]
    if isinstance(family, str):
        return family
    return str(family.get(inspection.subject.edition, inspection.subject.edition or "Not recorded"))


def _borrowed(inspection: AnyInspection) -> str:
    """Why a report under one edition cites another."""
    borrowed = resources.table("reports", "procedures")["borrowed"].get(
        inspection.procedure.partition(".")[0]
    )
    return str(borrowed.get(inspection.subject.edition, "")) if borrowed else ""


def statements(inspection: AnyInspection) -> list[tuple[str, str]]:
    """For page 1."""
    none = "As each test states" if inspection.subject.gathered() else "None recorded"
    return [
        ("Edition", _edition(inspection)),
        ("Method", resources.table("reports", "procedures")["methods"][inspection.procedure]),
        ("Citations", _borrowed(inspection)),
        ("Deviations", "; ".join(inspection.site.deviations) or none),
        ("Uncertainty", _of_gathered(inspection)),
    ]


def budget(issuer: Issuer) -> list[Block]:
    if not issuer.uncertainty:
        return []
    specs = describe(Contribution)
    rows = [
        [
            *(spec.show(getattr(part, name)) for name, spec in specs.items()),
            "" if part.standard is None else f"{rounded(part.standard, 2):.2f} dB",
        ]
        for part in issuer.uncertainty
    ]
    if (combined := issuer.combined_uncertainty) is not None:
        rows.append(["Combined, as the root sum of squares", "", "", f"{rounded(combined, 2):.2f} dB"])
    head = [*(spec.question.label for spec in specs.values()), "Standard uncertainty"]
    note = "The budget is the laboratory's own. Limits (±) are taken as a rectangular distribution."
    return [
        Heading("Uncertainty budget"),
        Table(head, rows, strong=[len(issuer.uncertainty)]),
        Text(f"{uncertainty_words(issuer)} {note}"),
    ]
