"""Decibels, level histories, sets of time, dose, indicators, and finding sounds."""
