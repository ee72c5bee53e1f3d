"""Each farm's latest field validation."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    op.create_table(
        "field_validations",
        sa.Column("farm_id", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("format", sa.Integer(), nullable=False),
        sa.Column("keys", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("held_out", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("records_file", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["farm_id"], ["farms.id"], name=op.f("fk_field_validations_farm_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("farm_id", name=op.f("pk_field_validations")),
    )
