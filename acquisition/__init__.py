"""Where levels come from. No Qt, no SQL."""
