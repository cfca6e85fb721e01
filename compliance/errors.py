"""The one kind of error that users are meant to read."""


class BadInput(ValueError):
    """Something given to Trackside cannot be used. The message names the cause and the place."""
