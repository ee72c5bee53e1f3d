"""`mudline modes`: the modes of one file."""

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from inputs.readers.options import ReadOptions
from models.errors import InputError, NotComputableError
from mudline.one_file import column_names, read_and_tell
from mudline.reading_options import reading_options

if TYPE_CHECKING:
    from models.modal.clustering import Mode

_MAX_CHANNELS = 32
_LEAST_PRESENT = 0.6


@click.command("modes")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--channels", metavar="A,B", help="The channels to use. By default, every numeric one.")
@click.option("--rpm", type=click.FloatRange(0, 1e5), help="The rotor's speed, so that its harmonics are named.")
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list.")
@reading_options
def command(file: Path, channels: str | None, rpm: float | None, as_json: bool, reading: ReadOptions) -> None:
    """Identify the natural frequencies and damping in a file, and set harmonics apart."""
    import numpy as np

    from models.modal.harmonics import label_harmonics
    from models.modal.identification import identify

    table = read_and_tell(file, _columns(file, channels, reading) if channels else None, reading)
    rate_hz, series = table.uniform()
    names = [name for name, row in series.items() if np.isfinite(row).mean() >= _LEAST_PRESENT and np.nanstd(row) > 0]
    for name in sorted(series.keys() - set(names)):
        click.echo(f"Left out {name}: it is constant, or too much of it is missing.", err=True)
    if not names:
        raise InputError(f"{file}: no channel varies. Name the vibration channels with --channels.")
    if len(names) > _MAX_CHANNELS:
        raise InputError(f"{file} has {len(names)} channels. Name at most {_MAX_CHANNELS} with --channels.")

    values = np.array([series[name] for name in names], dtype=float)
    scales = np.nanstd(values, axis=1)  # the channels' units may differ
    try:
        found = identify(values / scales[:, None], rate_hz)
    except NotComputableError as error:
        raise NotComputableError(f"{file}: {error} Give a longer record with fewer gaps.") from error
    modes = label_harmonics(found.modes, None if rpm is None else np.array([rpm / 60]))
    rows = [_row(mode, names, scales) for mode in modes]
    click.echo(json.dumps(rows, indent=2) if as_json else _table(rows))


def _columns(file: Path, channels: str, reading: ReadOptions) -> list[str]:
    """A matrix's name, as in a .mat file, stands for all of its channels."""
    from inputs.readers.opening import open_table

    present = [column.name for column in open_table(file, reading).columns]
    names = []
    for name in column_names(channels):
        rows = [column for column in present if re.fullmatch(rf"{re.escape(name)}_\d+", column)]
        names += rows if rows and name not in present else [name]
    return names


def _row(mode: "Mode", names: list[str], scales: Any) -> dict[str, Any]:
    from models.modal.clustering import real_shape

    shape = real_shape(mode) * scales
    largest = shape[abs(shape).argmax()]
    return {
        "kind": "harmonic" if mode.harmonic else "mode",
        "frequency_hz": mode.frequency_hz,
        "frequency_std_hz": mode.frequency_std_hz,
        "damping_pct": 100 * mode.damping,
        "damping_std_pct": 100 * mode.damping_std,
        "harmonic": mode.harmonic,
        "stability": mode.stability,
        "shape": dict(zip(names, (shape / largest).tolist(), strict=True)),
        "shape_std": dict(zip(names, (mode.shape_std * scales / abs(largest)).tolist(), strict=True)),
    }


def _table(rows: list[dict[str, Any]]) -> str:
    if not rows:
        return "No stable mode was found."
    lines = [f"{'Kind':<16}{'Frequency (Hz)':>22}{'Damping (%)':>18}"]
    for row in rows:
        kind = f"{row['kind']} {row['harmonic'] or ''}"
        frequency = f"{row['frequency_hz']:.4f} +/- {row['frequency_std_hz']:.4f}"
        damping = f"{row['damping_pct']:.2f} +/- {row['damping_std_pct']:.2f}"
        lines.append(f"{kind:<16}{frequency:>22}{damping:>18}")
    return "\n".join([*lines, "Each +/- is one standard deviation."])
