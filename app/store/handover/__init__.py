"""Exporting and importing inspections, and checking a file that was handed over."""
