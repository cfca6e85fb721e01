"""Seeded random use of the real window. `python -m tests.monkey --help` says how to run it."""
