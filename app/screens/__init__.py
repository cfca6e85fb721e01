"""The window's screens outside the wizard."""
