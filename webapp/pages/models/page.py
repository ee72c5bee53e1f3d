"""Can the followers' loads be trusted? The active model's errors, its versions, and new gauge data against it."""

from collections.abc import Mapping, Sequence
from typing import Any

from dash import html

from reports import formats
from reports.life_wording import share_text
from reports.model_wording import error_text
from store.farms import Turbine, is_settled
from store.home.periods import time_of
from store.loads import load_models
from store.loads.day_loads import METHODS
from store.loads.dels import Choice, period_dels
from store.loads.load_models import Family, Version
from store.loads.model_drift import Agreement, agreement
from webapp.components.controls import action_button, url_select
from webapp.components.glossary import method_label, term
from webapp.components.layout import badge, banner, card, columns, empty_state, facts, link, muted, page_header
from webapp.components.tables import table
from webapp.page import Page
from webapp.pages.models.actions import VARIANTS, chosen_family, linked_version, register, retrain_card
from webapp.pages.models.field_validation import field_validation_card
from webapp.pages.models.validation import validation_card
from webapp.view import View

_VERSIONS_LISTED = 12
_KINDS: dict[load_models.Method, str] = {"gp": "SCADA model", "stats": "statistics model"}


def layout(view: View) -> list[Any]:
    farm, families = view.farm, load_models.families(view.farm)
    if not families:
        explanation = "A model learns from a leader's gauges. Add a turbine's monitoring files to the farm file."
        return [page_header("Models", "This farm has no leader."), empty_state("Nothing to train on", explanation)]
    family = chosen_family(view)
    leaders = [turbine for turbine in families[family] if turbine.is_leader]
    versions = {method: load_models.list_versions(farm.id, family, method) for method in _KINDS}
    in_use = {method: one for method, own in versions.items() for one in own if one.active}
    active = in_use.get("gp")
    checks = [found for leader in leaders if active and (found := agreement(farm, leader, active))]
    names = {str(one): str(one) for one in families}
    choice = [url_select("family", "Turbine type", names, str(family), 240)] if len(families) > 1 else []
    shares = _record_shares(families[family])
    by_use = sorted(in_use.values(), key=lambda one: -shares.get(one.method, 0))
    header = page_header("Models", *_answer(by_use, shares, families[family]), choice)
    side = [retrain_card(view, family, leaders)]
    every = sorted((one for own in versions.values() for one in own), key=lambda one: -one.version)
    if not every:
        main = [card("Held-out records", empty_state("No model yet", _why_none(view, family, "gp")))]
    else:
        linked = linked_version(view)
        # A version that someone asked for and that did not become active waits for their decision.
        waiting = [one for one in versions["gp"][:1] if one.created_by and not one.activated_at]
        shown = linked if linked and linked.family == family else (waiting or by_use or every)[0]
        main = [validation_card(view, shown, in_use.get(shown.method)), _versions_card(view, every)]
        side = [_about_card(shown), *side, _agreement_card(checks)]
    main.insert(1, field_validation_card(view))
    absent = [method for method in _KINDS if method not in in_use and (every or method != "gp")]
    side += [card(term(method), muted(_why_none(view, family, method))) for method in absent]
    body = columns(html.Div(main, className="stack"), html.Div(side, className="stack"), widths=(2, 1))
    return [header, *_banners(view, family, active, checks), body]


def _record_shares(turbines: Sequence[Turbine]) -> dict[str, float]:
    counts = period_dels(turbines, choice=Choice(None, "fa", 4.0))[list(METHODS)].sum()
    return (counts / max(counts.sum(), 1)).to_dict()


def _answer(by_use: Sequence[Version], shares: Mapping[str, float], turbines: Sequence[Turbine]) -> tuple[str, Any]:
    """It leads with the model that made the most DELs, since its error is the one that the results have."""
    if not by_use:
        return "There is no load model yet, so followers have no loads.", None
    first, *rest = (
        f"The {_KINDS[one.method]}, version {one.version}, made {share_text(shares[one.method])} of the DELs. "
        f"On held-out records it is off by {error_text(one)} on average."
        for one in by_use
    )
    if by_use[0].method == "stats":
        rest.insert(0, "That is against the DELs it learned from, whose own error comes on top.")
    return first, " ".join([*rest, f"This is for {formats.some_of([turbine.name for turbine in turbines])}."])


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
    previous = load_models.previous_version([version for version in versions if version.method == "gp"])
    rows = [
        [
            link(f"Version {version.version}", view.link(version=version.version)),
            method_label(version.method),
            formats.minute(version.created_at),
            VARIANTS[version.settings.variant] if version.method == "gp" else formats.ABSENT,
            version.report.records,
            error_text(version),
            badge("Active", "good")
            if version.active
            else action_button("Activate", "activate-model", version.version, variant="default", size="xs")
            if version.method == "gp"
            else None,
        ]
        for index, version in enumerate(versions)
        if index < _VERSIONS_LISTED or version.active or (version.activated_at and version.method == "gp")
    ]
    back = previous and action_button(
        f"Roll back to version {previous.version}", "activate-model", previous.version, variant="default"
    )
    headers = ["Version", "Kind", "Trained", "Variant", "Records", "DEL error, all locations", "In use"]
    note = "Both kinds of model, and all turbine types, share one count. The statistics model is retrained by itself."
    return card("Versions", table(headers, rows, numeric={4, 5}), note=note, actions=[back])


def _about_card(version: Version) -> html.Section:
    report = version.report
    span = f"{formats.day(time_of(report.first_start_s))} to {formats.day(time_of(report.last_start_s))}"
    about = facts(
        ("Learned from", ", ".join(report.turbines)),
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


PAGE = Page("/models", "Models", layout, register=register)
