"""Record who sent each event, who plans, and how far the changes have been relayed."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("events", sa.Column("sender", sa.String))
    for name in ("epoch", "relayed_change"):
        op.add_column("sites", sa.Column(name, sa.BigInteger, nullable=False, server_default="0"))
