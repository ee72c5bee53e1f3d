"""A job's last message to the broker is called its dispatch."""

from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.alter_column("jobs", "rung_at", new_column_name="dispatched_at")
