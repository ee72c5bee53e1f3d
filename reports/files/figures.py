"""The PDF's figures as plain data, on a unit square, for `figures.typ` to draw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from models.fatigue.conditions import STATES, WIND_STEP_M_S
from reports.life_wording import share_text
from store.life.results import SHOWN_YEARS_AT_MOST, LifeCurve, LocationLife

Figure = dict[str, Any]

_MOST_POINTS = 200
_TIME_TICKS = (  # the longest span in days, the step, and the label
    (8, "D", "%d %b"),
    (50, "W-MON", "%d %b"),
    (200, "MS", "%b %Y"),
    (1100, "2QS-JAN", "%b %Y"),
    (3000, "YS", "%Y"),
)


@dataclass(frozen=True)
class _Axis:
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]

    def at(self, values: Any) -> Any:
        return np.round((np.asarray(values, float) - self.low) / (self.high - self.low), 4)

    def drawn(self) -> list[tuple[float, str]]:
        return [(float(self.at(value)), label) for value, label in self.ticks if self.low <= value <= self.high]


def life_figure(curve: LifeCurve) -> Figure | None:
    if curve.past.empty:
        return None
    monitored_only = curve.past["used"].isna().all()
    first = max(int(np.argmax(curve.past["monitored"] > 0)) - 1, 0) if monitored_only else 0
    past = curve.past.iloc[np.unique(np.linspace(first, len(curve.past) - 1, _MOST_POINTS).astype(int))]
    if monitored_only:
        x, y = _time_axis(past["time"]), _linear_axis(100 * past["monitored"].max())
        line = _line(x, y, _days(past["time"]), 100 * past["monitored"], "blue", "Monitored records only")
        return _figure("Life used, %", x, y, [line])
    ahead, design = curve.projection, curve.design
    x = _time_axis(pd.concat([frame["time"] for frame in (past, ahead, design) if len(frame)]))
    y = _linear_axis(120 * max(past["used"].max(), 1))
    both = pd.concat([past, ahead]) if len(ahead) else past
    layers = [
        _band(x, y, _days(both["time"]), 100 * both["low"], 100 * both["high"], "blue", "90% interval"),
        _line(x, y, [x.low, x.high], [100, 100], "red"),
        _line(x, y, _days(past["time"]), 100 * past["used"], "blue", "So far"),
    ]
    if len(design):
        layers.append(_line(x, y, _days(design["time"]), 100 * design["used"], "muted", "Design", dashed=True))
    if len(ahead):
        layers.append(_line(x, y, _days(ahead["time"]), 100 * ahead["used"], "blue", "Projected", dashed=True))
    return _figure("Life used, %", x, y, layers)


def rose_figure(life: LocationLife) -> Figure | None:
    largest = max(life.rose.values(), default=0)
    if not largest or life.heading_deg is None:  # a member's sides are no compass headings
        return None
    caption = f"{'Life used' if life.used else 'Monitored only'}: {share_text(largest)} at the rim"
    return {"points": [(heading, share / largest) for heading, share in life.rose.items()], "caption": caption}


def del_figure(daily: pd.DataFrame) -> Figure | None:
    """One stroke for each day. Where days outnumber the room, the highest of each run stands for it."""
    if daily.empty:
        return None
    times = pd.to_datetime(daily["day"], utc=True)
    x = _time_axis(pd.concat([times, times + pd.Timedelta(days=1)]))
    y = _linear_axis(daily["del_knm"].max() / 1e3)
    run = math.ceil((x.high - x.low) / (2 * _MOST_POINTS))
    peaks = daily["del_knm"].groupby((_days(times) - x.low) // run * run + x.low).max() / 1e3
    return _figure("MNm", x, y, [_bars(x, y, peaks.index, run, np.zeros(len(peaks)), peaks, "blue", gap=0.1)])


def condition_figure(by_condition: pd.DataFrame) -> Figure | None:
    shares = by_condition.pivot_table("life_used", "wind_m_s", "state", "sum", fill_value=0)
    if shares.empty or not shares.to_numpy().any():
        return None
    shares = 100 * shares / by_condition["life_used"].sum()
    x, y = _linear_axis(max(shares.index.max() + 1, 25)), _linear_axis(shares.sum(axis=1).max())
    layers, base = [], np.zeros(len(shares))
    for state in (state.value for state in STATES if state.value in shares):
        left, top = shares.index - WIND_STEP_M_S / 2, base + shares[state].to_numpy()
        layers.append(_bars(x, y, left, WIND_STEP_M_S, base, top, state, state.capitalize()))
        base = top
    return _figure("% of monitored damage", x, y, layers, "Wind speed, m/s")


def spectrum_figure(spectrum: pd.DataFrame) -> Figure | None:
    if spectrum.empty:
        return None
    decades = max(math.ceil(math.log10(spectrum["cycles_above"].max())), 1)
    labels = ("1", "10", "100", "10³", "10⁴", "10⁵", "10⁶", "10⁷", "10⁸", "10⁹")
    x, y = _Axis(0, decades, list(enumerate(labels))), _linear_axis(spectrum["stress_mpa"].max())
    line = _line(x, y, np.log10(spectrum["cycles_above"].clip(lower=1)), spectrum["stress_mpa"], "blue")
    return _figure("Stress range, MPa", x, y, [line], "Cycles of this range or more")


def years_bar(life: LocationLife | None) -> list[float] | None:
    if life is None or life.remaining_years is None:
        return None
    years = life.remaining_years
    return [min(value / SHOWN_YEARS_AT_MOST, 1) for value in (years.low, years.value, years.high)]


def _figure(y_title: str, x: _Axis, y: _Axis, layers: Sequence[Figure], x_title: str | None = None) -> Figure:
    return {"x": x.drawn(), "y": y.drawn(), "x-title": x_title, "y-title": y_title, "layers": list(layers)}


def _line(x: _Axis, y: _Axis, xs: Any, ys: Any, colour: str, label: str | None = None, dashed: bool = False) -> Figure:
    points = np.column_stack([x.at(xs), y.at(ys)]).tolist()
    return {"kind": "line", "points": points, "colour": colour, "label": label, "dashed": dashed}


def _band(x: _Axis, y: _Axis, xs: Any, low: Any, high: Any, colour: str, label: str) -> Figure:
    outline = _line(x, y, [*xs, *xs[::-1]], [*low, *high[::-1]], colour, label)
    return outline | {"kind": "band"}


def _bars(
    x: _Axis,
    y: _Axis,
    left: Any,
    width: float,
    low: Any,
    high: Any,
    colour: str,
    label: str | None = None,
    gap: float = 0.08,
) -> Figure:
    sides = (x.at(left + gap * width), x.at(left + (1 - gap) * width), y.at(low), y.at(high))
    return {"kind": "bars", "boxes": np.column_stack(sides).tolist(), "colour": colour, "label": label}


def _linear_axis(largest: float) -> _Axis:
    """From zero, in about five round steps."""
    rough = max(float(largest), 1e-30) / 5
    power = math.floor(math.log10(rough))
    step = next(factor for factor in (1, 2, 2.5, 5, 10) if factor * 10**power >= rough) * 10**power
    ticks = step * np.arange(max(math.ceil(largest / step - 1e-9), 1) + 1)
    return _Axis(0, ticks[-1], [(tick, f"{tick:g}") for tick in ticks])


def _time_axis(times: pd.Series) -> _Axis:
    first, last = times.min(), times.max()
    days = (last - first).days
    if spacing := next(((step, label) for longest, step, label in _TIME_TICKS if days <= longest), None):
        ticks = [(tick, tick.strftime(spacing[1])) for tick in pd.date_range(first.ceil("D"), last, freq=spacing[0])]
    else:
        every = 5 * math.ceil(days / 15_000)
        years = [year for year in range(first.year, last.year + 1) if year % every == 0]
        ticks = [(pd.Timestamp(year, 1, 1, tz="UTC"), str(year)) for year in years]
    low, high = _days(pd.Series([first, last]))
    return _Axis(low, high, [(tick.timestamp() / 86_400, label.lstrip("0")) for tick, label in ticks])


def _days(times: pd.Series) -> np.ndarray:
    return np.asarray(pd.DatetimeIndex(times).as_unit("s").asi8 / 86_400)
