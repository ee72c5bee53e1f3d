"""The sensor faults that are no longer news."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    of_turbine = op.f("fk_known_faults_turbine_id")
    op.create_table(
        "known_faults",
        sa.Column("turbine_id", sa.Integer(), nullable=False),
        sa.Column("check_ids", sa.JSON(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(["turbine_id"], ["turbines.id"], name=of_turbine, ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("turbine_id", name=op.f("pk_known_faults")),
    )
