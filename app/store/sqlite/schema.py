"""The tables. Each change to them needs a migration, and its number here."""

from sqlalchemy import Boolean, Column, Float, Index, Integer, LargeBinary, MetaData, Table, Text

VERSION = "0002"

# By earlier version: what lets its tables be read as today's, where they cannot be migrated.
STAND_INS = {"0001": ("CREATE TEMP VIEW written AS SELECT inspection, name, checksum FROM parts",)}

metadata = MetaData()

# One card for each inspection or recording: what the register shows, and where the inspector stood.
cards = Table(
    "cards",
    metadata,
    Column("id", Text, primary_key=True),
    # The id under which it was written, which an imported copy keeps here if it needs another of its own.
    Column("origin", Text, nullable=False, index=True),
    Column("amends", Text, index=True),
    Column("version", Integer, nullable=False),
    # Empty for a recording.
    Column("procedure", Text, nullable=False),
    Column("location", Text, nullable=False),
    Column("railroad", Text, nullable=False),
    Column("equipment", Text, nullable=False),
    # In ISO 8601 with the site's offset, so that its first ten characters are the day on site.
    Column("started", Text, nullable=False),
    Column("touched", Float, nullable=False),
    Column("step", Text),
    Column("verdict", Text),
    Column("signed", Boolean, nullable=False),
    Column("simulated", Boolean, nullable=False),
    Column("binned", Boolean, nullable=False),
    Column("recorded_s", Float, nullable=False),
    Column("checksum", Text, nullable=False),
    Index("ix_cards_latest", "binned", "touched"),
)

# The record itself, a row for each field, log entry, revision, attachment and block of levels.
# A large import writes its parts first and its card last, so there is no foreign key.
parts = Table(
    "parts",
    metadata,
    Column("inspection", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    # SHA-256 of the content, which `body` holds as it is or, if `packed`, through zlib.
    Column("checksum", Text, nullable=False),
    Column("packed", Boolean, nullable=False),
    Column("body", LargeBinary, nullable=False),
)

# The checksum that Trackside last wrote under each name. A row pasted over another brings its own along.
written = Table(
    "written",
    metadata,
    Column("inspection", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("checksum", Text, nullable=False),
    sqlite_with_rowid=False,
)

# What was done to whole inspections. Each checksum takes in the one before it.
journal = Table(
    "journal",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("time", Text, nullable=False),
    Column("inspection", Text, nullable=False, index=True),
    Column("action", Text, nullable=False),
    Column("who", Text, nullable=False),
    Column("why", Text, nullable=False),
    Column("digest", Text, nullable=False),
    Column("checksum", Text, nullable=False),
    sqlite_autoincrement=True,
)

settings = Table(
    "settings", metadata, Column("key", Text, primary_key=True), Column("value", Text, nullable=False)
)
