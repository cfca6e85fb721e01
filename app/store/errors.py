"""Why a store, or something in it, is refused."""

from compliance.errors import BadInput


class NewerVersion(BadInput):
    """A later Trackside wrote it."""


class Damaged(BadInput):
    """The database file cannot be trusted."""

    def __init__(self, what: str, advice: str = "") -> None:
        super().__init__(f"{what} {advice}".strip())
        self.what = what


class InUse(BadInput):
    """Another copy of Trackside is writing to the store."""


class Unfinished(BadInput):
    """A restore cannot go on for the present."""


class Altered(BadInput):
    """A row of one inspection is missing, or no longer matches its checksum."""
