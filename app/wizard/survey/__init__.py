"""The parts of a general measurement's page."""
