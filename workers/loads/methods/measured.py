"""Moments where there are gauges."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from models.arrays import Floats
from models.fatigue.noise import noise_inflation, white_noise_std
from models.fatigue.rainflow import count_cycles
from models.fatigue.sampling import PEAKS_SEEN_HZ, hidden_by_dead_band, missed_peaks, with_short_gaps_bridged
from models.intervals import Z_90
from models.notes import Code, Note
from models.signals.moments import MomentEstimate, MomentSeries, RecordLoads
from models.signals.record import RECORD_SECONDS, MeasuredMoment, RecordSignals
from models.structure.description import DIRECTION_NAMES
from store.farms import Farm, Turbine
from store.home.keys import key_of
from store.loads.imported import imported_channels
from store.records.assembly.signals import gauge_section
from store.records.corrections import corrections_of
from store.records.ten_minute import Content
from workers.loads.method import Estimator, SeriesMethod

_GAUGE_FACTOR_ERROR = 0.01  # one deviation; data sheets state a tolerance of about this size
_NOISY = 0.9
_BLUNT = 1.02
_NOTABLE_YAW_DEG = 5.0  # it passes a tenth of a zero's error from one direction to the other


def prepare(farm: Farm, turbine: Turbine) -> SeriesMethod | None:
    if not turbine.gauge_levels_m:
        return None
    imports = key_of(channels) if (channels := imported_channels(turbine)) else None
    uncalibrated = corrections_of(turbine).uncalibrated_levels()
    load = partial(measured_estimator, turbine, uncalibrated)
    return SeriesMethod(
        key_of("measured", sorted(uncalibrated)), Content.GAUGES, load, records_per_job=576, imports=imports
    )


def measured_estimator(turbine: Turbine, uncalibrated: set[float]) -> Estimator:
    return partial(_measured, turbine, uncalibrated)


def _measured(turbine: Turbine, uncalibrated: set[float], signals: RecordSignals) -> RecordLoads:
    moments: dict[str, MomentEstimate] = {}
    reasons: dict[str, str] = {}
    for level in turbine.gauge_levels_m:
        reasons |= dict.fromkeys(turbine.locations_at(level), _why_absent(turbine, level, signals))
    if monitoring := signals.monitoring:
        for moment in monitoring.moments:
            estimate = _estimate(moment, monitoring.rate_hz)
            if moment.elevation_m in uncalibrated and moment.yawed_deg > _NOTABLE_YAW_DEG:
                estimate = replace(estimate, warnings=(*estimate.warnings, Note(Code.FALSE_CYCLES)))
            moments |= dict.fromkeys(turbine.locations_at(moment.elevation_m), estimate)
    return RecordLoads(moments, {location: reason for location, reason in reasons.items() if location not in moments})


def _estimate(moment: MeasuredMoment, rate_hz: float) -> MomentEstimate:
    # A logged moment comes with no word on its accuracy, and none is made up for it.
    error = math.hypot(moment.relative_error, _GAUGE_FACTOR_ERROR) if moment.sensors else 0.0
    fore_aft, side_side = _series(moment.fore_aft, rate_hz, error), _series(moment.side_side, rate_hz, error)
    named = dict(zip(DIRECTION_NAMES.values(), (fore_aft, side_side), strict=True))
    warnings = [Note.of(Code.NOT_MEASURED, direction=name) for name, series in named.items() if series is None]
    warnings += [
        Note.of(Code.GAUGE_NOISE, direction=name)
        for name, series in named.items()
        if series and series.del_low_factor * series.del_high_factor < _NOISY
    ]
    if any(series and series.del_low_factor * series.del_high_factor > _BLUNT for series in named.values()):
        warnings.append(Note.of(Code.MISSED_PEAKS, rate_hz=rate_hz))
    if moment.dead_band:
        fore_aft, side_side = (series and _allowing_for(moment.dead_band, series) for series in (fore_aft, side_side))
    return MomentEstimate(rate_hz, fore_aft, side_side, tuple(warnings))


def _allowing_for(dead_band: float, series: MomentSeries) -> MomentSeries:
    hidden = hidden_by_dead_band(count_cycles(series.counted), dead_band, RECORD_SECONDS)
    return replace(
        series, std=np.hypot(series.std, dead_band / math.sqrt(3)), del_high_factor=series.del_high_factor * hidden
    )


def _series(values: Floats, rate_hz: float, error: float) -> MomentSeries | None:
    if not np.isfinite(values).any():
        return None
    spread = math.exp(Z_90 * error)
    counted = with_short_gaps_bridged(values, rate_hz)
    if rate_hz < PEAKS_SEEN_HZ:  # too slow, also, to tell noise from sway
        return MomentSeries(values, np.abs(values * error), counted, 1 / spread, spread * missed_peaks(counted))
    noise = white_noise_std(values) if error else 0.0
    low = 1 / spread / noise_inflation(counted, noise)
    return MomentSeries(values, np.hypot(values * error, noise), counted, low, spread)


def _why_absent(turbine: Turbine, level: float, signals: RecordSignals) -> str:
    gauges = [
        gauge for gauge in (signals.monitoring.gauges if signals.monitoring else ()) if gauge.elevation_m == level
    ]
    if gauges and gauge_section(turbine, level) is None:
        return (
            f"Strain becomes a moment only when the farm file gives the tube's diameter and thickness at {level:g} m."
        )
    if gauges and signals.heading_deg is None:
        return "The record has no nacelle heading, so the gauges cannot be turned into fore-aft and side-side."
    return f"Too few gauges at {level:g} m have usable samples. A ring needs three, spread round the tube."
