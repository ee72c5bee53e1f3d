"""Each location's life as CSV."""

import math
from collections.abc import Sequence

import pandas as pd

from inputs.farm_file.starting_points import borrowed_parts
from models.fatigue.life import years_left
from reports.files.small_csv import csv_of
from store.farms import Farm, Turbine
from store.life.results import LocationLife

FILE_NAME = "life.csv"
_ENDS = ("", "_low", "_high")
_COLUMNS = [
    "turbine",
    "location",
    *(f"{name}{end}" for name in ("life_used", "remaining_years") for end in _ENDS),
    "cautions",
    "reason",
    "remaining_years_typical",
]


def life_csv(farm: Farm, lives: Sequence[LocationLife], for_spreadsheets: bool) -> bytes:
    rows = [_row(farm.turbine(life.turbine), life) for life in lives]
    return csv_of(pd.DataFrame(rows, columns=_COLUMNS), ("turbine", "location") if for_spreadsheets else ())


def _row(turbine: Turbine, life: LocationLife) -> dict[str, str | float | None]:
    codes = [*dict.fromkeys(caution.code for caution in life.cautions), *["default_factors"] * bool(life.typical)]
    codes += ["reference_turbine"] * bool(borrowed_parts(turbine.type, turbine.foundation))
    row: dict[str, str | float | None] = {"turbine": life.turbine, "location": life.location}
    if used := life.used:
        row |= {"life_used": used.value, "life_used_low": used.low, "life_used_high": used.high}
    if used and (rate := life.per_year):
        pairs = zip(_ENDS, (used.value, used.high, used.low), (rate.value, rate.high, rate.low), strict=True)
        row |= {f"remaining_years{end}": float(years_left(spent, pace, math.inf)) for end, spent, pace in pairs}
    typical = life.typical.remaining_years if life.typical else None
    return row | {"cautions": ";".join(codes), "reason": life.reason, "remaining_years_typical": typical}
