"""Importing a meter's files and recordings: preview, correct, keep."""

from app.wizard.importing.panel import ImportPanel

__all__ = ["ImportPanel"]
