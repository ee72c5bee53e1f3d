"""What a report is about."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from inputs.suggestions import suggestion
from models.errors import InputError
from models.structure.description import DIRECTION_NAMES, DIRECTIONS
from reports import formats
from store.farms import Farm, Turbine
from store.home.periods import ALWAYS, Period
from store.loads.dels import EVERY_DEL, Choice

_TURBINES_NAMED = 6


@dataclass(frozen=True)
class Selection:
    farm: Farm
    turbines: Sequence[Turbine]
    period: Period = ALWAYS
    choice: Choice = EVERY_DEL

    @classmethod
    def checked(cls, farm: Farm, turbines: Sequence[str], period: Period, choice: Choice) -> "Selection":
        """From what a user asked for. No turbine named means all."""
        if choice.location is not None and choice.location not in farm.file.locations:
            mend = suggestion(choice.location, farm.file.locations)
            raise InputError(f"{farm.name} has no location '{choice.location}'. {mend}")
        if choice.direction not in (None, *DIRECTIONS):
            raise InputError(f"There is no direction '{choice.direction}'. Choose from: {', '.join(DIRECTIONS)}.")
        if choice.m not in (None, *farm.file.slopes):
            slopes = ", ".join(f"{slope:g}" for slope in farm.file.slopes)
            raise InputError(f"There are DELs for m = {slopes}, not {choice.m:g}. Add it to 'slopes' in farm.yaml.")
        wanted = {farm.turbine(name).id for name in turbines}
        return cls(farm, [turbine for turbine in farm.turbines if turbine.id in wanted or not wanted], period, choice)

    @classmethod
    def from_json(cls, farm: Farm, saved: Mapping[str, Any]) -> "Selection":
        return cls.checked(
            farm, saved["turbines"], _period(saved), Choice(saved["location"], saved["direction"], saved["m"])
        )

    def to_json(self) -> dict[str, Any]:
        whole_farm = len(self.turbines) == len(self.farm.turbines)
        return {
            "turbines": [] if whole_farm else [turbine.name for turbine in self.turbines],
            "from": self.period.first and self.period.first.isoformat(),
            "to": self.period.last and self.period.last.isoformat(),
            **vars(self.choice),
        }


def describe(saved: Mapping[str, Any]) -> str:
    """A selection in words, from its JSON: a stored report may name turbines that have since gone."""
    names = saved["turbines"]
    turbines = f"{len(names)} turbines" if len(names) > _TURBINES_NAMED else ", ".join(names) or "All turbines"
    period = _period(saved)
    ends = [f"{word} {formats.day(day)}" for word, day in (("from", period.first), ("to", period.last)) if day]
    slope = saved["m"] and f"m = {saved['m']:g}"
    parts = (turbines, " ".join(ends) or "all time", saved["location"], DIRECTION_NAMES.get(saved["direction"]), slope)
    return "; ".join(part for part in parts if part)


def _period(saved: Mapping[str, Any]) -> Period:
    return Period(*(date.fromisoformat(saved[end]) if saved[end] else None for end in ("from", "to")))
