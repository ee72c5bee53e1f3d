from typing import Any

from apiflask import Schema, fields, validators

from models.decisions.sectors import SECTOR_CENTRES_DEG
from models.decisions.why import CAUSES
from reports import decision_wording as wording
from reports.files.selection import Selection
from store.decisions.cases import Trials, case_of
from store.decisions.causes import Why, governing_causes
from store.decisions.inspection import WeldRisk, against_design, inspection_order, reliability_of
from store.home.periods import ALWAYS
from store.loads.dels import Choice
from webapp.access import Role
from webapp.api.damage import Interval, LifeQuery
from webapp.api.routing import FARM, Number, Query, Strict, farm_or_404, page_of, paged, route, text

_REASON = {"description": "Why the figures are null"}


def _interval(meaning: str) -> fields.Nested:
    return fields.Nested(Interval, allow_none=True, metadata={"description": meaning})


def _number(meaning: str, low: float, high: float) -> fields.Float:
    return fields.Float(validate=validators.Range(low, high), metadata={"description": meaning})


class RiskQuery(LifeQuery):
    target_index = _number("The annual reliability index to keep; by default the farm's", 1, 6)


class CaseQuery(Strict):
    turbine = text(required=True)
    availability = _number("Of the time with wind to run in", 0, 1)
    wind_change_pct = _number("Of every long-term wind speed", -30, 30)
    stop_from_m_s = _number("A curtailment: it stands within all of the stop_ limits that are given", 0, 100)
    stop_to_m_s = _number("Up to this wind speed", 0, 100)
    stop_from_deg = _number("In wind from this direction", 0, 360)
    stop_to_deg = _number("Clockwise to this one", 0, 360)
    scour_m = _number("On top of today's", 0, 50)


class DesignUse(Schema):
    turbine = fields.String()
    location = fields.String()
    del_knm = Number("The design's, over its whole life")
    m = Number()
    n_eq = Number()
    direction = fields.String()
    used = _interval("(DEL so far / design DEL)^m; 1 is all of it")
    used_per_year = _interval("In long-term wind")
    reached_year = _interval("With its fraction; the present one if it has been reached")
    reason = fields.String(allow_none=True, metadata=_REASON)


class RiskYear(Schema):
    year = Number("With its fraction")
    annual_probability = Number("Within the next twelve months, if it has stood until then")
    cumulative_probability = Number()


class Risk(Schema):
    turbine = fields.String()
    location = fields.String()
    heading_deg = Number("Where to look, and opposite")
    annual_probability = Number("Of failure within the next twelve months")
    target_probability = Number()
    years_to_target = Number("0 if it is past it; null if not within the curve")
    target_year = fields.Integer(allow_none=True)
    curve = fields.List(fields.Nested(RiskYear))
    cautions = fields.List(fields.String())
    reason = fields.String(allow_none=True, metadata=_REASON)


CauseParts = type("CauseParts", (Schema,), {cause: Number() for cause in CAUSES})


class Causes(Schema):
    turbine = fields.String()
    location = fields.String()
    used_per_year = Number("Of its life, while monitored")
    median_used_per_year = Number()
    difference = Number("From the median, as a share of it")
    parts = fields.Nested(CauseParts, allow_none=True, metadata={"description": "They add up to the difference"})
    wake_direction_deg = Number("The one whose wake adds most")
    sentence = fields.String()
    reason = fields.String(allow_none=True, metadata=_REASON)


class LocationOutcome(Schema):
    location = fields.String()
    remaining_years_before = _interval("The stored life")
    remaining_years = _interval("In this case")
    damage_factor = _interval("On the life used in a year")


class Outcome(Schema):
    turbine = fields.String()
    sentence = fields.String()
    remaining_years_before = _interval("Of the location that runs out first")
    remaining_years = _interval("In this case")
    gained_years = _interval("Negative for a loss")
    mwh_per_year = Number("As things are")
    gained_mwh_per_year = _interval("Null where the power is not logged")
    gained_mwh = _interval("Over the remaining life; null too if that exceeds 100 years")
    added_stops_per_year = Number()
    locations = fields.List(fields.Nested(LocationOutcome))
    notes = fields.List(fields.String())


def _selection(farm_id: int, query: Query) -> Selection:
    return Selection.checked(farm_or_404(farm_id), query["turbine"], ALWAYS, Choice(query.get("location")))


@route("GET", f"{FARM}/design", Role.VIEWER, page_of(DesignUse), query=LifeQuery)
def list_design_use(farm_id: int, query: Query) -> Any:
    """The share of its design load that each location has taken, the first to reach it first."""
    rows = [
        {"turbine": one.life.turbine, "location": one.life.location, **one.load.model_dump(), "reason": one.reason}
        | {"used": one.use and one.use.used, "used_per_year": one.use and one.use.per_year}
        | {"reached_year": one.reached_year}
        for one in against_design(_selection(farm_id, query).turbines)
        if query.get("location") in (None, one.life.location)
    ]
    return paged(rows, query)


@route("GET", f"{FARM}/risk", Role.VIEWER, page_of(Risk), query=RiskQuery)
def list_risks(farm_id: int, query: Query) -> Any:
    """Each weld's probability of failure over time, in order of inspection."""
    selection = _selection(farm_id, query)
    settings = reliability_of(selection.farm, query.get("target_index"))
    welds = inspection_order(selection.turbines, settings)
    page = paged([weld for weld in welds if query.get("location") in (None, weld.life.location)], query)
    return page | {"items": [_risk(weld) | {"target_probability": settings.target} for weld in page["items"]]}


def _risk(weld: WeldRisk) -> dict[str, Any]:
    points = zip(weld.years, weld.risk.annual, weld.risk.failed, strict=False) if weld.risk else ()
    return {
        "turbine": weld.life.turbine,
        "location": weld.life.location,
        "heading_deg": weld.life.heading_deg,
        "annual_probability": weld.annual_now,
        "years_to_target": weld.years_to_target,
        "target_year": weld.target_year,
        "curve": [
            dict(zip(("year", "annual_probability", "cumulative_probability"), one, strict=True)) for one in points
        ],
        "cautions": wording.risk_cautions([weld]) if weld.risk else [],
        "reason": weld.reason,
    }


@route("GET", f"{FARM}/why", Role.VIEWER, page_of(Causes), query=LifeQuery)
def list_causes(farm_id: int, query: Query) -> Any:
    """Why each turbine differs from the farm's median, at its worst shared location unless one is named."""
    selection = _selection(farm_id, query)
    return paged(
        [_causes(why) for why in governing_causes(selection.farm, selection.turbines, query.get("location"))], query
    )


def _causes(why: Why) -> dict[str, Any]:
    found = why.explanation
    return {
        "turbine": why.turbine,
        "location": why.location,
        "used_per_year": found and found.per_year,
        "median_used_per_year": found and found.median_per_year,
        "difference": found and found.difference,
        "parts": found and found.parts,
        "wake_direction_deg": SECTOR_CENTRES_DEG[found.wake_sector]
        if found and found.wake_sector is not None
        else None,
        "sentence": wording.why_sentence(why),
        "reason": why.reason,
    }


@route("GET", f"{FARM}/what-if", Role.VIEWER, Outcome, query=CaseQuery)
def try_case(farm_id: int, query: Query) -> Any:
    """The years and energy that a change would gain or lose. Nothing is stored; an uncovered case is refused."""
    farm = farm_or_404(farm_id)
    turbine = farm.turbine(query["turbine"])
    case = case_of({name: value for name, value in query.items() if name != "turbine"})
    trial = Trials(farm, turbine).run(case)
    locations = [
        {"location": life.location, "remaining_years_before": life.remaining_years}
        | {"remaining_years": outcome.remaining_years, "damage_factor": outcome.factor}
        for life, outcome in trial.locations
    ]
    return vars(trial) | {
        "turbine": turbine.name,
        "sentence": wording.trial_sentence(turbine.name, case, trial),
        "remaining_years_before": trial.years_before,
        "remaining_years": trial.remaining_years,
        "added_stops_per_year": trial.added_stops,
        "locations": locations,
        "notes": wording.trial_notes(trial),
    }
