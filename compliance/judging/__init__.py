"""From facts to a verdict: readings, shared checks, bounds and the account."""
