"""Conditions that many procedures share, each written once."""
