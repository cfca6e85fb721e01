from pathlib import Path

import click

from app.store.keys.trust import Trust, by_fingerprint
from app.system.paths import data_folder
from compliance.errors import BadInput


@click.command()
@click.argument("source", required=False)
@click.option("--remove", metavar="FINGERPRINT", help="Stop trusting this certificate.")
def command(source: str | None, remove: str | None) -> None:
    """List the certificates that this office trusts, or mark one.

    SOURCE is a signed PDF, a certificate file (PEM or DER), or the fingerprint of a key made on this laptop.
    Confirm the fingerprint with its owner first. Marking an authority trusts all that it issues.
    """
    if source and remove:
        raise BadInput("give either a certificate to mark or --remove")
    trust = Trust(data_folder())
    if remove:
        click.echo(f"Not trusted any more: {trust.withdraw(remove)}")
    elif source:
        from app.store.handover.pdf_record import certificate_in

        typed = set(source.lower()) <= set("0123456789abcdef: ") and not Path(source).exists()
        found = by_fingerprint(trust.made_here, source) if typed else certificate_in(Path(source))
        trust.mark(found)
        click.echo(f"Trusted: {found}")
    else:
        click.echo("\n".join(map(str, trust.marked)) or "No certificate is marked as trusted.")
