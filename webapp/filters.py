"""The filters that pages share: period, location, direction and slope. Each reads the URL and has a control."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from models.structure.description import DIRECTION_NAMES
from reports import formats
from store.farms import Farm
from store.home.periods import ALWAYS, Period, day_of
from store.loads.day_loads import N_EQ
from store.loads.dels import Choice
from store.records.ten_minute import last_record_starts
from webapp.components.controls import url_date, url_segments, url_select
from webapp.components.glossary import DIRECTION_LABELS, term
from webapp.components.layout import download_link
from webapp.view import View

_USUAL_SLOPE = 4.0
_WORST = "*"
_RECENT_DAYS = {"7d": 7, "30d": 30, "90d": 90, "365d": 365}
_PERIODS = {"all": "All time"} | {key: f"Last {days} days" for key, days in _RECENT_DAYS.items()} | {"dates": "Dates…"}


@dataclass(frozen=True)
class Filters:
    view: View
    preset: str
    period: Period
    direction: str
    m: float

    @classmethod
    def of(cls, view: View) -> "Filters":
        preset = view.choice("period", _PERIODS, "dates" if view.get("from") or view.get("to") else "all")
        slope = view.choice("m", slope_names(view.farm), f"{_usual_slope(view.farm):g}")
        m = next(m for m in view.farm.file.slopes if f"{m:g}" == slope)
        return cls(view, preset, _period(view, preset), view.choice("direction", DIRECTION_LABELS), m)

    def choice(self, location: str | None) -> Choice:
        return Choice(location, self.direction, self.m)

    @property
    def period_text(self) -> str:
        first, last = self.period.first, self.period.last
        if first and last:
            return f"on {formats.day(first)}" if first == last else f"from {formats.day(first)} to {formats.day(last)}"
        return f"since {formats.day(first)}" if first else f"until {formats.day(last)}" if last else "over all time"

    @property
    def del_text(self) -> str:
        """What has to stand beside any DEL."""
        return f"{DIRECTION_NAMES[self.direction]}, m = {self.m:g}, N_eq = {N_EQ}"

    def period_controls(self) -> list[Any]:
        select = url_select("period", "Period", _PERIODS, self.preset, 150)
        if self.preset != "dates":
            return [select]
        first, last = (_date(self.view.get(name)) for name in ("from", "to"))
        return [select, url_date("from", "From (UTC)", first), url_date("to", "To", last)]

    def download(self, turbines: Sequence[str], location: str | None, records: int) -> Any:
        """The records behind the DELs that are shown. Every location, direction and slope would make gigabytes."""
        if not records:
            return None
        href = del_csv_link(self.view.farm, turbines, self.period, self.choice(location))
        return download_link(f"Download DELs (CSV, {formats.count(records, 'row')})", href)

    def direction_control(self) -> Any:
        return url_segments("direction", "Direction", DIRECTION_LABELS, self.direction)

    def slope_control(self) -> Any:
        return url_segments("m", term("m", "Slope m"), slope_names(self.view.farm), f"{self.m:g}")


def location_names(locations: Iterable[str]) -> dict[str, str]:
    return {name: formats.words(name) for name in locations}


def location_control(options: dict[str, str], chosen: str) -> Any:
    return url_select("location", "Location", options, chosen, 190)


def farm_location(view: View) -> tuple[str | None, Any]:
    """For a page about several turbines: the location, or None for each one's worst, and its control."""
    options = {_WORST: "Each turbine's worst"} | location_names(view.farm.file.locations)
    chosen = view.choice("location", options)
    return None if chosen == _WORST else chosen, location_control(options, chosen)


def _usual_slope(farm: Farm) -> float:
    """A farm of imported DELs alone may have none at the usual one."""
    if any(turbine.is_leader for turbine in farm.turbines):
        return _USUAL_SLOPE
    imported = {channel.m for layout in farm.file.layouts.values() for channel in layout.channels.values() if channel.m}
    return min(sorted(imported), key=lambda m: abs(m - _USUAL_SLOPE), default=_USUAL_SLOPE)


def slope_names(farm: Farm) -> dict[str, str]:
    return {f"{m:g}": f"{m:g}" for m in farm.file.slopes}


def del_csv_link(farm: Farm, turbines: Sequence[str], period: Period, choice: Choice) -> str:
    selection = {"from": period.first, "to": period.last, **vars(choice)}
    return View("/download/del.csv", {}).link(None, farm=farm.id, turbine=list(turbines), **selection)


def _period(view: View, preset: str) -> Period:
    if preset == "dates":
        first, last = _date(view.get("from")), _date(view.get("to"))
        return Period(*sorted([first, last])) if first and last else Period(first, last)
    if preset == "all" or not (newest := last_record_starts(turbine.id for turbine in view.farm.turbines)):
        return ALWAYS
    last = day_of(max(newest.values()))  # not today, or a farm whose data has ended would show nothing
    return Period(last - timedelta(days=_RECENT_DAYS[preset] - 1), last)


def _date(text: str | None) -> date | None:
    try:
        return date.fromisoformat(text or "")
    except ValueError:
        return None
