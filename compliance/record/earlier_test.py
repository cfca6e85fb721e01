"""The link from a retest or a follow-up to the test before it. That one may be signed, so it holds none."""

from typing import Literal

from compliance.catalog import catalog
from compliance.record.fields import Record, Time, ask

Relation = Literal["retest", "follow-up"]


class EarlierTest(Record):
    """Enough to find that test in any store, and to name it on paper where it is not at hand."""

    relation: Relation = ask("Link", default="retest", choices={"retest": "Retest", "follow-up": "Follow-up"})
    procedure: str = ask("Earlier test", default=...)
    report_number: str | None = ask("Its report number")
    # Its id in the store, which an archive and a signed PDF keep and an inspection file does not.
    id: str | None = None
    started: Time | None = ask("It began")
    location: str | None = None
    equipment: str | None = None
    # As they stood when the link was made.
    verdict: Literal["pass", "fail", "triggered", "invalid", "incomplete", "measured"] | None = None
    result: str | None = None
    # Of its seal, if it was signed by then.
    digest: str | None = None

    @property
    def in_words(self) -> tuple[str, str]:
        """A label, and the test."""
        listing = catalog().get(self.procedure)
        test = (
            listing.title if listing else self.procedure,
            self.equipment,
            f"{self.started:%Y-%m-%d %H:%M}" if self.started else None,
            self.report_number and f"report {self.report_number}",
        )
        outcome = (
            self.verdict and self.verdict.capitalize(),
            self.result,
            self.digest and f"signed, digest {self.digest[:16]}",
        )
        words = ": ".join(filter(None, (", ".join(filter(None, part)) for part in (test, outcome))))
        return "Retest of" if self.relation == "retest" else "Follows", words
