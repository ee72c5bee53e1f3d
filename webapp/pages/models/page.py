"""Can the followers' loads be trusted? The active model's errors, its versions, and new gauge data against it."""

from collections.abc import Sequence
from typing import Any

from dash import html

from models.loads.metrics import metrics_of
from reports import formats
from store.farms import is_settled
from store.home.periods import time_of
from store.loads import load_models
from store.loads.load_models import Family, Version
from store.loads.model_drift import Agreement, agreement
from webapp.components.controls import action_button, url_select
from webapp.components.glossary import term
from webapp.components.layout import badge, banner, card, columns, empty_state, facts, link, muted, page_header
from webapp.components.tables import table
from webapp.page import Page
from webapp.pages.models.actions import VARIANTS, chosen_family, register, retrain_card
from webapp.pages.models.validation import validation_card
from webapp.view import View

_VERSIONS_LISTED = 12


def layout(view: View) -> list[Any]:
    farm, families = view.farm, load_models.families(view.farm)
    if not families:
        explanation = "A model learns from a leader's gauges. Add a turbine's monitoring files to the farm file."
        return [page_header("Models", "This farm has no leader."), empty_state("Nothing to train on", explanation)]
    family = chosen_family(view)
    leaders = [turbine for turbine in families[family] if turbine.is_leader]
    versions = load_models.list_versions(farm.id, family, "gp")
    active = next((version for version in versions if version.active), None)
    checks = [found for leader in leaders if active and (found := agreement(farm, leader, active))]
    names = {str(one): str(one) for one in families}
    choice = [url_select("family", "Turbine type", names, str(family), 240)] if len(families) > 1 else []
    served = f"It serves {formats.some_of([turbine.name for turbine in families[family]])}, of type {family}."
    header = page_header("Models", _answer(active), served if active else None, choice)
    side = [retrain_card(view, family, leaders)]
    if not versions:
        main = [card("Validation", empty_state("No model yet", _why_none(view, family, "gp")))]
    else:
        shown = next((version for version in versions if version.version == view.integer("version")), versions[0])
        main = [validation_card(view, shown, active), _versions_card(view, versions)]
        side += [_about_card(shown), _agreement_card(checks)]
    side.append(_statistics_card(view, family))
    body = columns(html.Div(main, className="stack"), html.Div(side, className="stack"), widths=(2, 1))
    return [header, *_banners(view, family, active, checks), body]


def _answer(active: Version | None) -> str:
    if active is None:
        return "There is no load model yet, so followers have no loads from fast SCADA."
    scores = load_models.validation_of(active).scores
    gauged = [one for one in scores if one.measured]
    found = metrics_of(gauged or scores)
    return (
        f"Version {active.version} is active. Its DELs differ from {'the gauges' if gauged else 'its targets'} by "
        f"{formats.percent(found.del_error)} on average, in {found.records} held-out records."
    )


def _banners(view: View, family: Family, active: Version | None, checks: Sequence[Agreement]) -> list[Any]:
    farm = view.farm
    banners = [banner(f"{check.sentence} Check the gauges, then retrain.") for check in checks if check.drifted]
    served = {turbine.name for members in load_models.families(farm).values() for turbine in members}
    if orphans := [turbine.name for turbine in farm.turbines if turbine.name not in served]:
        banners.append(banner(f"No model serves {formats.some_of(orphans)}: no leader is of the same turbine type."))
    if active and (refusal := load_models.training_refusal(farm.id, family, "gp")):
        banners.append(banner(f"The last automatic training gave no model. {refusal[1]}"))
    if active and not is_settled(farm.id):
        text = "Results are being brought up to date. The old ones stay visible until then. "
        banners.append(banner([text, link("See the jobs", view.link("/jobs"))], "info"))
    return banners


def _why_none(view: View, family: Family, method: load_models.Method) -> str:
    refusal = load_models.training_refusal(view.farm.id, family, method)
    return refusal[1] if refusal else "Training starts by itself once the leaders' moments are known."


def _versions_card(view: View, versions: Sequence[Version]) -> html.Section:
    previous = load_models.previous_version(versions)
    rows = [
        [
            link(f"Version {version.version}", view.link(version=version.version)),
            formats.minute(version.created_at),
            VARIANTS[version.settings.variant],
            version.report.records,
            formats.percent(version.report.fits[0].del_error),
            badge("Active", "good")
            if version.active
            else action_button("Activate", "activate-model", version.version, variant="default", size="xs"),
        ]
        for index, version in enumerate(versions)
        if index < _VERSIONS_LISTED or version.activated_at
    ]
    back = previous and action_button(
        f"Roll back to version {previous.version}", "activate-model", previous.version, variant="default"
    )
    headers = ["Version", "Trained", "Variant", "Records", "DEL error, all locations", "In use"]
    return card("Versions", table(headers, rows, numeric={3, 4}), actions=[back])


def _about_card(version: Version) -> html.Section:
    report = version.report
    span = f"{formats.day(time_of(report.first_start_s))} to {formats.day(time_of(report.last_start_s))}"
    about = facts(
        ("Leaders", ", ".join(report.turbines)),
        ("Records", f"{report.records}, {span}"),
        ("Asked for by", version.created_by or "Mudline itself"),
    )
    verdict = (
        banner(f"Not made active. {report.verdict}", "info") if not version.activated_at else muted(report.verdict)
    )
    return card(f"About version {version.version}", verdict, about, _fits_table(version), *map(banner, report.notes))


def _fits_table(version: Version) -> html.Div:
    rows = [[fit.inputs, formats.percent(fit.del_error)] for fit in version.report.fits]
    return table(["Inputs", "DEL error"], rows, numeric={1})


def _agreement_card(checks: Sequence[Agreement]) -> html.Section:
    lines = [html.P(check.sentence) for check in checks]
    return card("New gauge data", *lines or [muted("The leaders have no records newer than the active model's.")])


def _statistics_card(view: View, family: Family) -> html.Section:
    version = load_models.active_version(view.farm.id, family, "stats")
    if version is None:
        return card(term("stats"), muted(_why_none(view, family, "stats")))
    turbines = formats.count(len(version.report.turbines), "turbine")
    note = f"Version {version.version}, from {version.report.records:,} records of {turbines}."
    return card(term("stats"), _fits_table(version), note=f"{note} It follows the active version by itself.")


PAGE = Page("/models", "Models", layout, register=register)
