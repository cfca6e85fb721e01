"""The wire to an instrument, apart from any protocol."""
