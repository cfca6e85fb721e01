"""A stored inspection in two lines."""

from app.store import Summary
from compliance.catalog import catalog


def summary_words(summary: Summary) -> tuple[str, str]:
    listing = catalog().get(summary.procedure)
    title = ", ".join(filter(None, (listing.title if listing else "Recording", summary.location[:60])))
    details = (
        f"{summary.started:%Y-%m-%d %H:%M}",
        summary.equipment[:30],
        (summary.verdict or "").capitalize(),
        "signed" * summary.signed,
        summary.version_words,
        "amended since" * summary.amended,
        "SIMULATED" * summary.simulated,
    )
    return title, " · ".join(filter(None, details))
