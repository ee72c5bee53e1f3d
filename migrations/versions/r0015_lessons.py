"""What each leader teaches its followers' sensor checks, so that it is learned once."""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.create_table(
        "lessons",
        sa.Column("turbine_id", sa.Integer(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("content", sa.JSON(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["turbine_id"], ["turbines.id"], name=op.f("fk_lessons_turbine_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("turbine_id", name=op.f("pk_lessons")),
    )
