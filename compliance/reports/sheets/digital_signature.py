"""What a report says of the digital signature on its PDF."""

from compliance.record.evidence import MOST_EMBEDDED_MB, Seal


def digital_signature(seal: Seal) -> tuple[list[tuple[str, str]], str]:
    """The certificate's particulars, and what they prove."""
    if (certificate := seal.certificate) is None:
        return [], "The digest does not cover the PDF, and does not prove who signed."
    facts = [
        ("Certificate", certificate.name),
        ("Issued by", certificate.issuer or "Self-issued"),
        ("SHA-256 fingerprint", certificate.fingerprint),
    ]
    who = (
        "Its issuer vouches for who holds the key."
        if certificate.issuer
        else "No authority vouches for who holds the key: confirm the fingerprint with the signer's office."
    )
    holds = (
        "The whole record is embedded in it."
        if seal.embedded == "record"
        else f"The record is over {MOST_EMBEDDED_MB} MB, so only its manifest is embedded."
    )
    signed = (
        "The PDF made at signing is digitally signed (PAdES) under this certificate, so any change shows."
    )
    return facts, f"{signed} {who} {holds}"
