"""Where inspections are kept: SQLite through SQLAlchemy. Importing this loads neither numpy nor pydantic."""

from typing import TYPE_CHECKING

from app.store.errors import Altered, Damaged, InUse, NewerVersion
from app.store.records.register import Summary
from app.store.store import Store

if TYPE_CHECKING:
    from app.store.records.histories import LevelWriter as LevelWriter

__all__ = ["Altered", "Damaged", "InUse", "NewerVersion", "Store", "Summary"]
