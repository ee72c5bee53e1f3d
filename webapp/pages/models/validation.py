"""A version's figures on held-out records, beside the active version's."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product
from typing import Any

import plotly.graph_objects as go
from dash import html

from models.loads.metrics import DelScore, Metrics, Score, del_errors, metrics_of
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
    if shown.method == "stats":
        return _statistics_card(view, shown, validation.del_scores)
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


def _statistics_card(view: View, shown: Version, every: Sequence[DelScore]) -> html.Section:
    title = f"Version {shown.version} on held-out records"
    if not every:
        return card(title, muted("It was trained before these were kept. The next version will have them."))
    locations = {one.location: formats.words(one.location) for one in every}
    location = view.choice("location", locations)
    scores = [one for one in every if one.location == location]
    rows = []
    for name, chosen in _groups():
        if own := list(filter(chosen, scores)):
            error, bias = del_errors(own)
            rows.append([name, len(own), formats.percent(error), f"{bias:+.1%}".replace("-", "−")])
    return card(
        title,
        table(["State", "Records", term("DEL", "DEL error"), "Bias"], rows, numeric=range(1, 4)),
        graph(error_figure(scores), "DEL error of each held-out record, by state", height=260),
        muted(
            "Errors are against the DELs of more direct methods, for the commonest set of inputs and m = 4. An "
            "estimate is the DEL that does the expected damage, so a small positive bias is intended."
        ),
        note="Each record is estimated by a fit that did not see it. This model gives DELs, and no series to compare.",
        actions=[url_select("location", "Location", locations, location)],
    )


def _groups() -> Iterator[tuple[Any, Callable[[Score | DelScore], bool]]]:
    """A table's rows: each direction as a whole, and then by state."""
    for direction, state in product(DIRECTIONS, (None, *State)):
        name = formats.words(state) if state else html.B(f"{DIRECTION_LABELS[direction]}, all")
        yield name, partial(_is_among, direction, state)


def _is_among(direction: str, state: State | None, score: Score | DelScore) -> bool:
    return score.direction == direction and state in (None, score.state)


def metrics_table(scores: Sequence[Score], others: Sequence[Score]) -> html.Div:
    rows = []
    for name, chosen in _groups():
        ours, theirs = (list(filter(chosen, side)) for side in (scores, others))
        if ours:
            found, rival = metrics_of(ours), metrics_of(theirs) if theirs else None
            cells = [[show(found), _aside(show(rival)) if rival else None] for _, show in _FIGURES]
            rows.append([name, found.records, *cells])
    return table(["State", "Records", *(header for header, _ in _FIGURES)], rows, numeric=range(1, 7))


def error_figure(scores: Sequence[Score | DelScore]) -> go.Figure:
    figure = new_figure("", "DEL error (%)", boxmode="group")
    for direction, colour, symbol in zip(DIRECTIONS, theme.PALETTE, ("circle", "diamond"), strict=False):
        own = [one for one in scores if one.direction == direction]
        figure.add_box(
            x=[formats.words(one.state) for one in own],
            y=[100 * (one.del_ratio - 1) for one in own],
            text=[plain(one.key) for one in own],
            name=DIRECTION_LABELS[direction],
            marker={"color": colour, "symbol": symbol},
            boxpoints="all" if len(own) <= 200 else "outliers",
            pointpos=0,
            hoveron="points",
            hovertemplate="%{text}<br>%{y:+.1f}%<extra></extra>",
        )
    return figure


def _at(scores: Sequence[Score], location: str) -> list[Score]:
    return [one for one in scores if one.location == location]


def _aside(text: str) -> html.Span:
    return html.Span(f" ({text})", className="muted")
