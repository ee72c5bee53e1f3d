"""A version's figures on held-out records, beside the active version's."""

from collections.abc import Callable, Sequence
from typing import Any

import plotly.graph_objects as go
from dash import html

from models.loads.metrics import Metrics, Score, metrics_of
from models.signals.record import State
from models.structure.description import DIRECTIONS
from reports import formats
from store.loads.load_models import Version, validation_of
from webapp import theme
from webapp.components.controls import url_select
from webapp.components.glossary import DIRECTION_LABELS, explained, term
from webapp.components.graphs import graph, new_figure, plain
from webapp.components.layout import card, muted
from webapp.components.tables import table
from webapp.view import View

_FIGURES: tuple[tuple[Any, Callable[[Metrics], str]], ...] = (
    (
        explained("MAE (kNm)", "The mean size of the moment's error."),
        lambda found: formats.whole(found.mae_nm / 1e3),
    ),
    (
        explained("RMSE (kNm)", "The root mean square of the moment's error."),
        lambda found: formats.whole(found.rmse_nm / 1e3),
    ),
    (
        explained("RRMSE", "The RMSE as a share of the root mean square of the true moment."),
        lambda found: formats.percent(found.rrmse),
    ),
    (
        explained("TRAC", "Time-response assurance criterion: 1 when the estimate has exactly the truth's shape."),
        lambda found: f"{found.trac:.4f}",
    ),
    (term("DEL", "DEL error"), lambda found: formats.percent(found.del_error)),
)


def validation_card(view: View, shown: Version, active: Version | None) -> html.Section:
    validation = validation_of(shown)
    locations = {one.location: formats.words(one.location) for one in validation.scores}
    location = view.choice("location", locations)
    scores, others, note = (
        _at(validation.scores, location),
        [],
        "Each record is estimated by a fit that did not see it.",
    )
    if active and active.version != shown.version:
        same = validation.rival_version == active.version
        others = _at(validation.rival_scores if same else validation_of(active).scores, location)
        note += f" In brackets: active version {active.version}, on {'the same' if same else 'its own'} records."
    elif validation.rival_version:
        others = _at(validation.rival_scores, location)
        note += f" In brackets: version {validation.rival_version}, active before it, on the same records."
    source = "the gauges" if all(one.measured for one in scores) else "the leaders' estimates from their own sensors"
    return card(
        f"Version {shown.version} on held-out records",
        metrics_table(scores, others),
        graph(error_figure(scores), "DEL error of each held-out record, by state", height=260),
        muted(f"Errors are against {source}. DELs are for m = 4."),
        note=note,
        actions=[url_select("location", "Location", locations, location)],
    )


def metrics_table(scores: Sequence[Score], others: Sequence[Score]) -> html.Div:
    rows = []
    for direction in DIRECTIONS:
        for state in (None, *State):
            ours, theirs = (
                [one for one in side if one.direction == direction and state in (None, one.state)]
                for side in (scores, others)
            )
            if ours:
                found, rival = metrics_of(ours), metrics_of(theirs) if theirs else None
                cells = [[show(found), _aside(show(rival)) if rival else None] for _, show in _FIGURES]
                name = formats.words(state) if state else html.B(f"{DIRECTION_LABELS[direction]}, all")
                rows.append([name, found.records, *cells])
    return table(["State", "Records", *(header for header, _ in _FIGURES)], rows, numeric=range(1, 7))


def error_figure(scores: Sequence[Score]) -> go.Figure:
    figure = new_figure("", "DEL error (%)", boxmode="group")
    for direction, colour, symbol in zip(DIRECTIONS, theme.PALETTE, ("circle", "diamond"), strict=False):
        own = [one for one in scores if one.direction == direction]
        figure.add_box(
            x=[formats.words(one.state) for one in own],
            y=[100 * (one.del_ratio - 1) for one in own],
            text=[plain(one.key) for one in own],
            name=DIRECTION_LABELS[direction],
            marker={"color": colour, "symbol": symbol},
            boxpoints="all",
            pointpos=0,
            hoveron="points",
            hovertemplate="%{text}<br>%{y:+.1f}%<extra></extra>",
        )
    return figure


def _at(scores: Sequence[Score], location: str) -> list[Score]:
    return [one for one in scores if one.location == location]


def _aside(text: str) -> html.Span:
    return html.Span(f" ({text})", className="muted")
