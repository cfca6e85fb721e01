"""The one window, and opening it."""
