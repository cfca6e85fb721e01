"""Which key signs on this laptop. The choice says where the key is, and holds no secret."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from compliance.errors import BadInput

if TYPE_CHECKING:
    from app.store.records.inspections import StoredInspections

_SETTING = "signing key"
OWN_KEY_PROVES = (
    "Trackside makes each inspector a key at their first signing. It proves that a PDF is unchanged, and "
    "that reports with the same fingerprint came from the same key. It does not prove who held the key: "
    "anyone who can use this laptop's account can sign with it."
)


@dataclass(frozen=True)
class KeyChoice:
    # "damaged" is a stored choice that cannot be read. It signs nothing, and is never stored.
    kind: Literal["own", "file", "card", "damaged"] = "own"
    # The PKCS#12 file, or the card's PKCS#11 library.
    path: str = ""
    # Of one certificate on the card. Without it, the card's signing certificate is used.
    fingerprint: str = ""

    @classmethod
    def of(cls, store: StoredInspections) -> KeyChoice:
        """Unlike other settings, a damaged one is not taken as unset: another key would then sign."""
        if not store.has_setting(_SETTING):
            return cls()
        match store.setting(_SETTING):
            case {"kind": "own", "path": ""}:
                return cls()
            case {"kind": "file" | "card" as kind, "path": str(path), "fingerprint": str(fingerprint)}:
                if path and "\0" not in path:
                    return cls(kind, path, fingerprint)
        return cls("damaged")

    def check(self) -> None:
        if self.kind == "damaged":
            raise BadInput(
                "The stored choice of signing key is damaged, so nothing can be signed. Choose the key again "
                "under Settings, Keys and trust, or run `trackside keys` with --own, --key or --card."
            )

    @classmethod
    def key_file(cls, path: Path) -> KeyChoice:
        """As far as can be told without its password, the file must be one."""
        from asn1crypto.pkcs12 import Pfx

        with path.open("rb") as file:
            try:
                Pfx.load(file.read(1 << 20))["auth_safe"]["content_type"]
            except (ValueError, TypeError):
                raise BadInput(f"{path} is not a PKCS#12 key file (.p12 or .pfx).") from None
        return cls("file", str(path.absolute()))

    def keep(self, store: StoredInspections) -> None:
        store.set_setting(_SETTING, asdict(self))

    @property
    def question(self) -> str:
        """What must be asked at each signing, if anything."""
        return {"file": f"Password of {Path(self.path).name}", "card": "Card PIN"}.get(self.kind, "")

    def __str__(self) -> str:
        if self.kind == "damaged":
            return "no key until one is chosen again, as the stored choice is damaged"
        if self.kind == "own":
            return "each inspector's own key, made by Trackside"
        return f"the key file {self.path}" if self.kind == "file" else f"a smart card, through {self.path}"
