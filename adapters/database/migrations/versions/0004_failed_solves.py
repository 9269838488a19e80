"""Keep the input of each site's latest failed solve."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "failed_solves",
        sa.Column("site", sa.String, sa.ForeignKey("sites.id"), primary_key=True),
        sa.Column("failed_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("document", sa.Text, nullable=False),
    )
