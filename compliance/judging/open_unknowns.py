"""The unknowns that an evaluation has met, and the findings that report them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from compliance.judging.evaluation import Finding, Row, Severity
from compliance.judging.readings.names import named
from compliance.judging.readings.reading import Reading
from compliance.judging.unknowns import Unknown
from compliance.record.inspection import Proposal


def _finding(unknown: Unknown, severity: Severity, *sentences: str) -> Finding:
    """It can prevent a pass, and holds back no failure."""
    message = " ".join((unknown.what, *sentences))
    return Finding(unknown.code, severity, message, unknown.citation, unknown.step, frozenset(), unknown.path)


class OpenUnknowns:
    def __init__(self) -> None:
        # The ids of the bounded readings, and the unanswered proposals, for which a row has allowed.
        self.allowed_for: set[str | Proposal] = set()
        # Each unknown, with the rows whose verdict it leaves open.
        self._noted: dict[tuple[str, str], tuple[Unknown, list[Row]]] = {}

    def note(self, unknown: Unknown, leaves_open: Row | None = None) -> None:
        _, rows = self._noted.setdefault((unknown.code, unknown.what), (unknown, []))
        rows += [leaves_open] if leaves_open else []

    @property
    def deciding(self) -> bool:
        return any(rows for _, rows in self._noted.values())

    def join_sounds(self, as_one: Callable[[Sequence[Proposal]], Unknown], others: Sequence[Finding]) -> None:
        """Make one unknown of all the unanswered sounds that change no verdict."""
        blocking = "\n".join(finding.message for finding in others if finding.blocking)
        harmless = [u for u, rows in self._noted.values() if u.sounds and not rows and u.what not in blocking]
        if len(harmless) > 1:
            for unknown in harmless:
                del self._noted[unknown.code, unknown.what]
            self.note(as_one([*dict.fromkeys(sound for unknown in harmless for sound in unknown.sounds)]))

    def findings(
        self,
        forgotten: Sequence[Unknown],
        bounded: Sequence[Reading[Any]],
        others: Sequence[Finding],
        *,
        limited: bool,
    ) -> Iterator[Finding]:
        """An unknown for which no row allowed is `forgotten`. It prevents a pass, if any row is `limited`."""
        told = {unknown.code for unknown in forgotten} | {code for code, _ in self._noted}
        for code in sorted({problem.code for reading in bounded for problem in reading.problems} - told):
            having = [reading for reading in bounded if reading.has(code)]
            reason = next(problem.reason for problem in having[0].problems if problem.code == code)
            yield Finding(code, "warning", f"{named(having)}: {reason}.", step="event")
        for unknown in forgotten:
            severity: Severity = "incomplete" if unknown.suppliable else "invalid"
            yield _finding(unknown, severity if limited else "warning", unknown.remedy)
        blocking = "\n".join(dict.fromkeys(finding.message for finding in others if finding.blocking))
        for unknown, rows in self._noted.values():
            if rows:
                where = (
                    f": the figure is {rows[0].range_text}" if rows[0].range_text and len(rows) == 1 else ""
                )
                severity = "invalid" if all(row.verdict == "invalid" for row in rows) else "incomplete"
                yield _finding(unknown, severity, f"That leaves the verdict open{where}.", unknown.remedy)
            # A procedure may have found that it decides the whole test, and no single row.
            elif unknown.what not in blocking:
                subject = "They change" if len(unknown.sounds) > 1 else "It changes"
                yield _finding(unknown, "warning", f"{subject} no verdict.")
