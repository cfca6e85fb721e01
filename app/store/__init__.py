"""Where inspections are kept: SQLite through SQLAlchemy. Importing this loads neither numpy nor pydantic."""

from app.store.errors import Altered, Damaged, InUse, Newer
from app.store.register import Summary
from app.store.store import Store

__all__ = ["Altered", "Damaged", "InUse", "Newer", "Store", "Summary"]
