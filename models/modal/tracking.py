"""One record's first and second bending modes, named in the nacelle's frame.

A mode is recognised by what it is (its strength, its shape and its twin in the other direction), not by where the
last record found it. So records can be worked in any order, and a real change in frequency is followed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from models.arrays import Floats
from models.errors import NotComputableError
from models.modal.bands import USUAL_BANDS, SearchBands
from models.modal.clustering import Mode, typical_std
from models.modal.harmonics import label_harmonics
from models.modal.identification import BLOCK_ROWS, Identification, identify
from models.modal.ssi import Poles, without
from models.modal.vibration import NACELLE, TOWER, Vibration, projection, record_vibration
from models.signals.record import RecordSignals
from models.structure.description import DIRECTIONS

LABELS = ("fa1", "ss1", "fa2", "ss2")


class _Effort(NamedTuple):
    """The size of the models in which the first pair is sought."""

    block_rows: int
    max_order: int
    weak_max_order: int  # for one direction alone


# One point of the tower shows fewer states than several levels do, and larger models only fit its noise.
_EFFORTS = {TOWER: _Effort(BLOCK_ROWS, 24, 14), NACELLE: _Effort(12, 16, 8)}
_SECOND_MAX_ORDER = 30
_LEAK_MARGIN = 3
TWIN_RANGE = 0.12  # a round tower's two directions differ only through the rotor
_MAX_FIRST_DAMPING = 0.12  # the waves' own peak is wider
_MIN_SECOND_RATIO = 2.5
_MAX_SECOND_TOP_SHARE = 0.6
_STRONG_SHARE = 0.1


@dataclass(frozen=True)
class RecordModes:
    """Every shape here is by channel of `vibration`."""

    vibration: Vibration
    identifications: tuple[Identification, ...]
    modes: tuple[Mode, ...]  # every stable pole, harmonics marked
    tracked: Mapping[str, Mode]  # by label
    reasons: Mapping[str, str]  # why a label that was looked for is absent


def record_modes(signals: RecordSignals, bands: SearchBands = USUAL_BANDS) -> RecordModes:
    """Identify a record's modes, from the tower's accelerometers or else the nacelle's, and name them."""
    vibration = record_vibration(signals)
    if vibration.rate_hz < bands.least_rate_hz:
        raise NotComputableError(
            f"Accelerations at {vibration.rate_hz:g} Hz are too slow for this structure's first mode, which takes "
            f"more than {bands.least_rate_hz:.1f} Hz."
        )
    # The first two modes are too close to separate by frequency, so all channels are identified together.
    rows, max_order, _ = _EFFORTS[vibration.source]
    identifications = [identify(vibration.values, vibration.rate_hz, bands.first_hz, max_order, block_rows=rows)]
    modes = _without_turning(_labelled(identifications[0], vibration), vibration)
    named = _first_pair(modes, vibration)
    for direction in ("ss", "fa"):
        twin = named["fa1" if direction == "ss" else "ss1"]
        if named[direction + "1"] is None and twin and (weak := _weak_twin(twin, direction, vibration, bands.first_hz)):
            named[direction + "1"] = weak
            modes.append(weak)
    first_hz = max((mode.frequency_hz for mode in named.values() if mode), default=0.0)

    # The second modes lie among whirling blade modes, which blur a joint model. Each direction has its own.
    for direction in ("ss", "fa"):  # side-side first, since the blades couple less into it
        weights = projection(vibration.channels, direction)
        if len(weights) < 2 or vibration.rate_hz < 4 * bands.second_hz[0]:
            continue
        found = identify(vibration.motion(direction), vibration.rate_hz, bands.second_hz, _SECOND_MAX_ORDER, True)
        planar = _labelled(found, vibration)
        second = _second(planar, _MIN_SECOND_RATIO * first_hz, named.get("ss2"))
        mapped = {id(mode): _by_channel(mode, weights) for mode in planar}
        named[direction + "2"] = mapped.get(id(second))
        modes += mapped.values()
        identifications.append(found)

    tracked = {label: mode for label, mode in named.items() if mode and not mode.harmonic}
    reasons = {label: _reason(mode) for label, mode in named.items() if label not in tracked}
    return RecordModes(vibration, tuple(identifications), tuple(modes), tracked, reasons)


def _labelled(found: Identification, vibration: Vibration) -> tuple[Mode, ...]:
    return label_harmonics(found.modes, vibration.rotor_speeds_hz, vibration.transient)


def _reason(mode: Mode | None) -> str:
    if mode is None:
        return "No stable pole stood out from the loads."
    return f"A rotor harmonic ({mode.harmonic}) covers it."


def _without_turning(modes: Sequence[Mode], vibration: Vibration) -> list[Mode]:
    """A mode with a close twin may point anywhere between the two. That says nothing of its shape up the tower."""
    fore_aft, side_side = (projection(vibration.channels, direction) for direction in DIRECTIONS)
    if fore_aft.shape != side_side.shape or np.abs(fore_aft @ side_side.T).max(initial=0) > 0.1:
        return list(modes)
    quarter_turn = fore_aft.T @ side_side - side_side.T @ fore_aft

    def shape_std(poles: Poles) -> Floats:
        if fore_aft.shape == (1, 2):  # a lone pair's shape is nothing but its scale and its direction
            return np.zeros(2)
        turned = without((poles.shape @ quarter_turn)[:, None], poles.shape)[:, 0]
        return typical_std(replace(poles, shape_deviations=without(poles.shape_deviations, turned)).shape_std)

    return [replace(mode, shape_std=shape_std(mode.poles)) for mode in modes]


def _by_channel(mode: Mode, weights: Floats) -> Mode:
    shape = np.where(weights.any(axis=0), mode.shape @ weights, np.nan)
    largest = shape[np.fmax(np.abs(shape), 0).argmax()]
    return replace(mode, shape=shape / largest, shape_std=mode.shape_std @ (weights != 0) / abs(largest))


def _twins(mode: Mode, modes: Sequence[Mode]) -> list[Mode]:
    return [other for other in modes if abs(other.frequency_hz / mode.frequency_hz - 1) < TWIN_RANGE]


def _first_pair(modes: Sequence[Mode], vibration: Vibration) -> dict[str, Mode | None]:
    """The highest resonance in displacement, and its twin."""
    candidates = [mode for mode in modes if not mode.harmonic and mode.damping < _MAX_FIRST_DAMPING]
    if not candidates:
        return {"fa1": None, "ss1": None}
    anchor = max(candidates, key=lambda mode: mode.power / mode.frequency_hz**4 / max(mode.damping, 0.01))
    strongest, *others = sorted(_twins(anchor, modes), key=lambda mode: (bool(mode.harmonic), -mode.power))
    share = vibration.side_share(strongest.shape)
    for other in others:
        # Close twins mix. They are told apart by which leans more to the side.
        other_share = vibration.side_share(other.shape)
        if (other_share > 0.5) != (share > 0.5) or abs(other_share - share) > 0.25:
            return {"fa1": other, "ss1": strongest} if other_share < share else {"fa1": strongest, "ss1": other}
    return {"fa1": None, "ss1": strongest} if share > 0.5 else {"fa1": strongest, "ss1": None}


def _weak_twin(strong: Mode, direction: str, vibration: Vibration, band_hz: tuple[float, float]) -> Mode | None:
    """A first mode that its twin swamped in the joint model, sought in its own direction alone."""
    weights = projection(vibration.channels, direction)
    if not len(weights):
        return None
    rows, _, max_order = _EFFORTS[vibration.source]
    found = identify(vibration.motion(direction), vibration.rate_hz, band_hz, max_order, block_rows=rows)
    leaked = strong.power * np.sum(np.abs(weights @ strong.shape) ** 2) / np.sum(np.abs(strong.shape) ** 2)
    twins = _twins(strong, _labelled(found, vibration))
    weak = max(twins, key=lambda mode: mode.power, default=None)
    return _by_channel(weak, weights) if weak and weak.power > _LEAK_MARGIN * leaked else None


def _second(modes: Sequence[Mode], above_hz: float, twin: Mode | None) -> Mode | None:
    """The lowest strong mode that bends the tower's middle more than its top. Shapes are by level."""
    bending = [mode for mode in modes if mode.frequency_hz > above_hz and abs(mode.shape[-1]) < _MAX_SECOND_TOP_SHARE]
    if not bending:
        return None
    strongest = max(mode.power / mode.frequency_hz**2 for mode in bending)
    strong = [mode for mode in bending if mode.power / mode.frequency_hz**2 >= _STRONG_SHARE * strongest]
    if twin:
        return min(_twins(twin, strong), key=lambda mode: (bool(mode.harmonic), -mode.power), default=None)
    return strong[0]
