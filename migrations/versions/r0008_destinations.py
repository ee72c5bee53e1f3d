"""A waiting message names its destination."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("webhook_deliveries", sa.Column("destination", sa.Text(), nullable=False, server_default="webhook"))
