"""One record's moments, with their bands and DEL intervals, from a trained model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from models.arrays import Floats
from models.errors import NotComputableError
from models.intervals import Z_90
from models.loads.calibration import difficulty
from models.loads.inputs import ACCELERATION, InputSet, PreparedScada, faults, label, prepare
from models.loads.model import DirectionFit, Fit, LoadModel
from models.loads.noise_floor import denoised
from models.loads.ranges import Doubt, summarise
from models.loads.residual import roughened
from models.loads.spectra import RATE_HZ, SAMPLES
from models.loads.transfer import Transfer
from models.notes import Code, Note
from models.signals.gaps import mean_and_std
from models.signals.moments import MomentEstimate, MomentSeries, RecordLoads
from models.signals.record import MIN_COVERAGE, RecordSignals, Scada, State
from models.structure.description import DIRECTION_NAMES, Direction

_TRANSFER_ERROR = 0.2  # one deviation, as a share of how far the structures differ
_SCALING_ERROR = 1.0  # the same when there is no acceleration to tell waves from thrust
_USUAL_FIRST_HZ = 0.3  # of a tower whose geometry is not given
_UNSEEN_VIBRATION_LOG_STD = 0.15  # another site's waves and damping, which the leader's held-out records cannot show
_ALIASING = 2.0  # what folds down from above the rate adds about as much again as averaging takes from the first mode
_DENOISING_ERROR = 0.4  # one deviation, over the share of the acceleration's power that was taken for noise
_NOTABLE_CHANGE = 0.1
_UNFAMILIAR = 1.0  # latent over residual deviation, beyond the usual, at which a record is flagged


@dataclass(frozen=True)
class Follower:
    """How the turbine that a model is applied to differs from the model's reference."""

    transfers: Mapping[Direction, Transfer] = field(default_factory=dict)  # empty where it does not
    soil_log_std: Mapping[str, float] = field(default_factory=dict)  # by location, from its soil factor's interval
    doubts: tuple[Doubt, ...] = ()
    reasons: Mapping[str, str] = field(default_factory=dict)  # locations that the model cannot be carried to


def predict(model: LoadModel, signals: RecordSignals, follower: Follower) -> RecordLoads:
    if signals.scada is None:
        raise NotComputableError("The record has no fast SCADA.")
    faulty = faults(signals.scada)
    available = InputSet.of(
        signals.scada.rate_hz, set(signals.scada.channels) - set(faulty), bool(signals.scada.single_readings)
    )
    fit = _choose_fit(model, available, faulty)
    known = model.tilt_hz is not None and signals.scada.tilt_hz is not None
    tilt_hz = signals.scada.tilt_hz if known else model.tilt_hz
    scada = prepare(replace(signals.scada, tilt_hz=tilt_hz), signals.means, fit.inputs)
    if scada.known.mean() < MIN_COVERAGE:
        raise NotComputableError(f"Gaps leave {scada.known.mean():.0%} of the SCADA; a DEL needs {MIN_COVERAGE:.0%}.")
    scada, noise_shares = denoised(scada, fit.inputs.rate_hz, fit.noise_floors)
    summary = summarise(signals.scada, signals.means, available.channels)
    doubts = [
        *follower.doubts,
        *fit.trained_range.doubts(summary, signals.state),
        *_input_doubts(fit, signals.scada, model),
    ]
    found = {
        direction: _predict_direction(part, direction, scada, signals.state, follower, noise_shares)
        for direction, part in fit.directions.items()
    }
    moments = {}
    for location in dict.fromkeys(name for by_location in found.values() for name in by_location):
        parts = {direction: found[direction][location] for direction in found if location in found[direction]}
        moments[location] = _combine(parts, doubts, signals.scada.rate_hz)
    return RecordLoads(moments, follower.reasons)


@dataclass(frozen=True)
class _Result:
    mean: Floats
    std: Floats
    counted: Floats
    log_std: float
    doubts: tuple[Doubt, ...]


def _choose_fit(model: LoadModel, available: InputSet, faulty: Mapping[str, str]) -> Fit:
    if fit := model.fit_for(available):
        return fit
    cause = f" In this record {' and '.join(faulty.values())}." if faulty else ""
    raise NotComputableError(
        f"The active model has no fit for {available.describe()}.{cause} "
        "Mend the channel, or retrain on the Models page."
    )


def _input_doubts(fit: Fit, scada: Scada, model: LoadModel) -> list[Doubt]:
    doubts = []
    if missing := [label(name) for name in ACCELERATION.values() if name not in fit.inputs.channels]:
        note = Note.of(Code.TYPICAL_VIBRATION, channels=" or ".join(missing))
        doubts.append(Doubt(note, _UNSEEN_VIBRATION_LOG_STD))
    # Single readings show more vibration than averages do, and the checks cannot always tell which these are.
    first_hz = model.reference["ss"].first_frequency_hz if model.reference else _USUAL_FIRST_HZ
    averaging_loss = -math.log(max(np.sinc(first_hz / fit.inputs.rate_hz), 0.3))
    thinned = max(fit.leader_rate_hz, min(scada.rate_hz, RATE_HZ)) > 1.001 * fit.inputs.rate_hz
    mistaken = scada.rate_hz < fit.leader_rate_hz and scada.single_readings != fit.inputs.single_readings
    if thinned and (mistaken or scada.single_readings is None) and averaging_loss > 0.01:
        note = Note.of(Code.TAKEN_AS_AVERAGES, rate_hz=fit.inputs.rate_hz)
        doubts.append(Doubt(note, _ALIASING * averaging_loss / Z_90))
    return doubts


def _predict_direction(
    fit: DirectionFit,
    direction: Direction,
    scada: PreparedScada,
    state: State,
    follower: Follower,
    noise_shares: Mapping[str, float],
) -> dict[str, _Result]:
    transfer = follower.transfers.get(direction)
    estimate = fit.estimator.estimate(scada, transfer.warp if transfer else None)
    deviations = [place.residual.deviation(scada, state) for place in fit.places]
    # Where the GP is less sure than it was on held-out records, calibration has not seen the error.
    unusual = max(np.sqrt(estimate.latent_variance.mean()) / deviations[0] - fit.usual_latent_share, 0.0)
    unfamiliar = Note(Code.UNTRAINED_COMBINATION)
    acceleration = scada.spectra.get(ACCELERATION[direction])
    moments, results = estimate.carried(fit.locations, transfer, acceleration), {}
    gaps = np.where(scada.known, 0.0, np.nan)
    latent_variance = estimate.latent_variance + gaps
    for location, place, deviation in zip(fit.locations, fit.places, deviations, strict=True):
        if location in follower.reasons or location not in moments:
            continue
        doubts = [Doubt(None, follower.soil_log_std.get(location, 0.0)), _noise_doubt(noise_shares, direction)]
        if transfer:
            deviation *= place.residual.growth(state, transfer.places[location].scale)
            doubts.append(_transfer_doubt(transfer.places[location].change, exact=acceleration is not None))
        moment = moments[location] + gaps
        size = mean_and_std(moment)[1]
        deviation, unbounded = place.residual.bounded(deviation, size), deviation
        doubts.append(Doubt(None, math.log(math.hypot(size, unbounded) / math.hypot(size, deviation)) / Z_90))
        hard = difficulty(deviation, size)
        doubts.append(Doubt(unfamiliar if unusual > _UNFAMILIAR else None, min(unusual * hard**2, 1.0)))
        counted, expected = roughened(moment, deviation * place.residual.draw(state), place.calibration.factor(hard))
        steady = deviation**2 + place.residual.offset_std**2 + (place.target_std * expected) ** 2
        results[location] = _Result(
            moment,
            np.sqrt(steady + place.gain**2 * latent_variance),
            counted,
            math.hypot(place.calibration.log_std(hard, state), place.target_del_log_std),
            tuple(doubts),
        )
    return results


def _noise_doubt(shares: Mapping[str, float], direction: Direction) -> Doubt:
    share = shares.get(ACCELERATION[direction], 0.0)
    return Doubt(Note(Code.NOISY_ACCELEROMETER) if share > _NOTABLE_CHANGE else None, _DENOISING_ERROR * share)


def _transfer_doubt(change: float, exact: bool) -> Doubt:
    note = Note.of(Code.OTHER_STRUCTURE, change=round(change, 2))
    return Doubt(note if change > _NOTABLE_CHANGE else None, change * (_TRANSFER_ERROR if exact else _SCALING_ERROR))


def _combine(parts: Mapping[Direction, _Result], doubts: list[Doubt], scada_rate_hz: float) -> MomentEstimate:
    rate_hz, series = max(scada_rate_hz, RATE_HZ), {}
    for direction, part in parts.items():
        log_std = math.hypot(part.log_std, *(doubt.log_std for doubt in (*doubts, *part.doubts)))
        factor = float(np.exp(Z_90 * log_std))
        mean, std, counted = (_at_rate(values, rate_hz) for values in (part.mean, part.std, part.counted))
        series[direction] = MomentSeries(mean, std, counted, 1 / factor, factor)
    own = max((part.doubts for part in parts.values()), key=lambda found: sum(bool(one.note) for one in found))
    warnings = [doubt.note for doubt in (*doubts, *own) if doubt.note]
    warnings += [
        Note.of(Code.UNTRAINED_DIRECTION, direction=name) for key, name in DIRECTION_NAMES.items() if key not in parts
    ]
    return MomentEstimate(rate_hz, series.get("fa"), series.get("ss"), tuple(warnings))


def _at_rate(values: Floats, rate_hz: float) -> Floats:
    if rate_hz == RATE_HZ:
        return values
    return np.interp(np.arange(round(SAMPLES * rate_hz / RATE_HZ)) * RATE_HZ / rate_hz, np.arange(SAMPLES), values)
