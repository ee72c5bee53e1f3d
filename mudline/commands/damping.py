"""`mudline damping`: short-term damping of one file's channel."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from inputs.readers.options import ReadOptions
from models.errors import InputError, NotComputableError
from mudline.one_file import column_names, positive, read_and_tell, refuse_overwriting, write_csv
from mudline.reading_options import reading_options

if TYPE_CHECKING:
    import pandas as pd

    from inputs.readers.whole import WholeTable
    from models.damping.analysis import DampingAnalysis


@click.command("damping")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--channel", required=True, metavar="A", help="The vibration signal.")
@click.option("--inputs", required=True, metavar="B,C", help="The operating variables that damping may depend on.")
@click.option("--angles", default="", metavar="D", help="Operating variables that are angles, in degrees.")
@click.option("--out", required=True, type=click.Path(dir_okay=False, path_type=Path), help="The CSV file to write.")
@click.option(
    "--max-frequency",
    type=click.FloatRange(0, 1e9, min_open=True),
    callback=positive,
    metavar="HZ",
    help="Seek modes below this. By default, as far as the spectrum reaches.",
)
@reading_options
def command(
    file: Path, channel: str, inputs: str, angles: str, out: Path, max_frequency: float | None, reading: ReadOptions
) -> None:
    """Follow each mode's frequency and damping through changing operation (GP-TARMA)."""
    from models.damping.analysis import MAX_VARIABLES, analyse_damping

    names = column_names(f"{inputs},{angles}")
    if not 1 <= len(names) <= MAX_VARIABLES:
        raise InputError(f"Name between 1 and {MAX_VARIABLES} operating variables with --inputs and --angles.")
    if channel in names:
        raise InputError(f"'{channel}' is the signal, so it cannot be an input too. Take it out of --inputs.")
    refuse_overwriting(file, out)
    table = read_and_tell(file, [channel, *names], reading)
    rate_hz, series = table.uniform()
    variables = {name: series[name] for name in names}
    if gappy := [name for name, values in variables.items() if (values != values).mean() > 0.5]:
        raise InputError(f"{file}: '{gappy[0]}' is missing in most rows. Fill it in for every sample, or leave it out.")
    try:
        analysis = analyse_damping(series[channel], rate_hz, variables, column_names(angles), max_frequency)
    except NotComputableError as error:
        raise NotComputableError(f"{file}, column '{channel}': {error}") from error
    for line in _findings(analysis):
        click.echo(line, err=True)
    write_csv(_frame(analysis, table, rate_hz), out)


def _findings(analysis: "DampingAnalysis") -> list[str]:
    orders = analysis.orders
    lines = [
        f"Modes were sought below {analysis.highest_hz:.3g} Hz, with AR order {orders.ar} and MA order {orders.ma}."
    ]
    lines += [f"'{name}' hardly varies, so nothing is known of its effect." for name in analysis.constant_inputs]
    lines += [f"{check.name} {'passed' if check.passed else 'FAILED'}. {check.finding}" for check in analysis.checks]
    for number, mode in enumerate(analysis.modes, 1):
        lines += [
            f"Warning: the damping of mode {number} ({mode.frequency_hz:.3g} Hz) tends to zero as {name} rises, at "
            f"{limit.value:.4g} (90% interval {limit.low:.4g} to {limit.high:.4g})."
            for name, curve in mode.curves.items()
            if (limit := curve.limit)
        ]
    return lines


def _frame(analysis: "DampingAnalysis", table: "WholeTable", rate_hz: float) -> "pd.DataFrame":
    import numpy as np
    import pandas as pd

    # The file's own nearest times, so that the output joins onto the input.
    rows = np.rint(np.interp(analysis.samples / rate_hz, table.seconds, np.arange(len(table.seconds)))).astype(int)
    times = table.time_labels(np.asarray(table.time)[rows])
    parts = [
        pd.DataFrame(
            {
                "time": times,
                "mode": number,
                "frequency_hz": mode.history.frequency_hz,
                "damping_pct": 100 * mode.history.damping,
                "damping_std_pct": 100 * mode.history.damping_std,
                "frequency_std_hz": mode.history.frequency_std_hz,
            }
        )
        for number, mode in enumerate(analysis.modes, 1)
    ]
    return pd.concat(parts).sort_index(kind="stable").dropna()
