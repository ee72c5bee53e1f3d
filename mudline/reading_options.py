"""The flags with which every command that reads one file settles what the file leaves open."""

import functools
from collections.abc import Callable
from typing import Any, get_args

import click

from inputs.readers.options import DateOrder, DecimalMark, Logged, ReadOptions, TimeUnit

_FLAGS: dict[str, dict[str, Any]] = {
    "time": {"metavar": "COLUMN", "help": "The time column, if the wrong one is found."},
    "time_unit": {"type": click.Choice(get_args(TimeUnit)), "help": "What a time column of plain numbers counts."},
    "timezone": {"metavar": "ZONE", "help": "For timestamps with no offset, such as Europe/Oslo. [default: UTC]"},
    "date_order": {"type": click.Choice(get_args(DateOrder)), "help": "How to read a date such as 01/02/2024."},
    "decimal": {"type": click.Choice(get_args(DecimalMark)), "help": "How to read a number such as 1,234."},
    "encoding": {"metavar": "NAME", "help": "The text encoding, such as cp1251."},
    "sheet": {"metavar": "NAME", "help": "The worksheet, group of channels or member of a zip archive."},
    "turbine": {"metavar": "NAME", "help": "The turbine to take from a table that holds several."},
    "turbine_column": {"metavar": "COLUMN", "help": "The column that names the turbine."},
    "missing_values": {"metavar": "CODE", "multiple": True, "help": "A code for a missing value. May be repeated."},
    "tag_column": {"metavar": "COLUMN", "help": "The column of tags, in a file with a row for each reading."},
    "value_column": {"metavar": "COLUMN", "help": "The column of values in such a file."},
    "quality_column": {"metavar": "COLUMN", "help": "The column of quality codes."},
    "good_quality": {"metavar": "CODE", "multiple": True, "help": "A quality code that means good. May be repeated."},
    "logged": {"type": click.Choice(get_args(Logged)), "help": "Whether a value holds until the next one."},
}


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags to a click command, which receives them as one argument, `reading: ReadOptions`."""

    @functools.wraps(command)
    def with_options(**arguments: Any) -> Any:
        reading = ReadOptions(**{key: arguments.pop(key) for key in _FLAGS})
        return command(reading=reading, **arguments)

    decorated: Callable[..., Any] = with_options
    for key, details in reversed(_FLAGS.items()):
        decorated = click.option(f"--{key.replace('_', '-')}", key, **details)(decorated)
    return decorated
