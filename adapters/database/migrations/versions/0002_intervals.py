"""Store tuning runs and the intervals that they adopt, and index what tuning reads."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_index("ix_events_site_type_sequence", "events", ["site", "type", "sequence"])
    op.create_index("ix_changes_site_request", "changes", ["site", "request"])
    op.create_table(
        "tunings",
        sa.Column("site", sa.String, nullable=False),
        sa.Column("number", sa.BigInteger, nullable=False),
        sa.Column("ran_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("trigger", sa.String, nullable=False),
        sa.Column("status", sa.String, nullable=False),
        sa.Column("through_event", sa.BigInteger, nullable=False),
        sa.Column("site_digest", sa.String, nullable=False),
        sa.Column("document", sa.Text),
        sa.PrimaryKeyConstraint("site", "number", name="pk_tunings"),
        sa.ForeignKeyConstraint(["site"], ["sites.id"], name="fk_tunings_site"),
    )
    op.create_table(
        "intervals",
        sa.Column("site", sa.String, nullable=False),
        sa.Column("specialty", sa.String, nullable=False),
        sa.Column("version", sa.BigInteger, nullable=False),
        sa.Column("adopted_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("spacing", sa.Text, nullable=False),
        sa.Column("evidence", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("site", "specialty", "version", name="pk_intervals"),
        sa.ForeignKeyConstraint(["site"], ["sites.id"], name="fk_intervals_site"),
    )
