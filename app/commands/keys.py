from pathlib import Path

import click

from app.commands.shared.existing_store import has_store
from app.store import Store
from app.store.keys import own
from app.store.keys.choice import OWN_KEY_PROVES, KeyChoice
from app.system.paths import data_folder
from compliance.errors import BadInput


@click.command()
@click.option("--own", "use_own", is_flag=True, help="Sign with each inspector's own key.")
@click.option("--key", type=click.Path(path_type=Path), help="Sign with this PKCS#12 file.")
@click.option(
    "--card", type=click.Path(path_type=Path), help="Sign by smart card, through this PKCS#11 library."
)
@click.option("--certificate", default="", help="Which of the card's, by the start of its fingerprint.")
def command(use_own: bool, key: Path | None, card: Path | None, certificate: str) -> None:
    """Show or choose the key that signs on this laptop."""
    if sum(map(bool, (use_own, key, card))) > 1 or (certificate and not card):
        raise BadInput("give one of --own, --key, and --card with its --certificate")
    choice = KeyChoice.key_file(key) if key else KeyChoice()
    if card:
        from app.store.keys.card import certificate as on_card

        found = on_card(card.absolute(), certificate.lower())
        found.check_can_sign()
        choice = KeyChoice("card", str(card.absolute()), found.fingerprint)
        click.echo(f"On the card: {found}")
    if use_own or key or card:
        with Store.open(data_folder()) as store:
            choice.keep(store)
            if store.trouble:
                raise BadInput(f"The choice was not saved, as {store.folder} cannot be written.")
    elif has_store(data_folder()):
        with Store.open(data_folder()) as store:
            choice = KeyChoice.of(store)
    choice.check()
    click.echo(f"Reports are signed with {choice}.")
    if choice.kind == "own":
        click.echo(
            "\n".join([OWN_KEY_PROVES, *(f"Made here: {one}" for one in own.made_here(data_folder()))])
        )
