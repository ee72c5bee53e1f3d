"""Each leader predicted as a follower, against its own gauges."""

from typing import Any

import plotly.graph_objects as go
from dash import html

from reports import formats
from reports import validation_wording as wording
from store.jobs import Status, list_jobs
from store.validation.candidates import obstacle
from store.validation.results import FieldValidation, read_validation
from webapp import theme
from webapp.components.controls import action_button
from webapp.components.graphs import graph, new_figure, plain
from webapp.components.jobs import job_progress
from webapp.components.layout import banner, card, download_link, muted, toolbar
from webapp.components.tables import table
from webapp.view import View
from workers.validation.requests import KIND

_DOWNLOADS = {"validation": "Errors (CSV)", "validation_months": "Months (CSV)", "validation_records": "Records (CSV)"}
_NONE_YET = "None has been made. It trains the models once for each leader, and changes no other result."
_SYMBOLS = {"scada": "circle", "statistics": "diamond-open"}


def field_validation_card(view: View) -> html.Section:
    farm, validation = view.farm, read_validation(view.farm)
    reason = obstacle(farm.turbines)
    unfinished = [job for job in list_jobs(farm.id, kinds=[KIND], limit=1) if job.status != Status.SUCCEEDED]
    button = action_button("Validate again" if validation else "Validate", "validate", variant="default")
    return card(
        "Field validation",
        *map(job_progress, unfinished),
        *(_result(view, validation) if validation else [html.P(reason or _NONE_YET)]),
        note=wording.WHAT_IT_IS,
        actions=[] if reason or any(job.active for job in unfinished) else [button],
    )


def _result(view: View, validation: FieldValidation) -> list[Any]:
    parts = [html.P(html.B(wording.conclusion(validation))), *map(banner, wording.cautions(view.farm, validation))]
    parts += [html.P(wording.basis(one)) for one in validation.held_out]
    if not validation.comparisons:
        return parts
    parts.append(table(wording.ERROR_HEADERS, wording.error_rows(validation), numeric=range(4, 8)))
    parts.append(muted(f"{wording.HOW_TO_READ} Made {formats.minute(validation.created_at)}."))
    if any(one.damage for _, one in validation.comparisons):
        parts.append(graph(damage_figure(validation), "Predicted over measured damage in each month", height=340))
    links = (download_link(text, f"/download/{name}.csv?farm={view.farm.id}") for name, text in _DOWNLOADS.items())
    return [*parts, toolbar(*links)]


def damage_figure(validation: FieldValidation) -> go.Figure:
    """Each month's predicted damage and its 90% interval, over the measured damage."""
    months = sorted({month.month for _, one in validation.comparisons for month in one.damage})
    figure = new_figure(
        "",
        "Damage, predicted / measured",
        xaxis={"type": "category", "categoryarray": [f"{month:%b %Y}" for month in months]},
        yaxis={"type": "log", "tickvals": [0.01, 0.03, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 100]},
        scattermode="group",
        scattergap=0.3,
        shapes=[{"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 1, "y1": 1, "line": {"color": theme.GREY}}],
    )
    places = list(dict.fromkeys((turbine, one.location) for turbine, one in validation.comparisons))
    for turbine, one in (pair for pair in validation.comparisons if pair[1].damage):
        ratios = [[end / month.measured for end in vars(month.predicted).values()] for month in one.damage]
        colour = theme.PALETTE[places.index((turbine, one.location)) % len(theme.PALETTE)]
        figure.add_scatter(
            x=[f"{month.month:%b %Y}" for month in one.damage],
            y=[value for value, _, _ in ratios],
            error_y={
                "array": [high - value for value, _, high in ratios],
                "arrayminus": [value - low for value, low, _ in ratios],
                "color": colour,
                "width": 0,
            },
            text=[formats.count(month.records, "record") for month in one.damage],
            name=plain(f"{turbine}, {formats.place(one.location)}: {wording.INPUT_NAMES[one.inputs]}"),
            mode="markers",
            marker={"color": colour, "symbol": _SYMBOLS[one.inputs], "size": 9},
            hovertemplate="%{x}, %{text}: %{y:.2f}",
        )
    return figure
