"""Coverage by day, as a calendar for one turbine and as a strip for each."""

import calendar
from collections.abc import Callable, Mapping, Sequence
from datetime import date, timedelta

import numpy as np
import plotly.graph_objects as go

from models.signals.record import RECORDS_PER_DAY
from reports import formats
from store.records.ten_minute import Day
from webapp import theme
from webapp.components.graphs import new_figure, plain

_SCALE = [[0, theme.translucent(theme.GREY, 0.15)], [0.005, theme.translucent(theme.BLUE, 0.35)], [1, theme.BLUE]]
_COLOURS = {"zmin": 0, "zmax": 100, "colorscale": _SCALE, "hoverongaps": False}


def coverage_calendar(days: Sequence[Day], year: int, fast: bool, link: Callable[[date], str]) -> go.Figure:
    """A row for each month. A cross marks a day with flagged records."""
    by_date = {day.day: day for day in days}
    months = [[date(year, month, n + 1) for n in range(calendar.monthrange(year, month)[1])] for month in range(1, 13)]
    cells = [
        [_cell(day, by_date.get(day), fast, link) for day in month] + [(None, None)] * (31 - len(month))
        for month in months
    ]
    figure = new_figure("Day of the month (UTC)", showlegend=True)
    figure.add_trace(_heatmap(list(range(1, 32)), list(calendar.month_abbr)[1:], cells))
    flagged = [day for day in days if day.flagged_records]
    figure.add_scatter(
        x=[day.day.day for day in flagged],
        y=[calendar.month_abbr[day.day.month] for day in flagged],
        mode="markers",
        name="Has flagged records",
        marker={"symbol": "x", "size": 7, "color": theme.ORANGE},
        hoverinfo="skip",
    )
    figure.update_xaxes(range=[0.5, 31.5], tickvals=[1, 5, 10, 15, 20, 25, 30])
    return figure.update_yaxes(range=[11.5, -0.5], showgrid=False, dtick=1)


def farm_coverage(days: Mapping[str, Sequence[Day]], year: int, fast: bool) -> go.Figure:
    """A row for each turbine."""
    dates = [date(year, 1, 1) + timedelta(n) for n in range(365 + calendar.isleap(year))]
    counts = [{day.day: day.fast_records if fast else day.records for day in own} for own in days.values()]
    shares = 100 * np.array([[own.get(day, 0) for day in dates] for own in counts], np.float32) / RECORDS_PER_DAY
    trace = go.Heatmap(x=dates, y=list(map(plain, days)), z=shares, ygap=2, **_COLOURS)
    trace.update(hovertemplate="%{y}, %{x|%e %b}: %{z:.0f}%<extra></extra>", showscale=False)
    figure = new_figure().add_trace(trace).update_xaxes(dtick="M1", tickformat="%b", ticklabelmode="period")
    return figure.update_yaxes(type="category", autorange="reversed", showgrid=False, dtick=1)


def _cell(when: date, day: Day | None, fast: bool, link: Callable[[date], str]) -> tuple[float, list[str]]:
    count = 0 if day is None else day.fast_records if fast else day.records
    text = f"{formats.day(when)}: {count} of {RECORDS_PER_DAY} records, {day.flagged_records if day else 0} flagged"
    return round(100 * count / RECORDS_PER_DAY, 1), [link(when), text]


def _heatmap(x: list[int], y: list[str], cells: Sequence[Sequence[tuple[object, object]]]) -> go.Heatmap:
    return go.Heatmap(
        x=x,
        y=y,
        z=[[share for share, _ in row] for row in cells],
        customdata=[[about or ["", ""] for _, about in row] for row in cells],
        hovertemplate="%{customdata[1]}<extra></extra>",
        xgap=2,
        ygap=2,
        colorbar={"ticksuffix": "%", "thickness": 10, "outlinewidth": 0},
        **_COLOURS,
    )
