"""Whether a set of sensors suffices, and which further one would help most."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Floats
from models.errors import NotComputableError
from models.estimation.channels import Probe
from models.estimation.plant import Plant
from models.estimation.setting import Fitted, Setting
from models.estimation.spectra import bands_of, expected_fit
from models.estimation.uncertainty import model_spread, sensor_disagreements, unseen_share
from models.intervals import Z_90
from models.structure.description import Point, Structure
from models.structure.model import plane_model
from models.structure.plane import LOADS, TOP_FORCE, TOP_MOMENT, WAVE
from models.structure.tuning import SoilFactor

_LEAST_INDEPENDENCE = 0.02  # the smallest singular value of a matrix whose rows have unit length
_USUAL_LEVER_M = 10.0  # a top moment over a top force
_WEAKLY_SEEN = 0.1  # of a mode's largest sway
_SPLASH_ZONE_M = 5.0
_SAME_LEVEL_M = 3.0


@dataclass(frozen=True)
class Addition:
    is_ring: bool  # or else a pair of accelerometers
    elevation_m: float
    half_width: float


@dataclass(frozen=True)
class NetworkCheck:
    """For a typical producing record, fore-aft. Half-widths are those of the 90% interval, as shares of the DEL."""

    half_width: float | None  # None without sensors
    half_width_with_known_soil: float | None
    weak_modes_hz: tuple[float, ...]  # modes that no accelerometer sees well
    separable_loads: tuple[str, ...]  # what joint input-state estimation can find
    refusal: str | None  # why it can find nothing
    additions: tuple[Addition, ...]  # the most helpful first


def separable_loads(plant: Plant, probes: Sequence[Probe]) -> list[int]:
    """The loads that can be found with no model of them. Raises NotComputableError if a top force is not among them.

    Each needs a mode that it drives, an accelerometer that feels it at once, and a gauge that feels it when it holds
    still. Otherwise its estimate is noise or drifts.
    """
    gauges = np.array([probe.is_moment for probe in probes], dtype=bool)
    static, instant = plant.static()[: len(probes)][gauges], plant.matrices()[3][: len(probes)][~gauges]
    offsets = range(0, plant.modal_loads.shape[1], len(LOADS))
    chosen = [offset + TOP_FORCE for offset in offsets]
    if not _independent(static, chosen):
        raise NotComputableError(
            "Joint input-state estimation needs a gauge in each direction; without one its force drifts. "
            "Add a gauge ring, or use the latent force model (gplfm)."
        )
    if not _independent(instant, chosen):
        raise NotComputableError(
            "Joint input-state estimation needs an accelerometer in each direction, to feel the force at once. "
            "Add a pair near the top, or use the latent force model (gplfm)."
        )
    for load in (offset + kind for kind in (WAVE, TOP_MOMENT) for offset in offsets):
        if all(_independent(matrix, [*chosen, load]) for matrix in (static, instant, plant.modal_loads)):
            chosen.append(load)
    return chosen


def _independent(response: Floats, loads: list[int]) -> bool:
    """Whether sensors with this response tell loads of ordinary sizes apart."""
    columns = response[:, loads] * np.where(np.array(loads) % len(LOADS) == TOP_MOMENT, _USUAL_LEVER_M, 1.0)
    rows = columns / np.maximum(np.linalg.norm(columns, axis=1, keepdims=True), 1e-300)
    return len(rows) >= len(loads) and bool(np.linalg.svd(rows, compute_uv=False)[-1] > _LEAST_INDEPENDENCE)


def check_network(
    structure: Structure, soil: SoilFactor, accelerometers_m: Sequence[float], rings_m: Sequence[float], point: Point
) -> NetworkCheck:
    """For accelerometer pairs and gauge rings at these elevations, judged by the DEL at `point`."""
    probes = (*(_probe(False, level) for level in accelerometers_m), *(_probe(True, level) for level in rings_m))
    setting = Setting(structure, soil, ("fa",), probes, (point,), bands_of(), producing=True)
    additions = [
        Addition(probe.is_moment, probe.elevation_m, _half_width(replace(setting, probes=(*probes, probe))))
        for probe in _candidates(structure, probes)
    ]
    try:
        loads, refusal = tuple(LOADS[load] for load in separable_loads(setting.plant, probes)), None
    except NotComputableError as error:
        loads, refusal = (), str(error)
    known_soil = replace(soil, low=soil.value, high=soil.value, rivals=())
    return NetworkCheck(
        _half_width(setting) if probes else None,
        _half_width(replace(setting, soil=known_soil)) if probes else None,
        _weak_modes(setting, accelerometers_m),
        loads,
        refusal,
        tuple(sorted(additions, key=lambda addition: addition.half_width)),
    )


def _probe(is_ring: bool, elevation_m: float) -> Probe:
    return Probe("", is_ring, elevation_m, (1.0, 0.0))


def _candidates(structure: Structure, present: Sequence[Probe]) -> list[Probe]:
    bottom, top = structure.axis_span_m
    dry = max(bottom, _SPLASH_ZONE_M * (structure.water_depth_m > 0))
    levels = [round(dry + share * (top - dry), 1) for share in (0, 1 / 3, 2 / 3, 1)]
    probes = [_probe(False, level) for level in levels] + [_probe(True, level) for level in levels[:-1]]
    if bottom < structure.mudline_m + 2 < 0:
        probes.append(_probe(True, structure.mudline_m + 2))
    return [
        probe
        for probe in probes
        if bottom <= probe.elevation_m <= top
        and not any(
            other.is_moment == probe.is_moment and abs(other.elevation_m - probe.elevation_m) < _SAME_LEVEL_M
            for other in present
        )
    ]


def _half_width(setting: Setting) -> float:
    fit = expected_fit(setting.spectra.channels, setting.bands, setting.prior)
    fitted = Fitted(setting, np.tensordot(fit.variances, setting.spectra.channels, 1), fit)
    # A part that is drawn rather than seen changes the DEL by about half its share of the variance.
    spread = model_spread(fitted, sensor_disagreements(fitted)).widened(Z_90 * unseen_share(fitted) ** 2 / 2)
    return float(np.exp(spread.above[0]) - np.exp(-spread.below[0])) / 2


def _weak_modes(setting: Setting, accelerometers_m: Sequence[float]) -> tuple[float, ...]:
    plane, count = plane_model(setting.structure, "fa", setting.soil.value), len(setting.plant.angular_frequencies)
    largest = np.abs(plane.displacements.values[:, :count]).max(axis=0)
    seen = np.abs(plane.displacement(accelerometers_m).modal[:, :count]).max(axis=0, initial=0)
    return tuple(float(frequency) for frequency in plane.frequencies_hz[:count][seen < _WEAKLY_SEEN * largest])
