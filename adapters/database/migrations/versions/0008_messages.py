"""Keep the messages that were refused, and how far the receiver of ours has come."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column(
        "sites", sa.Column("notified_change", sa.BigInteger, nullable=False, server_default="0")
    )
    op.create_table(
        "refusals",
        sa.Column("site", sa.String, sa.ForeignKey("sites.id"), primary_key=True),
        sa.Column("digest", sa.String, primary_key=True),
        sa.Column("refused_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("times", sa.Integer, nullable=False),
        sa.Column("standard", sa.String, nullable=False),
        sa.Column("sender", sa.String, nullable=False),
        sa.Column("type", sa.String, nullable=False),
        sa.Column("control_id", sa.String, nullable=False),
        sa.Column("request", sa.String),
        sa.Column("patient", sa.String),
        sa.Column("cause", sa.Text, nullable=False),
    )
    op.create_index("ix_refusals_site_refused_at", "refusals", ["site", "refused_at"])
