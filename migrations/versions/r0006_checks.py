"""Findings about sensors and settings, and engineers' decisions on them."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "checks",
        sa.Column("turbine_id", sa.Integer(), nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("findings", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("evidence", sa.JSON(none_as_null=True), nullable=False),
        _of_turbine("checks"),
        sa.PrimaryKeyConstraint("turbine_id", "source", name=op.f("pk_checks")),
    )
    op.create_table(
        "check_decisions",
        sa.Column("turbine_id", sa.Integer(), nullable=False),
        sa.Column("finding_id", sa.Text(), nullable=False),
        sa.Column("accepted", sa.Boolean(), nullable=False),
        sa.Column("decided_by", sa.Text(), nullable=False),
        sa.Column("decided_at", sa.DateTime(), nullable=False),
        _of_turbine("check_decisions"),
        sa.PrimaryKeyConstraint("turbine_id", "finding_id", name=op.f("pk_check_decisions")),
    )


def _of_turbine(table: str) -> sa.ForeignKeyConstraint:
    name = op.f(f"fk_{table}_turbine_id")
    return sa.ForeignKeyConstraint(["turbine_id"], ["turbines.id"], name=name, ondelete="CASCADE")
