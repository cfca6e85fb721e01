"""From the choice of a key to a key that can sign."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from app.store.keys import key_file, own
from app.store.keys.choice import KeyChoice
from app.store.keys.signing_key import SigningKey


@contextmanager
def unlocked(folder: Path, choice: KeyChoice, name: str, secret: str = "") -> Iterator[SigningKey]:
    """`secret` is the file's password or the card's PIN. `name` picks an inspector's own key in `folder`."""
    choice.check()
    if choice.kind == "card":
        from app.store.keys import card

        with card.unlocked(Path(choice.path), choice.fingerprint, secret) as key:
            yield key
    elif choice.kind == "file":
        yield key_file.unlocked(Path(choice.path), secret)
    else:
        private, certificate = own.key_of(folder, name)
        yield SigningKey.in_memory(private, [certificate])
