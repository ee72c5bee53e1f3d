"""The sensors and settings that failed their checks, as CSV."""

import pandas as pd

from reports.check_wording import sentence
from reports.files.selection import Selection
from reports.files.small_csv import csv_of
from store.home.periods import DAY_SECONDS, day_start_s, time_of
from store.records.checks import checks_by_turbine

FILE_NAME = "checks.csv"
_COLUMNS = ["turbine", "subject", "code", "action", "from", "to", "text", "layout"]


def checks_csv(selection: Selection, for_spreadsheets: bool) -> bytes:
    """A row for each sensor of each fault in the period. An empty `from` or `to` is an open end."""
    checks = checks_by_turbine(turbine.id for turbine in selection.turbines)
    first, last = selection.period.first, selection.period.last
    span = day_start_s(first) if first else 0, day_start_s(last) + DAY_SECONDS - 1 if last else float("inf")
    rows = [
        (turbine.name, column, one.code, check.action, _time(one.from_s), _time(one.to_s), sentence(check), layout)
        for turbine in selection.turbines
        for check in checks.get(turbine.id, ())
        if (one := check.finding).is_fault and one.overlaps(*span)
        for layout, column in one.sensors
    ]
    return csv_of(pd.DataFrame(rows, columns=_COLUMNS), ("turbine", "subject", "layout") if for_spreadsheets else ())


def _time(seconds: int | None) -> str:
    return "" if seconds is None else f"{time_of(seconds):%Y-%m-%dT%H:%M:%SZ}"
