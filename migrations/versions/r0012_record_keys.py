"""What lets a delivery redo only its own part: keys of single records, and checkpoints in a month's damage."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.add_column("records", sa.Column("key", sa.Text(), nullable=True))
    op.add_column("day_loads", sa.Column("record_keys", sa.LargeBinary(), nullable=True))
    op.add_column("day_modes", sa.Column("record_keys", sa.LargeBinary(), nullable=True))
    op.add_column("month_damage", sa.Column("checkpoints", sa.Text(), nullable=True))
