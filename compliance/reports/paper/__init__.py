"""Putting blocks on the pages of a PDF."""
