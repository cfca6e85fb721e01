"""The plan of the site."""

from compliance.fields import Record


class Sketch(Record):
    """Where microphone, sources and obstacles stand."""
