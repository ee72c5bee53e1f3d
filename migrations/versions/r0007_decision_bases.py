"""What design, risk, why and what if read of each location."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "decision_bases",
        sa.Column("turbine_id", sa.Integer(), nullable=False),
        sa.Column("location", sa.Text(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("summary", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("arrays", sa.LargeBinary(), nullable=True),
        sa.ForeignKeyConstraint(
            ["turbine_id"], ["turbines.id"], name=op.f("fk_decision_bases_turbine_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("turbine_id", "location", name=op.f("pk_decision_bases")),
    )
