"""Notes on loads and damage are codes with values, where they were sentences.

Sentences that programs act on get their codes. Any other keeps its words, under the code `other`. The daily
roll-up gains the part of each sum that comes from outside a model's trained range.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa
import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_OUTSIDE = "Outside the trained range: "
_LIMITS = r"(?P<low>\S+) to (?P<high>\S+) (?P<unit>\S+)"
_PATTERNS = {
    "value_out_of_range": rf"{_OUTSIDE}(?P<what>.+) is (?P<value>\S+) \S+, and training covered {_LIMITS}\.",
    "statistic_out_of_range": rf"{_OUTSIDE}(?P<what>.+) is beyond the {_LIMITS} of training\.",
    "untrained_state": rf"{_OUTSIDE}no training record was (?P<state>.+)\.",
    "untrained_combination": rf"{_OUTSIDE}no training record had this combination .+",
    "no_mean": "Without a gauge ring the mean moment cannot be seen, .+",
}
_EXTRAPOLATED = _PATTERNS.keys() - {"no_mean"}
_METHODS = ("measured", "gplfm", "jis", "gp", "stats")
_NUMBERS = ("value", "low", "high")


def upgrade() -> None:
    _rewrite("day_loads", "notes", ("day", "method"), lambda notes: [note | _coded(note.pop("text")) for note in notes])
    _rewrite(
        "month_damage",
        "warnings",
        ("location", "month"),
        lambda counts: [_coded(text) | {"records": records} for text, records in counts.items()],
    )
    op.add_column("daily_dels", sa.Column("extrapolated_power_sum", sa.Double(), server_default="0", nullable=False))
    _sum_extrapolated()


@lru_cache(maxsize=4096)
def _coded(text: str) -> dict[str, Any]:
    for code, pattern in _PATTERNS.items():
        if found := re.fullmatch(pattern, text):
            values = {name: float(value) if name in _NUMBERS else value for name, value in found.groupdict().items()}
            return {"code": code, "values": values}
    return {"code": "other", "values": {"text": text}}


def _rewrite(name: str, column: str, keys: tuple[str, ...], change: Callable[[Any], Any]) -> None:
    """A turbine at a time, so that memory stays flat."""
    connection = op.get_bind()
    table = sa.table(name, sa.column(column, sa.JSON()), *map(sa.column, ("turbine_id", *keys)))
    for turbine_id in connection.scalars(sa.text("SELECT id FROM turbines")).all():
        own = table.c.turbine_id == turbine_id
        rows = connection.execute(sa.select(table).where(own)).mappings()
        changes = [
            {"new": new} | {f"of_{key}": row[key] for key in keys}
            for row in rows
            if (new := change(row[column])) or row[column] != []
        ]
        if changes:
            same_row = [table.c[key] == sa.bindparam(f"of_{key}") for key in keys]
            connection.execute(table.update().where(own, *same_row).values({column: sa.bindparam("new")}), changes)


def _sum_extrapolated() -> None:
    connection = op.get_bind()
    lists = (sa.column(name, sa.JSON()) for name in ("locations", "slopes", "notes"))
    loads = sa.table("day_loads", *lists, *map(sa.column, ("turbine_id", "day", "method", "dels")))
    rollup = sa.text(
        "UPDATE daily_dels SET extrapolated_power_sum = :total WHERE turbine_id = :turbine_id AND day = :day "
        "AND location = :location AND direction = :direction AND m = :m"
    )
    noted = sa.or_(*(sa.cast(loads.c.notes, sa.Text).contains(code) for code in _EXTRAPOLATED))
    for day in connection.execute(sa.select(loads.c.turbine_id, loads.c.day).distinct().where(noted)).mappings().all():
        rows = connection.execute(sa.select(loads).filter_by(**day)).all()
        sums = _extrapolated_sums(sorted(rows, key=lambda row: _METHODS.index(row.method)))
        for (location, direction, m), total in sums.items():
            connection.execute(rollup, {**day, "location": location, "direction": direction, "m": m, "total": total})


def _extrapolated_sums(rows: list[Any]) -> dict[tuple[str, str, float], float]:
    """`rows` are one day's, the most direct method first."""
    sums: dict[tuple[str, str, float], float] = defaultdict(float)
    taken: dict[str, Any] = defaultdict(lambda: np.zeros((144, 2), bool))
    for row in (row for row in rows if row.locations):
        shape = (144, len(row.locations), 2, len(row.slopes), 3)
        planes = np.frombuffer(pa.decompress(bytes(row.dels)[1:], 4 * int(np.prod(shape)), "zstd"), np.uint8)
        dels = planes.reshape(4, -1).T.copy().view("<f4").reshape(shape)[..., 0].astype(float)
        for place, location in enumerate(row.locations):
            counts = np.isfinite(dels[:, place, :, 0]) & ~taken[location]
            taken[location] |= counts
            notes = [note for note in row.notes if note["code"] in _EXTRAPOLATED and location in note["locations"]]
            counts &= np.isin(np.arange(144), [slot for note in notes for slot in note["slots"]])[:, None]
            for (side, direction), (slope, m) in product(enumerate(("fa", "ss")), enumerate(row.slopes)):
                sums[location, direction, m] += float(np.nansum(dels[counts[:, side], place, side, slope] ** m))
    return {key: total for key, total in sums.items() if total}
