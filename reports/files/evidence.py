"""What whoever signs a report must check: where the damage came from, the tuned structures, and the inputs."""

from models.errors import NotComputableError
from models.structure.departures import as_it_stands
from models.structure.description import GRAVITY
from models.structure.model import plane_model
from reports import formats
from reports.files.appendices import Appendix
from reports.files.content import Report
from reports.formats import ABSENT, METHOD_NAMES
from reports.life_wording import share_text
from store.farms import Turbine
from store.home.periods import ALWAYS
from store.life.sources import method_shares
from store.loads.day_loads import METHODS
from store.loads.dels import Choice, extrapolated_shares
from store.modes.tuning import read_tuning, tuned_structure


def evidence(report: Report) -> list[Appendix]:
    return [*_damage_sources(report), *_structures(report), _inputs(report)]


def _damage_sources(report: Report) -> list[Appendix]:
    farm, lives = report.selection.farm, [life for life in report.ranking.worst_lives if life.monitored_use]
    found = [
        {one.method: one.damage for one in method_shares(farm.turbine(life.turbine).id, life.location)}
        for life in lives
    ]
    methods = [method for method in METHODS if any(method in shares for shares in found)]
    rows = []
    for life, shares in zip(lives, found, strict=True):
        monitored = (life.monitored_use or 0) / life.used.value if life.used else 1.0
        choice = Choice(life.location, report.headline.direction, report.headline.m)
        beyond = extrapolated_shares([farm.turbine(life.turbine)], ALWAYS, choice).get(life.turbine)
        cells = [None if (share := shares.get(method)) is None else share * monitored for method in methods]
        cells += [1 - monitored if life.used else None, beyond]
        rows.append(
            [life.turbine, formats.words(life.location), *(ABSENT if at is None else share_text(at) for at in cells)]
        )
    note = (
        "Shares of the life used at the location named, by the method that gave each record's loads. Filled "
        "in is the time without loads. Extrapolated is the part of the monitored records' damage, judged by their "
        f"DEL with m = {report.headline.m:g}, that lies outside a model's trained range."
    )
    headers = ["Turbine", "Location", *(METHOD_NAMES[method] for method in methods), "Filled in", "Extrapolated"]
    return [Appendix("Sources of the damage", note, headers, rows, range(2, len(headers)), (1,))] * bool(rows)


def _structures(report: Report) -> list[Appendix]:
    rows = [row for turbine in report.selection.turbines if (row := _structure_row(turbine))]
    note = (
        "The soil factor scales the design soil's springs so that the model has the identified frequencies; its range "
        "is the 90% interval. An asterisk marks a value that the modes put in place of the farm file's."
    )
    headers = [
        "Turbine",
        "Soil factor",
        "Top mass, t",
        "Water depth, m",
        "First side-side mode: found, Hz",
        "Model, Hz",
    ]
    return [Appendix("Tuned structures", note, headers, rows, range(1, 6))] * bool(rows)


def _structure_row(turbine: Turbine) -> list[str] | None:
    try:
        tuned = tuned_structure(turbine)
        modelled_hz = plane_model(tuned.structure, "ss", tuned.soil.value).frequencies_hz[0]
    except NotComputableError:
        return None
    structure, soil, stored = tuned.structure, tuned.soil, read_tuning(turbine)
    found_hz = next((mode.frequency_hz for mode in stored.identified if mode.label == "ss1"), None) if stored else None
    factor = f"{soil.value:.2f} ({soil.low:.2f} to {soil.high:.2f})" + ", not tuned" * (not soil.tuned)
    depth_m, mass_kg = as_it_stands(structure).water_depth_m, structure.top_weight_n / GRAVITY
    stated = turbine.type.top_mass
    return [
        turbine.name,
        factor if structure.has_soil else ABSENT,
        f"{mass_kg / 1e3:,.0f}" + "*" * (abs(mass_kg - stated.mass_kg) > 1) if stated else ABSENT,
        f"{depth_m:.1f}" + "*" * (depth_m != structure.water_depth_m),
        formats.number(found_hz, digits=4),
        formats.number(modelled_hz, digits=4),
    ]


def _inputs(report: Report) -> Appendix:
    found = report.fingerprint
    rows = [
        ["The values in farm.yaml", found.settings],
        [f"The contents of {formats.count(found.files, 'imported file')}", found.data],
        ["Both together", found.whole],
    ]
    note = (
        "Each is the start of a SHA-256 hash, over the whole farm. Reports with the same fingerprint rest on the same "
        "settings and data. It leaves out what was chosen in the dashboard: model versions, and decisions on findings "
        "and alerts."
    )
    return Appendix("Inputs", note, ["Input", "Fingerprint"], rows)
