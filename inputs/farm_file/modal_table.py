"""Reads the table of modes that a foundation of kind `modal_table` holds."""

import csv
import math
from collections import defaultdict

from models.structure.description import DIRECTIONS, ModalTable, TabulatedCase
from models.structure.plane import LOADS

COLUMNS = ("direction", "case", "frequency_hz", "modal_mass_kg", "elevation_m", "displacement_m", "moment_nm")
_LEAST_ELEVATIONS = 5


def parse_modal_table(text: str) -> ModalTable:
    """Raises ValueError, naming the line or case and the mend."""
    lines = [[cell.strip() for cell in row] for row in csv.reader(text.strip().splitlines())]
    if not lines or sorted(lines[0]) != sorted(COLUMNS):
        raise ValueError(f"the table's first line must name these columns, with commas between: {', '.join(COLUMNS)}")
    grouped: dict[tuple[str, str], list[dict[str, str]]] = defaultdict(list)
    for number, cells in enumerate(lines[1:], start=2):
        if not any(cells):
            continue
        if len(cells) != len(COLUMNS):
            raise ValueError(f"line {number} of the table has {len(cells)} cells. Give it {len(COLUMNS)}")
        row = dict(zip(lines[0], cells, strict=True)) | {"line": str(number)}
        if row["direction"] not in DIRECTIONS:
            raise ValueError(f"line {number} of the table has direction '{row['direction']}'. Write fa or ss")
        grouped[row["direction"], row["case"]].append(row)
    cases = tuple(_case(rows) for rows in grouped.values())
    for direction in DIRECTIONS:
        if not any(case.direction == direction and case.frequency_hz for case in cases):
            raise ValueError(f"the table has no mode in direction {direction}. Give at least one")
    if len({(case.elevations_m[0], case.elevations_m[-1]) for case in cases}) > 1:
        raise ValueError("the table's cases cover different elevations. Give each the same lowest and highest")
    return ModalTable(cases)


def _case(rows: list[dict[str, str]]) -> TabulatedCase:
    first = rows[0]
    name = f"case '{first['case']}' ({first['direction']}) of the table"
    points = sorted(tuple(_number(row, column) for column in COLUMNS[4:]) for row in rows)
    elevations, displacements, moments = zip(*points, strict=True)
    if len(set(elevations)) < max(len(elevations), _LEAST_ELEVATIONS):
        raise ValueError(f"{name} needs at least {_LEAST_ELEVATIONS} elevations, each given once")
    if not any(displacements) or not any(moments):
        raise ValueError(f"{name} has only zeros for displacement or moment. Export both")
    frequency, scale = None, 1.0
    if first["case"] not in LOADS:
        properties = {(_number(row, "frequency_hz"), _number(row, "modal_mass_kg")) for row in rows}
        frequency, modal_mass = min(properties)
        if len(properties) > 1 or min(frequency, modal_mass) <= 0:
            raise ValueError(f"{name} needs one positive frequency_hz and modal_mass_kg, the same on each line")
        scale = 1 / math.sqrt(modal_mass)
    return TabulatedCase(
        "fa" if first["direction"] == "fa" else "ss",
        first["case"],
        frequency,
        elevations,
        tuple(scale * value for value in displacements),
        tuple(scale * value for value in moments),
    )


def _number(row: dict[str, str], column: str) -> float:
    try:
        value = float(row[column])
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"line {row['line']} of the table has '{row[column]}' for {column}. Write a number")
    return value
