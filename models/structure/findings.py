"""What a tuning says of the description's top mass, height and depth, as findings."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from models.checks.findings import Action, Evidence, Finding
from models.signals.record import SensorKey
from models.structure.description import AS_DESCRIBED, Departure, Structure
from models.structure.inference import IdentifiedFrequency, Mistake
from models.structure.model import plane_model
from models.structure.tuning import RULED_OUT, Tuning

KEYS: dict[Mistake, SensorKey] = {
    "top_mass": SensorKey("", "top_mass.mass_kg"),
    "height": SensorKey("", "hub_elevation_m"),
    "depth": SensorKey("", "water_depth_m"),
}
_DOUBTED = 0.5  # the description's chance, below which that is a finding


def description_findings(
    structure: Structure, identified: Sequence[IdentifiedFrequency], tuning: Tuning, speaks_for_type: bool
) -> list[Finding]:
    """One at most. The top mass and the height belong to the type, and are reported where they were found."""
    suspects = [one for one in tuning.suspects if speaks_for_type or one.mistake == "depth"]
    evidence = (_frequencies(structure, identified, tuning),)
    if tuning.described_chance < _DOUBTED and suspects and (speaks_for_type or suspects[0].chance > _DOUBTED):
        first, *others = suspects
        stated, proposed, low, high = (
            _value(structure, first.mistake, one) for one in (AS_DESCRIBED, first.value, first.low, first.high)
        )
        values: dict[str, float | str] = {"stated": stated, "proposed": proposed, "low": low, "high": high}
        if others:
            values["rival"] = " or ".join(KEYS[one.mistake].column for one in others)
        action = Action.CORRECTED if tuning.described_chance < RULED_OUT else Action.WIDENED
        return [Finding(first.mistake, (KEYS[first.mistake],), action, values=values, evidence=evidence)]
    if not speaks_for_type:
        return []
    keys = KEYS["top_mass"], KEYS["height"]
    if len({mode.label[-1] for mode in identified if mode.label in tuning.used}) < 2:
        return [Finding("one_mode_only", keys, Action.UNCHECKED)]
    return [Finding("modes_agree", keys, Action.PASSED, evidence=evidence)]


def unexplained_modes() -> Finding:
    """The design soil and its wide interval then stand."""
    return Finding("modes_unexplained", tuple(KEYS.values()), Action.WIDENED)


def _value(structure: Structure, mistake: Mistake, departure: Departure) -> float:
    """In the unit of its key."""
    if mistake == "top_mass":
        mass_kg = structure.top_mass.mass_kg * departure.top_mass_factor if structure.top_mass else 0.0
        return mass_kg if departure == AS_DESCRIBED else float(f"{mass_kg:.3g}")
    if mistake == "height":
        return round(structure.hub_elevation_m + departure.height_m, 2)
    return round(structure.water_depth_m + departure.depth_m, 2)


def _frequencies(structure: Structure, identified: Sequence[IdentifiedFrequency], tuning: Tuning) -> Evidence:
    """Each mode beside the described structure in its best soil, and beside the likeliest structure."""

    def modelled(departure: Departure, soil_factor: float) -> list[float]:
        departed = replace(structure, departure=departure)
        planes = (plane_model(departed, "fa" if one.label[:2] == "fa" else "ss", soil_factor) for one in identified)
        return [plane.frequencies_hz[int(one.label[-1]) - 1] for plane, one in zip(planes, identified, strict=True)]

    found = np.array([mode.frequency_hz for mode in identified])
    described = modelled(AS_DESCRIBED, tuning.described_soil_factor)
    likeliest = modelled(tuning.likeliest.departure, tuning.likeliest.soil_factor)
    return Evidence.of(
        "frequency_hz", "frequency_ratio", found, found / described, 1.0, np.divide(likeliest, described)
    )
