"""A field validation in words and as tables of text, for the command, the Models page and the reports alike."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from models.signals.record import RECORDS_PER_DAY
from models.structure.description import DIRECTION_NAMES
from models.validation import Errors
from reports import formats
from reports.formats import METHOD_NAMES
from store.farms import Farm
from store.validation.results import Change, Comparison, FieldValidation, HeldOut, Inputs

INPUT_NAMES: dict[Inputs, str] = {"scada": "Fast SCADA", "statistics": "Statistics alone"}
ERROR_HEADERS = ("Held out", "Location", "Inputs", "Figure", "Compared", "Error", "Bias", "In interval")
MONTH_HEADERS = ("Held out", "Location", "Inputs", "Month", "Records", "Predicted / measured", "90% interval")
WHAT_IT_IS = (
    "Each turbine with gauges is held out in turn and predicted as a follower, with no use of its gauges or tower "
    "accelerometers."
)
HOW_TO_READ = (
    "Error is the mean size of predicted / measured − 1, and bias its mean. About 90% should lie in their interval. "
    "A month's damage is that of its compared records, and months count by their damage. "
    "Only gauged levels are validated."
)

_CHANGES: dict[Change, str] = {
    "data": "the data",
    "settings": "the farm file",
    "models": "the models",
    "decisions": "decisions on sensors",
}
_FROM: dict[Inputs, str] = {"scada": "from fast SCADA", "statistics": "from statistics alone"}
_LEAST_INSIDE = 0.7  # of 90% intervals; neighbouring records share their errors, so some shortfall is chance


def conclusion(validation: FieldValidation) -> str:
    """Over all held-out turbines, levels and directions."""
    parts = []
    for inputs, source in _FROM.items():
        comparisons = [one for _, one in validation.comparisons if one.inputs == inputs]
        if dels := [errors for one in comparisons for errors in one.dels.values()]:
            months = [errors for one in comparisons if (errors := one.damage_errors)]
            damage = f" and monthly damage by {_mean_size(months)}" if months else ""
            parts.append(f"{formats.words(source)}, ten-minute DELs were off by {_mean_size(dels)}{damage} on average.")
    return " ".join(parts) or "No gauged turbine could be predicted, so nothing is validated."


def cautions(farm: Farm, validation: FieldValidation) -> list[str]:
    found = []
    if validation.changed:
        changes = formats.some_of([_CHANGES[change] for change in validation.changed])
        found.append(f"Since {formats.day(validation.created_at)}, {changes} changed. Validate again.")
    if farm.file.simulated:
        found.append("This farm is simulated, so these are not errors in the field.")
    if few := _names([name for name, one in validation.comparisons if one.records < RECORDS_PER_DAY]):
        found.append(f"Figures for {few} rest on less than a day of records, which says little about a month.")
    narrow = [
        name
        for name, one in validation.comparisons
        if any(errors.inside < _LEAST_INSIDE * errors.count for errors in one.dels.values())
    ]
    if narrow:
        found.append(
            f"For {_names(narrow)}, an interval holds under {_LEAST_INSIDE:.0%} of the measured DELs. Either gauges "
            "are off, or the followers' intervals are too narrow on this farm."
        )
    return found


def basis(held_out: HeldOut) -> str:
    """What one turbine's figures rest on, and why any is absent."""
    if not held_out.comparisons:
        return " ".join([f"{held_out.turbine} is not validated.", *held_out.remarks])
    months = sorted({month for one in held_out.comparisons for month in one.months})
    fullest = max(held_out.comparisons, key=lambda one: one.records)
    methods = [f"{METHOD_NAMES[method]}: {count:,}" for method, count in fullest.records_by_method.items()]
    first = (
        f"{held_out.turbine}, predicted from {formats.some_of(held_out.teachers)}: {fullest.records:,} of its "
        f"{formats.count(fullest.gauged_records, 'gauged record')}, {months_text(months)}"
    )
    return " ".join([first + f" ({'; '.join(methods)})" * (len(methods) > 1) + ".", *held_out.remarks])


def months_text(months: Sequence[date]) -> str:
    names = [f"{month:%b %Y}" for month in months]
    return f"in {formats.some_of(names)}" if len(names) <= 3 else f"in {len(names)} months, {names[0]} to {names[-1]}"


def error_rows(validation: FieldValidation) -> list[list[str]]:
    rows = []
    for turbine, one in validation.comparisons:
        figures = [
            (f"{DIRECTION_NAMES[direction].capitalize()} DEL, m = {one.m:g}", "record", errors)
            for direction, errors in one.dels.items()
        ]
        figures += [("Monthly damage", "month", one.damage_errors)] if one.damage_errors else []
        rows += [[*_which(turbine, one), name, *_error_cells(errors, unit)] for name, unit, errors in figures]
    return rows


def month_rows(validation: FieldValidation) -> list[list[str]]:
    return [
        [
            *_which(turbine, one),
            f"{month.month:%b %Y}",
            f"{month.records:,}",
            f"{month.predicted.value / month.measured:.2f}",
            f"{month.predicted.low / month.measured:.2f} to {month.predicted.high / month.measured:.2f}",
        ]
        for turbine, one in validation.comparisons
        for month in one.damage
    ]


def _which(turbine: str, comparison: Comparison) -> list[str]:
    return [turbine, formats.words(comparison.location), INPUT_NAMES[comparison.inputs]]


def _error_cells(errors: Errors, unit: str) -> list[str]:
    bias = f"{errors.bias:+.1%}".replace("-", "−")
    return [
        formats.count(errors.count, unit),
        f"{errors.size:.1%}",
        bias,
        formats.percent(errors.inside / errors.count),
    ]


def _mean_size(errors: Sequence[Errors]) -> str:
    return formats.percent(float(np.average([one.size for one in errors], weights=[one.count for one in errors])))


def _names(names: Sequence[str]) -> str:
    return formats.some_of(list(dict.fromkeys(names)))
