"""Monthly sums of the daily DELs and of the numbers of records."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"

_SUMS = ("power_sum", "low_power_sum", "high_power_sum")
_COUNTS = ("measured", "gplfm", "jis", "gp", "stats")


def upgrade() -> None:
    keys: list[sa.Column[Any]] = [sa.Column(name, sa.Text(), nullable=False) for name in ("location", "direction")]
    keys.append(sa.Column("m", sa.Double(), nullable=False))
    sums: list[sa.Column[Any]] = [sa.Column(name, sa.Double(), nullable=False) for name in _SUMS]
    sums.append(sa.Column("extrapolated_power_sum", sa.Double(), server_default="0", nullable=False))
    sums += [sa.Column(name, sa.Integer(), nullable=False) for name in _COUNTS]
    _add("monthly_dels", "daily_dels", keys, sums)
    _add("month_records", "days", [], [sa.Column("records", sa.Integer(), nullable=False)])


def _add(table: str, daily: str, keys: list[sa.Column[Any]], sums: list[sa.Column[Any]]) -> None:
    names = ["turbine_id", *(column.name for column in keys)]
    op.create_table(
        table,
        sa.Column("turbine_id", sa.Integer(), nullable=False),
        *keys,
        sa.Column("day", sa.Date(), nullable=False),
        *sums,
        sa.ForeignKeyConstraint(
            ["turbine_id"], ["turbines.id"], name=op.f(f"fk_{table}_turbine_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint(*names, "day", name=op.f(f"pk_{table}")),
        sqlite_with_rowid=False,
    )
    on_sqlite = op.get_bind().dialect.name == "sqlite"
    groups = ", ".join(
        [*names, "date(day, 'start of month')" if on_sqlite else "CAST(date_trunc('month', day) AS date)"]
    )
    totals = ", ".join(f"sum({column.name})" for column in sums)
    op.execute(f"INSERT INTO {table} SELECT {groups}, {totals} FROM {daily} GROUP BY {groups}")
