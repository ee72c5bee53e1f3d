"""Where a turbine's structure is loaded most, how stiff its soil is, and whether its sensors suffice."""

from dataclasses import replace
from typing import Any

import pandas as pd
from dash import html

from models.errors import NotComputableError
from models.estimation.profile import Profile
from models.intervals import Z_90
from models.notes import Code, Note
from models.structure.departures import as_it_stands
from models.structure.description import AS_DESCRIBED, DIRECTION_NAMES, DIRECTIONS, GRAVITY, Jacket, Structure
from models.structure.model import plane_model
from reports import formats
from reports.formats import METHOD_NAMES
from store.farms import Turbine
from store.loads.dels import period_dels
from store.loads.profiles import StoredProfile, axis_rows, del_profile, read_profile, sensor_levels
from store.modes.periods import during, period_of, structure_periods
from store.modes.tuning import TunedStructure, read_tuning, tuned_structure
from webapp import theme
from webapp.components.glossary import explained, method_label, term
from webapp.components.graphs import graph
from webapp.components.layout import Tone, answer, banner, card, columns, muted, toolbar
from webapp.components.tables import table
from webapp.filters import Filters
from webapp.page import Tab
from webapp.pages.turbine import sensor_wording
from webapp.pages.turbine.structure_figure import location_markers, structure_figure
from webapp.view import View

_PENDING = "It is worked out after the loads. The Jobs page shows how far that has come, and any failure."
_POOLING = (
    "Identified frequencies are weighted means over the period, fore-aft only while idling, "
    "so they differ from the medians on the Modes tab."
)
_SOIL_FACTOR = "One factor on all the design soil's springs, chosen so that the model has the identified frequencies."


def layout(view: View) -> list[Any]:
    turbine, filters = view.turbine, Filters.of(view)
    tuned = tuned_structure(turbine)
    structure, stored = tuned.structure, read_profile(turbine)
    plane_model(structure, "fa", tuned.soil.value)  # says why, if the structure cannot stand
    dels = period_dels([turbine], filters.period, filters.choice(None))
    profile, heading = _profile(stored, turbine, structure, dels, filters)
    own = bool(stored and stored.own_dels_knm.get(filters.direction))
    method = view.farm.file.estimator if own else "gp"
    figure = structure_figure(structure, sensor_levels(turbine), profile, theme.METHOD_COLOURS[method])
    if profile:
        figure.add_traces(location_markers(axis_rows(turbine, dels), turbine.elevations_m))
    shape = (
        f"{METHOD_NAMES[method]} on {formats.count(stored.own_records, 'record')} across the range of wind speeds"
        if stored and own
        else "the structure's model under typical wind and waves"
    )
    drawing = card(
        "DEL along the structure",
        graph(figure, f"The structure with its sensors, and the DEL by elevation, {filters.del_text}", 640),
        note=f"The curve passes through the locations' DELs. Its shape comes from {shape}." if profile else None,
    )
    side = html.Div([_network(stored, turbine, structure, dels), _soil(turbine, tuned)], className="stack")
    return [
        heading,
        toolbar(*filters.period_controls(), filters.direction_control(), filters.slope_control()),
        columns(drawing, side, widths=(3, 2)),
        *([_locations(turbine, dels, filters)] if len(dels) else []),
    ]


def _profile(
    stored: StoredProfile | None, turbine: Turbine, structure: Structure, dels: pd.DataFrame, filters: Filters
) -> tuple[Profile | None, html.Div]:
    if stored is None:
        return None, answer("There is no DEL profile yet.", _PENDING)
    try:
        profile = del_profile(stored, turbine, dels, filters.direction, filters.m)
    except NotComputableError as reason:
        return None, answer(f"There is no DEL profile {filters.period_text}.", str(reason))
    value, low, high = profile.dels[:, profile.worst]
    where = sensor_wording.level_text(structure, profile.elevations_m[profile.worst])
    stresses = {
        level: moment / section.section_modulus_m3 / 1e3
        for level, moment in zip(profile.elevations_m, profile.dels[0], strict=True)
        if (section := structure.section_at(level))
    }
    detail = [
        f"For {filters.del_text}, {filters.period_text}. ",
        term("interval", "90% interval"),
        f" {formats.between(low, high, 'kNm')}.",
    ]
    if stresses:
        level = max(stresses, key=lambda key: stresses[key])
        stress = formats.number(stresses[level], "MPa")
        detail.append(f" As nominal stress it is largest {sensor_wording.level_text(structure, level)}: {stress}.")
    part = " in the tower" if isinstance(structure.foundation, Jacket) else ""
    return profile, answer(
        [
            f"The {DIRECTION_NAMES[filters.direction]} ",
            term("DEL"),
            f"{part} is largest {where}: {formats.whole(value, 'kNm')}.",
        ],
        detail,
    )


def _network(stored: StoredProfile | None, turbine: Turbine, structure: Structure, dels: pd.DataFrame) -> html.Section:
    title, sensors = "Do the sensors suffice?", sensor_levels(turbine)
    if not sensors:
        advice = "A gauge ring at the tower's foot and an accelerometer pair higher up would make it a leader."
        return card(
            title,
            html.P("This turbine has none, so its loads come from a model that learned on the leaders."),
            muted(advice),
        )
    if stored is None:
        return card(title, muted(f"There is no check yet. {_PENDING}"))
    member = stored.checked_member
    where = f"in member {member}" if member else sensor_wording.level_text(structure, stored.checked_at_m)
    suffices, sentence = sensor_wording.verdict(stored.network, sensors, where)
    findings = html.Ul([html.Li(text) for text in sensor_wording.findings(stored.network, sensors, structure)])
    shown = _shown_accuracy(dels)
    tone: Tone = "warning" if not suffices else "info" if shown else "good"
    return card(title, banner(shown) if shown else None, banner(sentence, tone), findings)


def _shown_accuracy(dels: pd.DataFrame) -> str | None:
    """The sensors' accuracy is not that of the DELs beside it, where a model made most of those."""
    modelled, records = dels[["gp", "stats"]].to_numpy().sum(), dels["records"].sum()
    if modelled <= records / 2:
        return None
    low, high = ((dels[bound] / dels["del_knm"] - 1) for bound in ("del_low_knm", "del_high_knm"))
    return (
        f"The DELs on this page have 90% intervals as wide as {formats.change(low.min())} to "
        f"{formats.change(high.max())}: models made {formats.percent(modelled / records)} of their records. "
        "What follows holds only while the sensors were logging."
    )


def _soil(turbine: Turbine, tuned: TunedStructure) -> html.Section:
    soil, stored = tuned.soil, read_tuning(turbine)
    value, low, high = (formats.number(factor, digits=2) for factor in (soil.value, soil.low, soil.high))
    interval = f"90% interval {low} to {high}"
    summary: Any
    if soil.tuned:
        factor = explained(f"{value} times as stiff", _SOIL_FACTOR)
        summary = html.P(["The soil is ", factor, f" as designed ({interval})."])
    elif tuned.structure.has_soil:
        note = stored.note if stored else "It has not been tuned yet."
        summary = banner(f"The design soil is used ({interval} times its stiffness). {note}")
    else:
        summary = html.P("This foundation has no soil springs to tune.")
    identified = {mode.label: mode for mode in stored.identified} if stored else {}
    described, rows = replace(tuned.structure, departure=AS_DESCRIBED), []
    for order, name in enumerate(("First", "Second")):
        for direction in DIRECTIONS:
            planes = [plane_model(described, direction), plane_model(tuned.structure, direction, soil.value)]
            if order < len(planes[0].frequencies_hz):
                mode = identified.get(f"{direction}{order + 1}")
                found = formats.number(mode.frequency_hz if mode else None, digits=4)
                unused = " (not used)" if soil.tuned and mode and stored and mode.label not in stored.used else ""
                modelled = [formats.number(plane.frequencies_hz[order], digits=4) for plane in planes]
                rows.append([f"{name} {DIRECTION_NAMES[direction]}", found + unused, *modelled[: 1 + soil.tuned]])
    headers = ["Mode", "Identified (Hz)", "Design (Hz)", "Tuned (Hz)"][: 3 + soil.tuned]
    modes = table(headers, rows, numeric={1, 2, 3})
    return card("Soil", summary, *_departures(tuned.structure), modes, muted(_POOLING), *_periods(turbine))


def _periods(turbine: Turbine) -> list[Any]:
    periods, main, rows = structure_periods(turbine), period_of(turbine), []
    if len(periods) == 1:
        return []
    for period in periods:
        tuned = tuned_structure(during(turbine, period))
        frequency_hz = plane_model(tuned.structure, "ss", tuned.soil.value).frequencies_hz[0]
        since = formats.day(period.first) if period.first else "As built"
        figures = f"{period.scour_m:.1f}", formats.number(tuned.soil.value, digits=2), f"{frequency_hz:.4f}"
        rows.append([since + " (shown above)" * (period == main), *figures])
    headers = ["From", "Scour (m)", "Soil factor", "First frequency (Hz)"]
    return [html.H3("Periods of the structure"), table(headers, rows, numeric={1, 2, 3})]


def _departures(structure: Structure) -> list[html.P]:
    """What the model has that the farm file does not say."""
    lines = []
    if structure.departure != AS_DESCRIBED:
        stands = as_it_stands(structure)
        lines.append(
            f"The modes rule out the structure as described. The model has a top mass of "
            f"{formats.whole(structure.top_weight_n / GRAVITY, 'kg')}, its hub at {stands.hub_elevation_m:g} m and "
            f"{stands.water_depth_m:g} m of water. The leader's Sensors tab shows why."
        )
    if (overhang := structure.overhang).std_m:
        lines.append(
            f"The gauges put the top mass's centre {overhang.upwind_m:.1f} ± {Z_90 * overhang.std_m:.1f} m "
            "upwind of the tower's axis."
        )
    return [html.P(line) for line in lines]


def _locations(turbine: Turbine, dels: pd.DataFrame, filters: Filters) -> html.Section:
    rows = []
    for row in sorted(dels.itertuples(), key=lambda row: -turbine.elevations_m[row.location]):
        member = turbine.locations[row.location].member
        rows.append(
            [
                formats.words(row.location) + (f" (member {member})" if member else ""),
                f"{turbine.elevations_m[row.location]:g}",
                formats.whole(row.del_knm),
                formats.between(row.del_low_knm, row.del_high_knm),
                method_label(row.method),
            ]
        )
    headers = ["Location", "Elevation (m)", "DEL (kNm)", "90% interval (kNm)", "Method"]
    caveat = f" {Note(Code.PLANAR_JACKET).text}" if len(axis_rows(turbine, dels)) < len(dels) else ""
    return card("Locations", table(headers, rows, {1, 2, 3}), note=f"For {filters.del_text}.{caveat}")


TAB = Tab("structure", "Structure", layout)
