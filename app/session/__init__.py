"""The open inspection, its live sources, and what carries over to the next."""
