"""From a location's life to the records, models, sensors and settings that made it."""

from collections.abc import Sequence
from typing import Any

from dash import html

from reports import formats
from reports.life_wording import share_text
from store.home.periods import time_of
from store.life.results import LocationLife
from store.life.sources import method_shares
from store.loads.load_models import families, family_of
from webapp.access import Role, allowed
from webapp.components.glossary import method_label
from webapp.components.layout import card, facts, link
from webapp.components.tables import table
from webapp.view import View

_SETTINGS = {"welds": "welds", "structure": "tower and foundation", "soil": "soil", "site": "site"}


def derivation_card(view: View, life: LocationLife) -> html.Div:
    rows = [
        [
            method_label(share.method),
            f"{share.records:,}",
            formats.ABSENT if share.damage is None else share_text(share.damage),
            _listed([link(f"version {number}", view.link("/models", version=number)) for number in share.versions]),
            record_link(view, life, share.worst_start_s) if share.worst_start_s else formats.ABSENT,
        ]
        for share in method_shares(view.turbine.id, life.location)
    ]
    methods = table(
        ["Method", "Records", "Of the monitored damage", "Model", "Most damaging record"], rows, numeric={1, 2}
    )
    lines = [line for line in life.derivation if line[0] != "Loads"]  # the table has that
    return html.Div(card("How these numbers were made", methods, facts(*lines, *_leads(view, life))), id="derivation")


def record_link(view: View, life: LocationLife, start_s: int) -> html.A:
    start = time_of(start_s)
    return link(
        formats.minute(start),
        view.turbine_link(life.turbine, "record", start=formats.iso(start), location=life.location),
    )


def _leads(view: View, life: LocationLife) -> list[tuple[str, Any]]:
    farm, turbine = view.farm, view.turbine
    family = family_of(farm, turbine)
    leaders = (
        [turbine] if turbine.is_leader else [one for one in families(farm)[family] if one.is_leader] if family else []
    )
    records = [
        link("each record's DEL", view.turbine_link(turbine.name, "loads", location=life.location)),
        link("the signals", view.turbine_link(turbine.name, "signals")),
        link("the files and their flags", view.link("/data", turbine=turbine.name)),
    ]
    sensors = [link(f"those of {one.name}", view.turbine_link(one.name, "sensors")) for one in leaders]
    chosen = {"type": turbine.entry.type, "foundation": turbine.entry.foundation}
    settings = [link(text, view.link("/setup", step=step, **chosen)) for step, text in _SETTINGS.items()]
    exported = html.A("farm.yaml", href=f"/farms/{farm.id}/farm.yaml", download="")
    return [
        ("Records", _listed(records)),
        ("Sensors", _listed(sensors) or "No leader's sensors bear on it."),
        ("Settings", _listed([*settings * allowed(Role.ENGINEER), exported])),
    ]


def _listed(links: Sequence[Any]) -> list[Any]:
    return [part for one in links for part in (", ", one)][1:]
