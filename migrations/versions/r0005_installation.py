"""Facts about the installation itself: its id, and whether release 0.1.0 made it."""

import sqlalchemy as sa
from alembic import context, op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    table = op.create_table(
        "installation",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("value", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_installation")),
    )
    if context.config.attributes["found_at"] == "0001":
        op.bulk_insert(table, [{"name": "made_by", "value": "0.1.0"}])
