"""The probability of failure over time, the causes of a difference, and a case's years."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from models.decisions.why import Attribution
from reports import formats
from reports.decision_wording import cause_name, odds, shown_parts
from store.decisions.cases import Trial
from store.decisions.inspection import WeldRisk
from store.life.results import SHOWN_YEARS_AT_MOST
from webapp import theme
from webapp.components.graphs import new_figure, plain

_DASHES = ("solid", "dash", "dot", "dashdot")


def risk_figure(welds: Sequence[WeldRisk], colours: Sequence[str], target: float) -> go.Figure:
    powers = np.arange(int(np.floor(np.log10(target))) - 3, 0.0)
    ticks = {"tickvals": 10**powers, "ticktext": [f"1 in {10**-power:,.0f}" for power in powers]}
    highest = max([target, *(weld.risk.annual.max() for weld in welds if weld.risk)])
    y = {"type": "log", "range": [powers[0], np.log10(highest) + 0.3], **ticks}
    figure = new_figure("Year", "Probability of failure in a year", yaxis=y, xaxis={"tickformat": "d"})
    for number, (weld, colour) in enumerate(zip(welds, colours, strict=True)):
        if weld.risk:
            figure.add_scatter(
                x=weld.years,
                y=np.maximum(weld.risk.annual, 1e-12),
                name=plain(f"{weld.life.turbine}, {formats.place(weld.life.location)}"),
                mode="lines",
                line={"color": colour, "width": 2, "dash": _DASHES[colours[:number].count(colour) % len(_DASHES)]},
                text=[odds(value) for value in weld.risk.annual],
                hovertemplate="%{x:.0f}: %{text}",
            )
    figure.add_scatter(
        x=welds[0].years[[0, -1]],
        y=[target, target],
        name="Target",
        mode="lines",
        line={"color": theme.INK, "width": 1, "dash": "dash"},
        hoverinfo="skip",
    )
    return figure


def why_figure(turbine: str, explanation: Attribution) -> go.Figure:
    """Steps from the farm's median to the turbine."""
    parts = shown_parts(explanation)
    sizes = 100 * np.array([part or 0.0 for part in parts.values()])
    colours = [
        theme.GREY if cause == "unexplained" else theme.VERMILION if size > 0 else theme.BLUE
        for cause, size in zip(parts, sizes, strict=True)
    ]
    texts = ["cannot tell" if part is None else formats.change(part) for part in parts.values()]
    ends = np.cumsum([0, *sizes])
    margin = 0.2 * max(np.ptp(ends), 5)
    x = {"range": [ends.min() - margin, ends.max() + margin], "zeroline": True, "zerolinecolor": theme.MUTED}
    y = {"autorange": "reversed", "showgrid": False, "type": "category"}
    figure = new_figure("Life used in a year, % above the farm's median", xaxis=x, yaxis=y, showlegend=False)
    return figure.add_bar(
        y=[*(cause_name(explanation, cause) for cause in parts), plain(f"{turbine} in all")],
        x=[*sizes, ends[-1]],
        base=[*ends[:-1], 0],
        orientation="h",
        marker={"color": [*colours, theme.INK]},
        text=[*texts, formats.change(explanation.difference)],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )


def trial_figure(trial: Trial) -> go.Figure:
    y = {"autorange": "reversed", "showgrid": False, "type": "category"}
    x = {"rangemode": "tozero", "showgrid": True}
    figure = new_figure(
        f"Years left, up to {SHOWN_YEARS_AT_MOST}", xaxis=x, yaxis=y, scattermode="group", scattergap=0.5
    )
    names = [plain(formats.words(life.location)) for life, _ in trial.locations]
    series = (
        ("As things are", theme.GREY, "circle", [life.remaining_years for life, _ in trial.locations]),
        ("In this case", theme.BLUE, "diamond", [outcome.remaining_years for _, outcome in trial.locations]),
    )
    for name, colour, symbol, intervals in series:
        value, low, high = np.minimum([[*vars(one).values()] for one in intervals], SHOWN_YEARS_AT_MOST).T
        figure.add_scatter(
            x=value,
            y=names,
            name=name,
            mode="markers",
            orientation="h",
            marker={"color": colour, "symbol": symbol, "size": 10},
            error_x={"array": high - value, "arrayminus": value - low, "width": 0},
            hovertemplate="%{x:.1f} years",
        )
    return figure
