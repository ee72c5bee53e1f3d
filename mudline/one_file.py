"""What the commands that read one file share. Heavy packages are imported only when one of them runs."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from inputs.readers.options import ReadOptions
from models.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from inputs.readers.whole import WholeTable


def positive(_: click.Context, __: click.Parameter, value: float | None) -> float | None:
    """An option's callback. Unlike a range, it also refuses NaN."""
    if value is not None and not 0 < value < math.inf:
        raise click.BadParameter(f"{value:g} is not a positive number.")
    return value


def column_names(text: str | None) -> tuple[str, ...]:
    """From a list with commas, each once."""
    return tuple(dict.fromkeys(filter(None, (name.strip() for name in (text or "").split(",")))))


def read_and_tell(
    file: Path, names: Sequence[str] | None, reading: ReadOptions, optional: Sequence[str] = ()
) -> "WholeTable":
    """The file's columns. What the reader assumed or passed over goes to standard error."""
    from inputs.readers.opening import read_table

    table = read_table(file, names, reading, optional=optional)
    for note in table.notes:
        click.echo(note, err=True)
    return table


def refuse_overwriting(file: Path, out: Path) -> None:
    if out.resolve() == file.resolve():
        raise InputError(f"{out}: is the input file, which would be lost. Name another file with --out.")


def write_csv(frame: "pd.DataFrame", out: Path) -> None:
    from store.home.files import replacing

    try:
        with replacing(out) as temporary:
            frame.to_csv(temporary, index=False)
    except OSError as error:
        raise InputError(f"{out}: cannot be written ({error.strerror}). Name another file with --out.") from error
