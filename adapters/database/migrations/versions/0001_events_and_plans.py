"""Create the event log, subjects, plans and changes."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "sites",
        sa.Column("id", sa.String, nullable=False),
        sa.Column("last_event", sa.BigInteger, nullable=False),
        sa.Column("last_plan", sa.BigInteger, nullable=False),
        sa.Column("last_change", sa.BigInteger, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_sites"),
    )
    _create_site_table(
        "events",
        sa.Column("sequence", sa.BigInteger, nullable=False),
        sa.Column("source", sa.String, nullable=False),
        sa.Column("id", sa.String, nullable=False),
        sa.Column("type", sa.String, nullable=False),
        sa.Column("subject", sa.String, nullable=False),
        sa.Column("received_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("document", sa.Text, nullable=False),
        sa.UniqueConstraint("site", "id", "source", name="uq_events_site_id_source"),
        key="sequence",
    )
    op.create_index("ix_events_site_subject_sequence", "events", ["site", "subject", "sequence"])
    _create_site_table(
        "subjects",
        sa.Column("subject", sa.String, nullable=False),
        sa.Column("last_event", sa.BigInteger, nullable=False),
        sa.Column("live", sa.Boolean, nullable=False),
        sa.Column("finished_at", sa.DateTime(timezone=True)),
        key="subject",
    )
    op.create_index("ix_subjects_site_live_subject", "subjects", ["site", "live", "subject"])
    _create_site_table(
        "plans",
        sa.Column("version", sa.BigInteger, nullable=False),
        sa.Column("planned_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("trigger", sa.String, nullable=False),
        sa.Column("through_event", sa.BigInteger, nullable=False),
        sa.Column("site_digest", sa.String, nullable=False),
        sa.Column("document", sa.Text, nullable=False),
        key="version",
    )
    _create_site_table(
        "changes",
        sa.Column("sequence", sa.BigInteger, nullable=False),
        sa.Column("version", sa.BigInteger, nullable=False),
        sa.Column("request", sa.String, nullable=False),
        sa.Column("document", sa.Text, nullable=False),
        key="sequence",
    )


def _create_site_table(name: str, *items: sa.schema.SchemaItem, key: str) -> None:
    op.create_table(
        name,
        sa.Column("site", sa.String, nullable=False),
        *items,
        sa.PrimaryKeyConstraint("site", key, name=f"pk_{name}"),
        sa.ForeignKeyConstraint(["site"], ["sites.id"], name=f"fk_{name}_site"),
    )
