"""The sensor-network check in plain words."""

from collections.abc import Sequence

from models.estimation.network import Addition, NetworkCheck
from models.notes import Code, Note
from models.structure.description import Structure
from reports import formats
from store.loads.profiles import SensorLevel

SUFFICIENT_HALF_WIDTH = 0.10
_WORTHWHILE = 0.9  # an added sensor must cut the interval to this share
_LOAD_NAMES = {"top_force": "the force at the top", "top_moment": "the moment at the top", "wave": "the waves' force"}


def level_text(structure: Structure, elevation_m: float) -> str:
    depth = structure.mudline_m - elevation_m
    if abs(depth) < 0.05:
        return "at the mudline"
    if depth > 0:
        return f"{round(depth, 1):g} m below the mudline"
    return (
        f"{round(-depth, 1):g} m above the mudline" if elevation_m < 0 else f"at elevation {round(elevation_m, 1):g} m"
    )


def verdict(check: NetworkCheck, sensors: Sequence[SensorLevel], where: str) -> tuple[bool, str]:
    """Whether the sensors suffice, and the sentence that says so."""
    if check.half_width is None:
        return (
            False,
            "No level of this turbine has sensors for both directions, so its own sensors cannot be relied on.",
        )
    interval = f"a typical record's DEL {where} has a 90% interval of about {_width(check.half_width)}"
    if not any(level.is_ring and level.both_directions for level in sensors):
        return False, f"These sensors see only part of the load: {interval}. {Note(Code.NO_MEAN).text}"
    if check.half_width <= SUFFICIENT_HALF_WIDTH:
        return True, f"These sensors suffice: {interval}."
    return False, f"These sensors do not suffice: {interval}, and {_width(SUFFICIENT_HALF_WIDTH)} is the aim."


def findings(check: NetworkCheck, sensors: Sequence[SensorLevel], structure: Structure) -> list[str]:
    sentences = [_flaw(level, structure) for level in sensors]
    if check.half_width is None or check.half_width_with_known_soil is None:
        return [sentence for sentence in sentences if sentence]
    sentences.append(_best_addition(check.additions, check.half_width, structure))
    if check.half_width_with_known_soil < _WORTHWHILE * check.half_width:
        sentences.append(f"Knowing the soil exactly would bring it to {_width(check.half_width_with_known_soil)}.")
    if check.weak_modes_hz:
        modes = formats.some_of([f"{frequency:.2f} Hz" for frequency in check.weak_modes_hz])
        sentences.append(f"No accelerometer sees the fore-aft vibration at {modes} well.")
    found = formats.some_of([_LOAD_NAMES[load] for load in check.separable_loads])
    missed = "" if "wave" in check.separable_loads else " It would miss the waves' slow push, and read low under water."
    sentences.append(check.refusal or f"Joint input-state estimation has room for {found}.{missed}")
    return [sentence for sentence in sentences if sentence]


def addition_text(addition: Addition, structure: Structure) -> str:
    kind = "a gauge ring" if addition.is_ring else "an accelerometer pair"
    return f"{kind} {level_text(structure, addition.elevation_m)}"


def _best_addition(additions: Sequence[Addition], half_width: float, structure: Structure) -> str:
    helpful = [addition for addition in additions if addition.half_width < _WORTHWHILE * half_width]
    if not helpful:
        return "No added sensor would narrow the interval noticeably."
    best = helpful[0]
    sentence = f"Adding {addition_text(best, structure)} would narrow it most, to {_width(best.half_width)}."
    if best.elevation_m >= 0:
        return sentence
    if dry := next((addition for addition in helpful if addition.elevation_m >= 0), None):
        return f"{sentence} Above water, the best is {addition_text(dry, structure)}: {_width(dry.half_width)}."
    return f"{sentence} No further sensor above water would help noticeably."


def _flaw(level: SensorLevel, structure: Structure) -> str:
    names = formats.some_of(level.names)
    if not structure.holds_sensor(level.elevation_m, level.is_ring):
        return structure.off_axis_text(names, level.elevation_m) + " It is not used; check its elevation_m."
    if not level.both_directions:
        need = "A ring needs three gauges" if level.is_ring else "A level needs two accelerometers at an angle"
        return f"{need}, so this check leaves out {names}. The estimators use what they can of it."
    return ""


def _width(half_width: float) -> str:
    return f"±{formats.percent(half_width)}"
