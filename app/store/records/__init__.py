"""Inspections and level histories as named parts, with their revisions and the register."""
