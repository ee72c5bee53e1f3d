"""A field validation as CSV: its errors, and the months and records behind them. Errors are shares."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from reports.files.small_csv import csv_of
from store.validation.results import FieldValidation, compared_records

_WHICH = ["turbine", "location", "inputs"]
_ERRORS = [*_WHICH, "figure", "m", "count", "first_month", "last_month", "error", "bias", "coverage"]
_MONTHS = [*_WHICH, "month", "records", "measured_damage", "damage", "damage_low", "damage_high"]


def validation_csv(validation: FieldValidation, table: str) -> bytes:
    return csv_of(TABLES[table](validation), ("turbine", "location"))


def error_table(validation: FieldValidation) -> pd.DataFrame:
    rows: list[list[Any]] = []
    for turbine, one in validation.comparisons:
        figures = [(f"del_{direction}", one.m, one.months, errors) for direction, errors in one.dels.items()]
        damage = [("damage", None, tuple(month.month for month in one.damage), one.damage_errors)]
        for figure, m, months, errors in (*figures, *damage):
            if errors:
                span = f"{months[0]:%Y-%m}", f"{months[-1]:%Y-%m}"
                shares = errors.size, errors.bias, errors.inside / errors.count
                rows.append([turbine, one.location, one.inputs, figure, m, errors.count, *span, *shares])
    return pd.DataFrame(rows, columns=_ERRORS)


def month_table(validation: FieldValidation) -> pd.DataFrame:
    rows = [
        [turbine, one.location, one.inputs, f"{at.month:%Y-%m}", at.records, at.measured, *vars(at.predicted).values()]
        for turbine, one in validation.comparisons
        for at in one.damage
    ]
    return pd.DataFrame(rows, columns=_MONTHS)


def _record_table(validation: FieldValidation) -> pd.DataFrame:
    records = compared_records(validation)
    return records.assign(start=pd.to_datetime(records["start"], utc=True).dt.strftime("%Y-%m-%dT%H:%M:%SZ"))


TABLES: dict[str, Callable[[FieldValidation], pd.DataFrame]] = {  # by the file's name
    "validation": error_table,
    "validation_months": month_table,
    "validation_records": _record_table,
}
