"""When each row began, in UTC, and how long it lasted."""
