"""What the user has chosen for this laptop."""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from app.store import Store


@dataclass(frozen=True)
class Preferences:
    theme: str = "day"
    # The unit that a quantity starts in. European procedures are always metric.
    metric: bool = False
    paper: str = "letter"
    # None shows the number pad where there is a touch screen.
    number_pad: bool | None = None
    sound: bool = True
    # The families of procedures that Home shows. None until the user has been asked.
    rules: list[str] | None = None

    @classmethod
    def of(cls, store: Store) -> Preferences:
        stored = store.setting("preferences", {})
        return cls(**{field.name: stored[field.name] for field in fields(cls) if field.name in stored})

    def keep(self, store: Store) -> None:
        store.set_setting("preferences", asdict(self))
