"""Wiring: command line, windows, wizard and store."""
