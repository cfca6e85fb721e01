"""What the rules say. No Qt, no SQL, no ports."""
