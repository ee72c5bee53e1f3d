"""A turbine's `changes`: the days from which its structure differs."""

import datetime
from collections.abc import Sequence

from pydantic import Field

from inputs.farm_file.base import Strict
from inputs.farm_file.geometry import Foundation, TurbineType, structure_of
from models.errors import NotComputableError


class DatedChange(Strict):
    date: datetime.date
    scour_m: float | None = Field(None, ge=0)  # the whole depth of the hole from then on
    note: str = Field("", max_length=200)


def check_changes(changes: Sequence[DatedChange], kind: TurbineType, foundation: Foundation | None) -> None:
    """Raises ValueError with the mend."""
    if len({change.date for change in changes}) < len(changes):
        raise ValueError("two changes have the same date. Make them one.")
    if not (deepest_m := max((change.scour_m or 0.0 for change in changes), default=0.0)):
        return
    try:
        structure = structure_of(kind, foundation)
    except NotComputableError:
        structure = None
    if not (foundation and foundation.kind == "monopile" and structure and structure.has_soil):
        raise ValueError("scour_m needs a monopile whose geometry and soil are described. Leave it out, or add them.")
    if deepest_m > (embedded_m := structure.mudline_m - structure.axis_span_m[0]) / 2:
        raise ValueError(f"{deepest_m:g} m of scour is over half of the pile's {embedded_m:g} m in the soil. Check it.")
