"""Background jobs, drives, paths, and keeping the laptop awake."""
