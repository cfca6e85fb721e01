"""Signing and amending inspections, and verifying what is stored."""
