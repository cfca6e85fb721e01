"""The first tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "cards",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("origin", sa.Text, nullable=False, index=True),
        sa.Column("amends", sa.Text, index=True),
        sa.Column("version", sa.Integer, nullable=False),
        *(
            sa.Column(name, sa.Text, nullable=False)
            for name in ("procedure", "location", "railroad", "equipment", "started")
        ),
        sa.Column("touched", sa.Float, nullable=False),
        sa.Column("step", sa.Text),
        sa.Column("verdict", sa.Text),
        *(sa.Column(name, sa.Boolean, nullable=False) for name in ("signed", "simulated", "binned")),
        sa.Column("recorded_s", sa.Float, nullable=False),
        sa.Column("checksum", sa.Text, nullable=False),
    )
    op.create_index("ix_cards_latest", "cards", ["binned", "touched"])
    op.create_table(
        "parts",
        sa.Column("inspection", sa.Text, primary_key=True),
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("checksum", sa.Text, nullable=False),
        sa.Column("packed", sa.Boolean, nullable=False),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "journal",
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("time", sa.Text, nullable=False),
        sa.Column("inspection", sa.Text, nullable=False, index=True),
        *(
            sa.Column(name, sa.Text, nullable=False)
            for name in ("action", "who", "why", "digest", "checksum")
        ),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "settings", sa.Column("key", sa.Text, primary_key=True), sa.Column("value", sa.Text, nullable=False)
    )
