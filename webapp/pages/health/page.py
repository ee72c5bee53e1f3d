"""Has any structure changed? The farm at a glance, then one turbine's evidence."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
import pandas as pd

from reports import formats
from store.farms import Turbine
from store.health.alerts import CAUSE_NAMES, Alert, open_alerts, turbine_alerts
from store.health.baselines import FREQUENCY, NOT_JUDGED, Health, HealthResult, Trained, farm_health, read_series
from store.home.periods import Period
from webapp.access import Role, allowed
from webapp.components.controls import action_button, url_segments, url_select
from webapp.components.glossary import HEALTH_STATUSES
from webapp.components.graphs import graph
from webapp.components.jobs import unfinished_job
from webapp.components.layout import (
    banner,
    card,
    columns,
    empty_state,
    facts,
    link,
    page_header,
    stat,
    stats,
    toolbar,
)
from webapp.components.tables import Column, cell, grid
from webapp.page import Page
from webapp.pages.health import figures
from webapp.pages.health.actions import register
from webapp.pages.health.alert_cards import alert_cards
from webapp.pages.health.damping_panel import damping_panel
from webapp.view import View

SPANS = {"all": "All", "365": "Last year", "90": "Last 90 days", "14": "Last 14 days"}
COLUMNS = (
    Column("turbine", "Turbine", 90),
    Column("status", "Latest record", 120),
    Column("alerts", "Open alerts, or why it cannot tell", 420),
    Column("smallest", "Could reveal", 110, numeric=True, explanation="The smallest common change of frequency"),
    Column("until", "Judged until", 110),
)
_NO_HISTORY = HealthResult("unknown", "No modes have been identified or imported yet.")


def layout(view: View) -> list[Any]:
    stored, unsettled = farm_health(view.farm), open_alerts(view.farm.id)
    results = {each.name: stored.get(each.name, NOT_JUDGED).result or _NO_HISTORY for each in view.farm.turbines}
    ranked = sorted(results, key=lambda name: _urgency(results[name], unsettled.get(name, [])))
    if not view.get("turbine"):
        view = View(view.path, {**view.parameters, "turbine": ranked[:1]})
    turbine = view.turbine
    rows = [_row(view, name, results[name], unsettled.get(name, [])) for name in ranked]
    chooser = url_select("turbine", "Turbine", {name: name for name in results}, turbine.name, width=140)
    return [
        page_header("Health", _answer(results, unsettled), _tally(results), [chooser]),
        card("The farm", grid("health", view, COLUMNS, rows, visible_rows=14, row_height=34)),
        *_turbine(view, turbine, stored.get(turbine.name, NOT_JUDGED)),
        *damping_panel(view),
    ]


def _urgency(result: HealthResult, alerts: Sequence[Alert]) -> tuple[bool, bool, int]:
    return all(alert.cause != "structure" for alert in alerts), not alerts, list(HEALTH_STATUSES).index(result.status)


def _answer(results: Mapping[str, HealthResult], unsettled: Mapping[str, Sequence[Alert]]) -> str:
    found = [
        f"{name} on {formats.some_of(turbines)}."
        for cause, name in CAUSE_NAMES.items()
        if (turbines := [each for each, alerts in unsettled.items() if any(alert.cause == cause for alert in alerts)])
    ]
    if found:
        return " ".join(found)
    if changed := [name for name, result in results.items() if result.status == "alarm"]:
        return f"No alert is open, but a change from the baseline still shows on {formats.some_of(changed)}."
    judged = sum(result.status == "normal" for result in results.values())
    return f"No change is seen in {formats.count(judged, 'turbine')}." if judged else "Cannot tell for any turbine."


def _tally(results: Mapping[str, HealthResult]) -> str:
    statuses = [result.status for result in results.values()]
    return " ".join(f"{name}: {statuses.count(status)}." for status, (name, _) in HEALTH_STATUSES.items())


def _row(view: View, name: str, result: HealthResult, alerts: Sequence[Alert]) -> dict[str, Any]:
    status, tone = HEALTH_STATUSES[result.status]
    why = (
        "; ".join(f"{CAUSE_NAMES[each.cause]} from {formats.day(each.started_at)}" for each in alerts) or result.reason
    )
    smallest = result.trained.smallest_change_pct if result.trained else None
    return {
        "id": name,
        "turbine": cell(name, name, href=view.link(turbine=name, alert=None)),
        "status": cell(status, status, tone=tone),
        "alerts": cell(why, why, hint=why),
        "smallest": cell(formats.percent(smallest and smallest / 100), smallest),
        "until": cell(formats.day(result.judged_until), str(result.judged_until or "")),
    }


def _turbine(view: View, turbine: Turbine, health: Health) -> list[Any]:
    alerts, result = turbine_alerts(turbine.id), health.result
    unfinished = unfinished_job(view.farm.id, "health", turbine.id)
    if result is None:
        needs = "Health takes accelerations, from the tower or in fast SCADA, or a modal history from another system."
        missing = empty_state("No modal history", needs, link("Add data", view.link("/data"), button=True))
        return [*alert_cards(view, alerts), card(turbine.name, unfinished, missing)]
    notes = [banner(f"{turbine.name}: cannot tell. {result.reason}")] if result.reason else []
    baseline = _baseline_card(turbine, health, result, unfinished)
    if not (result.trained and result.baseline):
        return [*notes, *alert_cards(view, alerts), baseline]
    series = read_series(health)
    span = view.choice("span", SPANS)
    shown = series if span == "all" else series[series.index[-1] - pd.Timedelta(days=int(span)) :]
    identity = f"{turbine.name}, {SPANS[span].lower()}"
    score = figures.score_figure(shown, result.baseline, [alert for alert in alerts if alert.is_modal])
    probability = figures.probability_figure(shown, result.baseline, result.trained.p_mp_threshold)
    return [
        _tiles(turbine, result, result.trained),
        *notes,
        *(banner(note, "info") for note in result.notes),
        *alert_cards(view, alerts),
        card(
            "Score",
            graph(score, f"Novelty score of {identity}", 280),
            note="How far the last days lie from the baseline, once weather and operation are allowed for.",
            actions=[url_segments("span", "Period", SPANS, span)],
        ),
        _feature_card(view, shown, result.baseline, result.trained, identity),
        columns(
            card(
                "p_MP, as published",
                graph(probability, f"p_MP of {identity}", 260),
                note="The chance that a record's frequencies lie in the GP's band. It raises no alerts.",
            ),
            baseline,
        ),
    ]


def _tiles(turbine: Turbine, result: HealthResult, trained: Trained) -> Any:
    status, tone = HEALTH_STATUSES[result.status]
    within = f"of the frequencies together, within {trained.within_days:g} days, nine times in ten"
    modes = formats.some_of(list(dict.fromkeys(feature.mode for feature in trained.features)))
    return stats(
        stat(turbine.name, status, f"at {formats.minute(result.judged_until)}", tone),
        stat("Smallest change its data can reveal", formats.percent(trained.smallest_change_pct / 100), within),
        stat("Features watched", len(trained.features), f"of {modes}, from {result.source}"),
    )


def _feature_card(view: View, series: pd.DataFrame, baseline: Period, trained: Trained, identity: str) -> Any:
    features = {feature.column: feature for feature in trained.features}
    keenest = min(trained.features, key=lambda each: (each.group != FREQUENCY, each.smallest_change))
    feature = features[view.choice("feature", features, keenest.column)]
    smallest = f"{feature.smallest_change:.2g}{'%' if feature.change_unit == '%' else '°'}"
    return card(
        "As identified, and normalised",
        columns(
            graph(figures.raw_figure(series, baseline, feature), f"The {feature.label} of {identity}", 300),
            graph(
                figures.normalised_figure(series, baseline, feature), f"Normalised {feature.label} of {identity}", 300
            ),
        ),
        note=f"In the {feature.label} alone, a change of {smallest} would show.",
        actions=[url_select("feature", "Feature", {key: each.label for key, each in features.items()}, feature.column)],
    )


def _baseline_card(turbine: Turbine, health: Health, result: HealthResult, unfinished: Any) -> Any:
    period, trained = result.baseline or Period(), result.trained
    about = facts(
        ("Period", f"{formats.day(period.first)} to {formats.day(period.last)}"),
        ("Chosen", "by a user" if health.chosen else "by Mudline, from the first records"),
        ("History from", formats.day(result.first_day)),
        ("Records", f"{trained.record_count:,}" if trained else "too few"),
        ("Inputs", ", ".join(trained.inputs) if trained else formats.ABSENT),
    )
    note = "A period in which the structure was sound. A year covers every season."
    return card("Baseline", about, unfinished, _baseline_form(turbine, health.chosen or period, health), note=note)


def _baseline_form(turbine: Turbine, period: Period, health: Health) -> Any:
    if not allowed(Role.ENGINEER):
        return None
    kept: dict[str, Any] = {"persistence": str(turbine.id), "persistence_type": "memory"}
    days = [
        dmc.TextInput(
            id=f"baseline-{end}", label=label, inputProps={"type": "date"}, value=str(day or ""), w=150, **kept
        )
        for end, label, day in (("first", "First day", period.first), ("last", "Last day", period.last))
    ]
    automatic = action_button("Let Mudline choose", "automatic-baseline", turbine.name, variant="default")
    return toolbar(
        *days,
        action_button("Retrain", "retrain-baseline", turbine.name),
        automatic if health.chosen else None,
        dmc.Checkbox(id="baseline-all", label="For every turbine", checked=False, mb=8, **kept),
    )


PAGE = Page("/health", "Health", layout, register=register)
