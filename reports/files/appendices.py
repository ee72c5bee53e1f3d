"""What stands behind a report's figures, as tables of text for the workbook and the PDF."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from models.loads.metrics import DelScore, Score, del_errors, metrics_of
from models.structure.description import DIRECTION_NAMES
from reports import formats
from reports.check_wording import STATUS_NAMES, sentence, subject_of
from reports.files.content import Report
from reports.formats import ABSENT, METHOD_NAMES
from reports.life_wording import share_text
from reports.model_wording import error_text
from reports.sensor_status import faults_among, period_text, sensor_statuses, tally
from store.admin.reports import versions_in_use
from store.health.alerts import CAUSE_NAMES
from store.home.periods import day_of
from store.life.welds import DEFAULT_DESIGN_LIFE_YEARS, Weld, welds_of
from store.loads.day_loads import METHODS
from store.loads.load_models import Version, get_version, validation_of
from store.records.checks import checks_by_turbine


@dataclass(frozen=True)
class Appendix:
    title: str
    note: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[int] = ()
    wide: Sequence[int] = (0,)  # the columns that share the spare room; one named twice gets two shares


def appendices(report: Report) -> list[Appendix]:
    farm, ids = report.selection.farm, [turbine.id for turbine in report.selection.turbines]
    versions = [get_version(farm.id, number) for number in versions_in_use(farm.id, ids)]
    validation = [_validation(report, versions)] if versions else []
    return [_assumptions(report), _models(versions), *validation, _coverage(report), _sensors(report), _alerts(report)]


def _assumptions(report: Report) -> Appendix:
    selection = report.selection
    turbines_by_row = defaultdict(list)
    for turbine in selection.turbines:
        for location, detail in welds_of(turbine).items():
            if isinstance(detail, Weld) and selection.choice.location in (None, location):
                turbines_by_row[location, *_detail_cells(detail)].append(turbine.name)
    order = list(selection.farm.file.locations)
    rows = [
        [formats.words(location), "All" if len(names) == len(selection.turbines) else ", ".join(names), *cells]
        for (location, *cells), names in sorted(turbines_by_row.items(), key=lambda item: order.index(item[0][0]))
    ]
    site = selection.farm.file.site.as_weibull() if selection.farm.file.site else None
    wind = f"Weibull, with scale {site.scale_m_s:.3g} m/s and shape {site.shape:g}" if site else "not given"
    details = "An asterisk marks a default that the farm file does not set." if rows else "No tube's size is given."
    note = f"{_service(report)} The site's long-term wind is {wind}. {details}"
    headers = ["Location", "Turbines", "S-N curve", "Diameter, m", "Wall, mm", "Corrosion, mm", "SCF", "DFF"]
    return Appendix("Assumptions", note, headers, rows, numeric=range(3, 8), wide=(1, 2, 2))


def _service(report: Report) -> str:
    names_by_text = defaultdict(list)
    for turbine in report.selection.turbines:
        since = f"commissioned {formats.day(turbine.commissioned)}" if turbine.commissioned else "no commissioning date"
        years = f"{turbine.design_life_years:g}" if turbine.design_life_years else f"{DEFAULT_DESIGN_LIFE_YEARS:g}*"
        names_by_text[f"{since}, design life {years} years"].append(turbine.name)
    return " ".join(
        f"{', '.join(names) if len(names_by_text) > 1 else 'All turbines'}: {text}."
        for text, names in names_by_text.items()
    )


def _detail_cells(detail: Weld) -> list[str]:
    spot = detail.spot
    keyed = {
        "curve": detail.curve_name,
        "diameter_m": f"{spot.diameter_m:.2f}",
        "thickness_mm": f"{1000 * spot.thickness_m:.4g}",
        "corrosion_allowance_mm": f"{1000 * spot.corrosion_allowance_m:g}",
        "scf": f"{spot.scf:g}",
        "dff": f"{detail.dff:g}",
    }
    return [text + "*" * (key in detail.defaults) for key, text in keyed.items()]


def _models(versions: Sequence[Version]) -> Appendix:
    rows = []
    for version in versions:
        facts = version.report
        days = " to ".join(formats.day(day_of(start)) for start in (facts.first_start_s, facts.last_start_s))
        learned = " ".join([f"{facts.records:,} records of {', '.join(facts.turbines)}, {days}.", *facts.notes])
        rows.append(
            [
                str(version.version),
                METHOD_NAMES[version.method],
                str(version.family),
                formats.day(version.created_at),
                learned,
                error_text(version),
            ]
        )
    note = (
        "The DEL error is its mean size on records held out from training. Where it is a range, the error depends on "
        "which signals a turbine logs. Both kinds of model share one count of versions."
    )
    headers = ["Version", "Method", "Turbine type", "Trained", "Learned from", "DEL error"]
    return Appendix(
        "Model versions", note if rows else "No trained model is behind these results.", headers, rows, (5,), (4,)
    )


def _validation(report: Report, versions: Sequence[Version]) -> Appendix:
    choice, rows = report.selection.choice, []
    for version in versions:
        validation = validation_of(version)
        groups: dict[tuple[str, str], list[Score | DelScore]] = defaultdict(list)
        for score in validation.scores or validation.del_scores:
            if choice.location in (None, score.location) and choice.direction in (None, score.direction):
                groups[formats.words(score.location), DIRECTION_NAMES[score.direction]].append(score)
        for names, scores in groups.items():
            against, rrmse = "more direct methods", ABSENT
            if series := [score for score in scores if isinstance(score, Score)]:
                against = "gauges" if all(score.measured for score in series) else "sensor estimates"
                rrmse = f"{metrics_of(series).rrmse:.1%}"
            error, bias = del_errors(scores)
            errors = [rrmse, f"{error:.1%}", f"{bias:+.1%}".replace("-", "−")]
            rows.append(
                [f"{version.version}, {METHOD_NAMES[version.method]}", *names, against, f"{len(scores):,}", *errors]
            )
    note = (
        "Each model on whole records that were held out from training. The SCADA model is tested on the leaders: a "
        "follower's error can be larger, and its intervals are wider for that. The statistics model is tested against "
        "the DELs that it learned from, whose own error comes on top."
    )
    headers = ["Version", "Location", "Direction", "Against", "Records", "RRMSE", "DEL error", "DEL bias"]
    return Appendix("Validation errors", note, headers, rows, numeric=range(4, 8), wide=(1, 3))


def _coverage(report: Report) -> Appendix:
    choice, dels = report.headline, report.dels
    chosen = (dels["location"] == choice.location) & (dels["direction"] == choice.direction) & (dels["m"] == choice.m)
    by_turbine = dels[chosen].set_index("turbine").to_dict("index")
    lives = {life.turbine: life.coverage for life in report.lives if life.location == choice.location}
    rows = []
    for turbine in report.selection.turbines:
        row, of_life = by_turbine.get(turbine.name, {}), lives.get(turbine.name)
        counts = [f"{row[method]:,}" if row.get(method) else ABSENT for method in METHODS]
        shares = [share_text(row.get("coverage", 0)), ABSENT if of_life is None else share_text(of_life)]
        rows.append([turbine.name, "leader" if turbine.is_leader else "follower", *counts, *shares])
    place = formats.place(str(choice.location))
    note = f"The period's ten-minute records that have a DEL at {place}, by the method that gave it."
    headers = ["Turbine", "Role", *METHOD_NAMES.values(), "Share of the period", "Share of the time in service"]
    return Appendix("Data coverage", note, headers, rows, numeric=range(2, len(headers)))


def _sensors(report: Report) -> Appendix:
    turbines = report.selection.turbines
    checks = checks_by_turbine(turbine.id for turbine in turbines)
    counts = Counter(one.status for turbine in turbines for one in sensor_statuses(turbine, checks.get(turbine.id, ())))
    rows = [
        [
            turbine.name,
            subject_of(check.finding),
            STATUS_NAMES[check.status],
            period_text(check.finding),
            sentence(check),
        ]
        for turbine in turbines
        for check in faults_among(checks.get(turbine.id, ()))
    ]
    found = (
        "Each fault is listed, whatever its period, since all count towards the life." if rows else "No fault is found."
    )
    note = f"Sensors and settings are held against each other and against physics. {tally(counts)} {found}"
    headers = ["Turbine", "Sensor or setting", "Status", "Period", "Finding"]
    return Appendix(
        "Sensor checks", note if counts else "No turbine has samples to check.", headers, rows, wide=(1, 3, 4, 4)
    )


def _alerts(report: Report) -> Appendix:
    rows = [
        [
            alert.turbine,
            CAUSE_NAMES[alert.cause],
            formats.day(alert.started_at),
            formats.day(alert.ended_at),
            "withdrawn" if alert.withdrawn else alert.state,
            alert.sentence,
        ]
        for alert in report.alerts
    ]
    found = (
        "Changes in the modes, and new sensor faults, that reach into the period."
        if rows
        else "None reaches into the period."
    )
    note = f"{found} Only a turbine with a long enough history of modes is watched for changes."
    return Appendix("Alerts", note, ["Turbine", "Cause", "Began", "Ended", "State", "Finding"], rows, wide=(5,))
