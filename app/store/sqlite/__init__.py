"""The database file: its schema, migrations and rows."""
