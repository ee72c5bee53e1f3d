"""How far a leader's sensors, read through some maps, are from swaying as one structure."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from models.arrays import Complexes, Floats
from models.checks.relations import Probe, Relations
from models.checks.search import pooled
from models.checks.sensor_map import SOUND, Maps, SensorMap
from models.checks.shapes import Shapes
from models.signals.record import SensorKey
from models.structure.description import Structure

MASSES = SensorKey("", "top_mass.mass_kg")  # its gain is the true inertia over the model's
UNKNOWNS = 4  # the soil, whether the tower's and the nacelle's sensors see gravity, and whether SCADA averages

# One deviation of what sound sensors and a right model leave: in logs and radians.
_WITHIN_LEVEL, _BETWEEN_LEVELS, _PHASE, _DIRECTION, _HEADING = 0.006, 0.025, 0.025, 0.01, 0.02
_LAG_S, _OTHER_CLOCK = 0.3, 0.1
_USELESS = 0.5


@dataclass(frozen=True)
class Errors:
    """What each sensor reads against what the reference and the model say, in logs and radians."""

    sizes: Floats  # [record, probe], at the first frequency
    phases: Floats
    directions: Floats
    band_sizes: Floats  # [record, band, level], over those at the first frequency
    band_phases: Floats


class Sway:
    def __init__(
        self,
        probes: Sequence[Probe],
        relations: Sequence[Relations],
        headings_deg: Floats,
        bearings_deg: Floats,
        structure: Structure | None,
        nacelle_rate_hz: float,
    ) -> None:
        self._probes, self._headings_deg = probes, headings_deg
        self.levels = list({probe.level: probe for probe in probes}.values())
        self.level_of = np.array([[one.level for one in self.levels].index(probe.level) for probe in probes])
        self._members = (self.level_of[:, None] == np.arange(len(self.levels))).astype(float)
        self._pairs, mixtures, self._errors, self._ratios, ratio_errors, self.frequencies_hz = (
            np.array([getattr(one, name) for one in relations])
            for name in ("reference", "mixtures", "errors", "ratios", "ratio_errors", "frequencies_hz")
        )
        self.seen = np.isfinite(self._errors)
        self._phases = np.angle((mixtures**2).sum(axis=2)) / 2  # whatever the sign
        self._mixtures = (mixtures * np.exp(-1j * self._phases)[..., None]).real
        self._shares = np.nan_to_num(self._mixtures**2 / (self._mixtures**2).sum(axis=2, keepdims=True), nan=0.5)
        self._in_nacelle = np.array([probe.in_nacelle for probe in probes])
        self._bearings_deg = bearings_deg  # [record, probe]
        self._is_moment = np.array([probe.quantity != "acceleration" for probe in probes])
        layouts = np.array([level.key.layout for level in self.levels])
        references = self.level_of[self._pairs[:, 0]]
        self._other_clock = layouts != layouts[references][:, None]
        self._turning = self._in_nacelle != self._in_nacelle[self._pairs[:, :1]]
        self._shapes = Shapes(structure, self.levels, self.frequencies_hz, references)
        self._averaging = np.log(np.sinc(np.minimum(self.frequencies_hz / nacelle_rate_hz, 0.5)))[..., None]
        load_errors = self._shapes.load_errors
        load_errors = np.hypot(load_errors[:, 1:], load_errors[:, :1])
        self._band_shared = np.where(load_errors < _USELESS, np.hypot(load_errors, _BETWEEN_LEVELS), np.nan)
        ratio_errors = np.where(np.isfinite(self._ratios), ratio_errors, np.nan)
        self._band_scatter = np.hypot(self._level_means(ratio_errors), self._band_shared)
        self._band_shared = np.hypot(_means(self._band_shared), _means(self._level_means(ratio_errors)) / 2)

    def errors(self, maps: Maps, unknowns: Floats, north_deg: float) -> Errors:
        own = [maps.get(probe.key, SOUND) for probe in self._probes]
        rows = np.arange(len(self._pairs))[:, None]
        responses = self._responses(own, maps.get(MASSES, SOUND).gain, unknowns)
        passed = responses / np.abs(responses[:, :1])  # its shape over frequency, and its phase
        through_pair = (self._shares @ passed[rows, :, self._pairs]).swapaxes(1, 2)
        gravity = special.expit(4 * np.where([level.in_nacelle for level in self.levels], unknowns[2], unknowns[1]))
        shapes = self._shapes.ratios(unknowns[0], gravity)[..., self.level_of]
        expected = passed / through_pair * shapes
        with np.errstate(invalid="ignore"):
            bands = self._ratios * expected[:, :1] / expected[:, 1:]
        band_sizes, band_phases = self._level_means(np.log(np.abs(bands))), self._level_means(np.angle(bands))
        lags = self._lags(band_phases)
        band_phases += (self._omegas[:, 1:] - self._omegas[:, :1]) * lags[:, None]
        turn = np.exp(1j * (self._phases + self._omegas[:, 0] * lags[:, self.level_of] - np.angle(expected[:, 0])))
        # Directions as complex numbers, clockwise from north.
        bearings = self._bearings_deg + [one.rotation_deg for one in own]
        axes = np.exp(
            1j * np.radians(bearings + np.where(self._in_nacelle, self._headings_deg[:, None] - north_deg, 0))
        )
        axes *= np.abs(responses[:, 0]) * np.sign([one.gain for one in own])
        with np.errstate(invalid="ignore"):
            found = (self._mixtures * axes[rows, self._pairs][:, None]).sum(axis=2) * np.sign(turn.real)
            found = np.log(found / (axes * np.abs(shapes[:, 0])))
        return Errors(found.real, np.angle(turn**2) / 2, found.imag, band_sizes, band_phases)

    def misfits(self, errors: Errors) -> Floats:
        """[record, column]. What a level shares may be the model's error, but its sensors must agree closely."""
        sizes, phases = self._level_means(errors.sizes), self._level_means(errors.phases)
        within = (errors.sizes - sizes[:, self.level_of], errors.phases - phases[:, self.level_of])
        turned = (np.sin(errors.directions), 1 - np.cos(errors.directions))
        return pooled(
            _side_by_side([sizes, phases, *within, *turned, errors.band_sizes, errors.band_phases]), *self._allowed
        )

    @cached_property
    def _allowed(self) -> tuple[Floats, Floats]:
        """The scatter and the shared error of each column of `misfits`."""
        loads = self._shapes.load_errors[:, 0]
        scatter = np.sqrt(self._errors**2 + _WITHIN_LEVEL**2 + loads[:, self.level_of] ** 2)
        of_level, shared_loads = self._level_means(scatter), _means(loads)
        within = np.hypot(_WITHIN_LEVEL, shared_loads[self.level_of] / 4)
        size_errors = np.minimum(
            np.sqrt(_BETWEEN_LEVELS**2 + (shared_loads / 2) ** 2 + self._shapes.size_errors**2), 1e3
        )
        clock = _OTHER_CLOCK * self._other_clock
        pairs = [
            (np.hypot(of_level, _BETWEEN_LEVELS / 2), size_errors),
            (np.hypot(of_level, clock), np.hypot(np.hypot(_PHASE, shared_loads), clock.max(axis=0))),
            (scatter, within),
            (scatter, 2 * within),
            *[(np.hypot(scatter, _HEADING * self._turning), np.hypot(_DIRECTION, within))] * 2,
            *[(self._band_scatter, self._band_shared)] * 2,
        ]
        return _side_by_side([own for own, _ in pairs]), np.concatenate([shared.ravel() for _, shared in pairs])

    @cached_property
    def _omegas(self) -> Floats:
        return 2 * np.pi * self.frequencies_hz[..., None]

    def _responses(self, own: Sequence[SensorMap], masses: float, unknowns: Floats) -> Complexes:
        """[record, band, probe], without the signs."""
        delays = np.array([one.delay_s for one in own])
        gains = np.abs([one.gain for one in own]) * np.where(self._is_moment, masses, 1.0)
        averaged = special.expit(4 * unknowns[3]) * (self._in_nacelle & ~self._is_moment)
        responses = gains * np.exp(self._averaging * averaged - 1j * self._omegas * delays)
        for index in (index for index, one in enumerate(own) if one.is_filtered):
            responses[..., index] *= own[index].filters(self.frequencies_hz)
        return np.asarray(responses)

    def _lags(self, band_phases: Floats) -> Floats:
        """[record, level]: what is left of another clock's offset, from the slope of the phase."""
        levers = np.nan_to_num((self._omegas[:, 1:] - self._omegas[:, :1]) / self._band_scatter)
        pull = (levers * np.nan_to_num(band_phases / self._band_scatter)).sum(axis=1)
        return np.asarray(-pull / ((levers**2).sum(axis=1) + _LAG_S**-2) * self._other_clock)

    def _level_means(self, values: Floats) -> Floats:
        known = np.isfinite(values)
        counts = known @ self._members
        return np.asarray(np.where(known, values, 0.0) @ self._members / np.where(counts > 0, counts, np.nan))


def _side_by_side(parts: Sequence[Floats]) -> Floats:
    return np.hstack([part.reshape(len(part), -1) for part in parts])


def _means(values: Floats) -> Floats:
    """Over the records that have one, and else nought."""
    known = np.isfinite(values)
    return np.asarray(np.where(known, values, 0.0).sum(axis=0) / np.maximum(known.sum(axis=0), 1))
