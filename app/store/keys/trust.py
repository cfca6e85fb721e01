"""The certificates that this office has marked as trusted: one file each, under trusted/."""

from __future__ import annotations

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from app.store.disk import whole_file
from app.store.keys import certificates, own
from app.store.keys.certificates import Certificate
from compliance.errors import BadInput
from compliance.file_system import remove

_SHORTEST_PREFIX = 8


class Trust:
    def __init__(self, folder: Path) -> None:
        self._folder = folder / "trusted"
        self.made_here = own.made_here(folder)
        self._files: dict[Path, Certificate] = {}
        for path in sorted(self._folder.glob("*.pem")):
            with suppress(OSError, ValueError):
                self._files[path] = certificates.read(path.read_bytes())[0]

    @property
    def marked(self) -> list[Certificate]:
        return sorted(set(self._files.values()), key=lambda one: (one.name, one.fingerprint))

    def mark(self, certificate: Certificate) -> None:
        path = self._folder / f"{certificate.fingerprint}.pem"
        with whole_file(path) as draft:
            draft.write_bytes(certificates.as_pem([certificate]))
        self._files[path] = certificate

    def withdraw(self, fingerprint: str) -> Certificate:
        gone = by_fingerprint(self.marked, fingerprint)
        for path in [path for path, one in self._files.items() if one == gone]:
            remove(path)
            del self._files[path]
        return gone

    def _authority(self, chain: Sequence[Certificate], when: datetime) -> Certificate | None:
        """The trusted authority that had issued the first of `chain` at that time."""
        if not (roots := [one.parsed for one in self.marked if one.parsed.ca]):
            return None
        from pyhanko_certvalidator import CertificateValidator, ValidationContext, errors

        # With roots given and no fetching, neither the system's list nor the network is consulted.
        context = ValidationContext(trust_roots=roots, moment=when, allow_fetching=False)
        validator = CertificateValidator(chain[0].parsed, [one.parsed for one in chain[1:]], context)
        try:
            path = asyncio.run(validator.async_validate_path())
        except (errors.PathError, errors.ValidationError, ValueError):
            return None
        return Certificate(path.first.dump())

    def standing(self, chain: Sequence[Certificate], when: datetime) -> str:
        """In sentences, how this office regards the signer of something signed at `when`."""
        signer = chain[0]
        if signer in self.marked:
            return "Trusted: this office has marked this certificate."
        if authority := self._authority(chain, when):
            return (
                f"Trusted: this office has marked its authority, {authority.name}. Revocation is not checked."
            )
        words = "Not trusted: this office has not marked this certificate."
        if signer in self.made_here:
            return f"{words} Its key was made on this laptop."
        if any(one.name.casefold() == signer.name.casefold() for one in (*self.marked, *self.made_here)):
            return f"{words} ANOTHER SIGNER: the key known here for {signer.name} is a different one."
        return words


def by_fingerprint(among: Sequence[Certificate], typed: str) -> Certificate:
    start = typed.lower().replace(":", "").replace(" ", "")
    found = {one for one in among if one.fingerprint.startswith(start)}
    if len(start) < _SHORTEST_PREFIX or len(found) != 1:
        raise BadInput(
            f"{typed!r} is not the fingerprint of one such certificate. Give {_SHORTEST_PREFIX} or more of "
            "its first characters."
        )
    return found.pop()
