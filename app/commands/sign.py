import os
import sys
from pathlib import Path

import click

from app.commands.shared.existing_store import require_store
from app.store import Store
from app.store.keys.choice import OWN_KEY_PROVES, KeyChoice
from app.store.records.register import full_id
from app.system.paths import data_folder
from compliance.errors import BadInput

_SECRET = "TRACKSIDE_KEY_PASSWORD"


def _secret(choice: KeyChoice) -> str:
    if not choice.question or _SECRET in os.environ:
        return os.environ.get(_SECRET, "")
    try:
        if sys.stdin.isatty():
            return str(click.prompt(choice.question, "", hide_input=True, show_default=False, err=True))
    except click.Abort:
        raise BadInput("Nothing was signed.") from None
    return sys.stdin.readline().rstrip("\r\n")


@click.command()
@click.argument("id")
@click.option("--name", required=True, help="The signer's name.")
@click.option("--attest", is_flag=True, help="State that the site and method were as recorded. Required.")
@click.option("--key", type=click.Path(path_type=Path), help="Sign with this PKCS#12 file.")
@click.option(
    "--card", type=click.Path(path_type=Path), help="Sign by smart card, through this PKCS#11 library."
)
@click.option("--certificate", default="", help="Which of the card's, by the start of its fingerprint.")
def command(id: str, name: str, attest: bool, key: Path | None, card: Path | None, certificate: str) -> None:
    """Seal a stored inspection, and sign its PDF.

    Without --key or --card, the key that `trackside keys` names is used. Its password or PIN is asked for,
    or read from TRACKSIDE_KEY_PASSWORD.
    """
    from app.session.preferences import Preferences
    from app.store.keys.unlocking import unlocked
    from app.store.sealing import signing
    from compliance import procedures
    from compliance.record.editing import changed

    if not attest:
        raise BadInput("signing needs --attest: your statement that the site and method were as recorded")
    if (key and card) or (certificate and not card):
        raise BadInput("give either --key, or --card with its --certificate")
    require_store(data_folder())
    with Store.open(data_folder(), alone=True) as store:
        with store.rows.view() as view:
            id = full_id(view, id)
        inspection = store.load(id, histories=False)
        signing.check_ready(store, inspection, name, None)
        choice = KeyChoice("file", str(key)) if key else KeyChoice.of(store)
        choice = KeyChoice("card", str(card.absolute()), certificate.lower()) if card else choice
        paper = procedures.find(inspection.procedure).paper or Preferences.of(store).paper
        with unlocked(store.folder, choice, name, _secret(choice)) as opened:
            # A statement that was made in the window is part of what was recorded.
            if inspection.attestation is None:
                how = "; ".join(inspection.site.deviations) or None
                stated = changed(inspection, {"attestation": {"met": how is None, "how": how}})
                store.save(id, stated, name, "Stated at signing")
            seal = signing.sign(store, id, name, [], paper, opened).seal
        assert seal is not None
        click.echo(f"Inspection {id} is signed, digest {seal.digest}")
        click.echo(f"Verdict: {store.summary(id).verdict}\nCertificate: {opened.chain[0]}")
        if choice.kind == "own":
            click.echo(OWN_KEY_PROVES)
