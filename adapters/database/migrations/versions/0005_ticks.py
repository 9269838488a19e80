"""Keep who told a patient of a change, and when."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "ticks",
        sa.Column("site", sa.String, primary_key=True),
        sa.Column("sequence", sa.BigInteger, primary_key=True),
        sa.Column("told_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("told_by", sa.String, nullable=False),
        sa.Column("expected_at", sa.DateTime(timezone=True)),
        sa.ForeignKeyConstraint(
            ["site", "sequence"], ["changes.site", "changes.sequence"], ondelete="CASCADE"
        ),
    )
    op.create_index("ix_ticks_site_expected_at", "ticks", ["site", "expected_at"])
