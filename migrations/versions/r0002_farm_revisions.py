"""Each farm keeps the revisions of the stages that last brought it up to date."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("farms", sa.Column("revisions", sa.Text(), nullable=True))
    op.execute("UPDATE farms SET revisions = ''")
