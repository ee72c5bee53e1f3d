"""`mudline novelty`: has the structure behind a modal history changed?"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from inputs.readers.options import ReadOptions
from models.errors import InputError, NotComputableError
from mudline.one_file import column_names, read_and_tell, refuse_overwriting, write_csv
from mudline.reading_options import reading_options

if TYPE_CHECKING:
    from inputs.readers.whole import WholeTable
    from models.novelty.diagnosis import Watch
    from models.novelty.history import History


def _names(context: click.Context, parameter: click.Parameter, text: str | None) -> tuple[str, ...]:
    names = column_names(text)
    if parameter.required and not names:
        raise click.BadParameter("name at least one column.")
    return names


@click.command("novelty")
@click.argument("table", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--features",
    required=True,
    metavar="A,B",
    callback=_names,
    help="The columns to watch. Their uncertainties are read from <feature>_std columns, if there are any.",
)
@click.option("--inputs", required=True, metavar="C,D", callback=_names, help="The columns of weather and operation.")
@click.option("--angles", metavar="E", callback=_names, help="The inputs that are degrees round a circle.")
@click.option("--train-until", required=True, metavar="TIME", help="The rows before this are the healthy baseline.")
@click.option("--out", required=True, type=click.Path(dir_okay=False, path_type=Path), help="The CSV file to write.")
@click.option(
    "--test",
    type=click.Choice(["directional", "p_mp"]),
    default="directional",
    show_default=True,
    help="The test that sets the status.",
)
@click.option("--constant-noise", is_flag=True, help="Use a GP with constant noise, for comparison.")
@reading_options
def command(
    table: Path,
    features: tuple[str, ...],
    inputs: tuple[str, ...],
    angles: tuple[str, ...],
    train_until: str,
    out: Path,
    test: str,
    constant_noise: bool,
    reading: ReadOptions,
) -> None:
    """Say for each row of a modal history whether the structure is as it was in a baseline period."""
    from models.novelty.baseline import train
    from models.novelty.diagnosis import Watch

    if strays := [name for name in angles if name not in inputs]:
        raise InputError(f"--angles names '{strays[0]}', which is not among --inputs. Add it there too.")
    if both := [name for name in features if name in inputs]:
        raise InputError(f"'{both[0]}' is both a feature and an input, so it could never change. Keep it in one list.")
    refuse_overwriting(table, out)
    whole = read_and_tell(table, [*features, *inputs], reading, optional=[f"{name}_std" for name in features])
    history = _history(whole, features, inputs, angles)
    try:
        baseline = train(
            history,
            0.0,
            _seconds(whole, train_until),
            constant_noise=constant_noise,
            on_feature=lambda name: click.echo(f"Learning {name}", err=True),
        )
    except NotComputableError as error:
        click.echo(f"Cannot tell. {error}", err=True)
        _write(whole, {"p_mp": None, "score": None, "status": "unknown", "reason": str(error)}, out)
        return
    watch = Watch.of(baseline, history)
    _write(whole, _columns(watch, test), out)
    for name in sorted(set(features) - set(baseline.names)):
        click.echo(f"Left out {name}: in the baseline it is constant or has too few values.", err=True)
    click.echo("\n".join(_summary(whole, watch)), err=True)


def _history(
    whole: "WholeTable", features: tuple[str, ...], inputs: tuple[str, ...], angles: tuple[str, ...]
) -> "History":
    import numpy as np

    from models.novelty.history import History

    time_s = whole.seconds

    def stacked(names: Any) -> Any:
        columns = np.column_stack([whole.values.get(name, np.full(len(time_s), np.nan)) for name in names])
        return np.where(np.isfinite(columns), columns, np.nan).astype(float)

    turning = tuple(inputs.index(name) for name in angles)
    stds = stacked(f"{name}_std" for name in features)
    return History(time_s, stacked(inputs), inputs, turning, stacked(features), stds, features)


def _seconds(whole: "WholeTable", text: str) -> float:
    assert whole.time is not None
    return float(whole.parse_time(text) - whole.time[0].item()) / (1e9 if whole.time_kind == "timestamp" else 1)


def _columns(watch: "Watch", test: str) -> dict[str, Any]:
    from models.novelty.directional import COMMON

    judged, baseline = watch.assessment, watch.baseline
    below = (judged.p_mp < baseline.probability.threshold) & (judged.history.time_s >= baseline.end_s)
    return {
        "p_mp": judged.p_mp,
        "score": judged.score,
        "status": judged.statuses(below if test == "p_mp" else None),
        "reason": judged.reasons,
        "shift_pct": 100 * judged.shifts.means[-1, :, COMMON],
        "shift_std_pct": 100 * judged.shifts.stds[-1, :, COMMON],
    }


def _write(whole: "WholeTable", columns: dict[str, Any], out: Path) -> None:
    import pandas as pd

    assert whole.time is not None
    frame = pd.DataFrame({"time": whole.time_labels(whole.time), **columns}).iloc[whole.input_rows]
    write_csv(frame.round(dict.fromkeys(columns, 6)), out)


def _summary(whole: "WholeTable", watch: "Watch") -> list[str]:
    from models.novelty.directional import COMMON, WINDOWS
    from models.novelty.history import DAY_S

    def when(time_s: float) -> str:
        assert whole.time is not None
        return str(whole.time_labels(whole.time[whole.seconds.searchsorted([time_s])])[0])

    calibration = watch.baseline.calibration
    smallest, days = calibration.smallest_changes[COMMON], max(WINDOWS) * calibration.step_s / DAY_S
    lines = [f"The directional test reveals a common change of {smallest:.2%} within {days:.0f} days."]
    if whole.seconds[-1] < watch.baseline.end_s:
        lines.append("Warning: every row belongs to the baseline, so none could raise an alarm. Check --train-until.")
    for episode in watch.episodes:
        channel = episode.channel
        size = f"{episode.shifts[channel]:+.2%} in common"
        if channel != COMMON:
            size = f"{episode.shifts[channel]:+.3g} in {watch.baseline.names[channel]}"
        lines.append(f"A change of {size} began about {when(episode.start_s)}; alarm at {when(episode.detected_s)}.")
    return lines
