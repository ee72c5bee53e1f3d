"""`mudline del`: the damage-equivalent load of one channel of one file."""

import json
from pathlib import Path

import click

from inputs.readers.options import ReadOptions
from models.errors import InputError
from mudline.one_file import positive, read_and_tell
from mudline.reading_options import reading_options


@click.command("del")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--channel", required=True, metavar="NAME", help="The column to count.")
@click.option("-m", "m", type=float, required=True, callback=positive, help="The slope of the S-N curve.")
@click.option("--n-eq", type=float, callback=positive, help="Equivalent cycles. [default: the duration in seconds]")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with every range and its count.")
@reading_options
def command(file: Path, channel: str, m: float, n_eq: float | None, as_json: bool, reading: ReadOptions) -> None:
    """Damage-equivalent load of one channel of a whole file, as a range in the channel's own unit.

    Swings that never close count as half cycles. A gap splits the signal, and its two sides are counted apart.
    """
    import numpy as np

    from models.fatigue.equivalent_load import equivalent_load
    from models.fatigue.rainflow import count_cycles
    from models.fatigue.sampling import hidden_by_dead_band

    if m < 1:
        raise InputError(f"-m {m:g} is below 1. Give the S-N curve's inverse slope, such as 3, 4 or 5 for steel.")
    table = read_and_tell(file, [channel], reading)
    signal = table.with_gaps(channel)
    valid = np.isfinite(signal)
    if not np.any(valid[1:] & valid[:-1]):
        raise InputError(f"{file}: too little data in '{channel}'. A DEL needs at least two values in a row.")
    if n_eq is None:
        if table.time is None or not table.duration_s > 0:
            raise InputError(f"{file}: no time column gives the duration. Name one with --time, or give --n-eq.")
        n_eq = float(table.duration_s)

    gaps = int(np.count_nonzero(valid[:-1] & ~valid[1:]) + (not valid[0]))
    if gaps:
        click.echo(
            f"Warning: '{channel}' has {gaps} gap{'s' * (gaps > 1)}. Each side was counted apart, and nothing was "
            "added for the missing time, so the DEL may be too low.",
            err=True,
        )
    cycles = count_cycles(signal)
    load, unit = equivalent_load(cycles, m, n_eq), table.units[channel]
    most = {}
    if band := table.dead_bands.get(channel):
        most["del_high"] = load * hidden_by_dead_band(
            cycles, band, table.duration_s if table.time is not None else 0, m
        )
        click.echo(
            f"Its dead band of {band:.3g} hides peaks, so the DEL may be up to {most['del_high']:.4g}.", err=True
        )
    if as_json:
        result = {"del": load, "m": m, "n_eq": n_eq, "unit": unit, "gaps": gaps, "residue": "half cycles"}
        click.echo(json.dumps(result | most | {"cycles": np.column_stack(cycles.table()).tolist()}))
    else:
        amount = f"{load:.6g} {unit or ''}".strip()
        click.echo(f"DEL {amount} (range, m = {m:g}, N_eq = {n_eq:g}, residue as half cycles)")
