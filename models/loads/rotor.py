"""The default model's sparse GP: one location's moment from the rotor's operation and the lagged acceleration.

An RBF and a linear term see aerodynamic torque, pitch, rotor speed and wind, from which thrust follows. Their sum, the
"rotor load", goes on to drive every location (see `lagged_model`).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.optimize import minimize

from models.arrays import Complexes, Floats, Ints
from models.gp.fitting import Data, condition, initial_prior, learn, place_inducing
from models.gp.kernels import Linear, Rbf, Term
from models.gp.prior import Prior
from models.gp.sparse import SparseGp
from models.loads.examples import Example
from models.loads.inputs import ACCELERATION, PreparedScada
from models.loads.lags import LagBand, lagged
from models.loads.spectra import FREQUENCIES_HZ, SAMPLES, SLOW_STEP, low_pass, slow_series_of, spectrum_of, wrap_slow
from models.loads.stored import StoredGp
from models.structure.description import Direction

_ROTOR_FILTER = low_pass(0.25)  # above this, the drive train and the blades' own motion hide the wind's torque
_WIND_FILTER = low_pass(0.1)  # one anemometer says little about faster changes over the whole rotor
_RATE_OF_CHANGE = 2j * np.pi * FREQUENCIES_HZ
_BANK = (LagBand(2.0, 2, 5), LagBand(0.5, 8, 5))
_INDUCING = 48
_VARIANCE_STEP = 5  # slow samples: two seconds, in which the filtered inputs change little
_LEARNING_POINTS, _CONDITIONING_POINTS = 3000, 15000
# Neighbouring samples share their errors, which short length scales would memorise. A large variance fits as well as a
# moderate one, and swings wildly on the first stop that differs from the trained ones.
_SHORTEST_LENGTH, _LARGEST_VARIANCE = 1.0, 2.0


@dataclass(frozen=True)
class DriveTrain:
    """Aerodynamic torque is the generator's plus inertia times angular acceleration.

    The speed sensor rolls with the nacelle, so side-side motion shows as an angular acceleration that is taken out.
    """

    top_speed: float  # rad/s
    inertia: float = 0.0  # kg m2
    roll: float = 0.0  # torque for a unit side-side acceleration

    def parts(self, scada: PreparedScada) -> Floats:
        """(3, slow samples): generator torque, angular acceleration and side-side acceleration, low-passed alike."""
        power, speed = slow_series_of(
            np.array([scada.spectra[name] * _ROTOR_FILTER for name in ("power", "rotor_speed")])
        )
        turning = scada.spectra["rotor_speed"] * _RATE_OF_CHANGE
        sway = scada.spectra.get(ACCELERATION["ss"], np.zeros_like(_RATE_OF_CHANGE))
        rates = slow_series_of(np.array([part * _ROTOR_FILTER for part in (turning, sway)]))
        return np.vstack([power / np.maximum(speed, 0.1 * self.top_speed), rates])

    def torque(self, scada: PreparedScada) -> Floats:
        return np.array([1, self.inertia, self.roll]) @ self.parts(scada)


@dataclass(frozen=True)
class RotorModel:
    drive_train: DriveTrain | None  # None without both power and rotor speed
    gp: StoredGp

    def predict(self, scada: PreparedScada) -> tuple[Complexes, Floats]:
        """The rotor load's spectrum, and its latent variance at every sample."""
        smooth = operation(scada, self.drive_train)
        inputs = np.zeros((len(smooth), len(self._without_lags.prior.inputs.plain.centre)))
        inputs[:, : smooth.shape[1]] = smooth
        variance = self._without_lags.predict(inputs[_VARIANCE_STEP // 2 :: _VARIANCE_STEP]).variance
        return spectrum_of(wrap_slow(self._without_lags.mean(inputs))), np.repeat(variance, SLOW_STEP * _VARIANCE_STEP)

    @cached_property
    def _without_lags(self) -> SparseGp:
        operating, *_, last = self.gp.prior.terms
        return self.gp if last.columns == operating.columns else self.gp.with_last_term_at_zero()


def operation(scada: PreparedScada, drive_train: DriveTrain | None) -> Floats:
    """(slow samples, inputs) for the RBF term, with the torque first where there is one."""
    names = ("pitch", "rotor_speed") if drive_train else ("pitch", "rotor_speed", "power")
    spectra = [scada.spectra[name] * _ROTOR_FILTER for name in names if name in scada.spectra]
    if "wind_speed" in scada.spectra:
        spectra.append(scada.spectra["wind_speed"] * _WIND_FILTER)
    torque = [drive_train.torque(scada)] if drive_train else []
    return np.column_stack([*torque, *slow_series_of(np.array(spectra))])


def fit_rotor(
    examples: Sequence[Example], direction: Direction, anchor: str, on_step: Callable[[], None]
) -> tuple[RotorModel, dict[int, RotorModel]]:
    """The model from all examples, and for each fold the one that has not seen it."""
    folds = sorted({example.fold for example in examples})
    examples = [example for example in examples if anchor in example.targets]
    drive_train, prior = _learn(examples, direction, anchor, on_step)
    rows = _thinned(examples, _CONDITIONING_POINTS)
    data = _data(examples, rows, direction, anchor, drive_train)
    fold_of_row = np.repeat([example.fold for example in examples], [len(part) for part in rows])

    def conditioned(left_out: int) -> SparseGp:
        on_step()
        return condition(prior, Data(data.inputs[fold_of_row != left_out], data.targets[fold_of_row != left_out]))

    return RotorModel(drive_train, conditioned(-1)), {
        fold: RotorModel(drive_train, conditioned(fold)) for fold in folds
    }


def _learn(
    examples: Sequence[Example], direction: Direction, anchor: str, on_step: Callable[[], None]
) -> tuple[DriveTrain | None, Prior]:
    rows, first = _thinned(examples, _LEARNING_POINTS), examples[0].scada
    drive_train = _first_guess(examples)
    data = _data(examples, rows, direction, anchor, drive_train)
    smooth, width = operation(first, drive_train).shape[1], data.inputs.shape[1]
    operating, lags = tuple(range(smooth)), tuple(range(smooth, width))
    terms: list[Term] = [Rbf(operating), Linear(operating), *([Linear(lags)] if lags else [])]
    improve = partial(learn, shortest_length=_SHORTEST_LENGTH, largest_variance=_LARGEST_VARIANCE, on_step=on_step)
    prior = initial_prior(data, terms, inducing=_INDUCING)
    prior = improve(prior, data, 15)
    prior = place_inducing(prior, data, _INDUCING)
    if drive_train:
        parts = np.hstack(
            [drive_train.parts(one.scada)[:, kept // SLOW_STEP] for one, kept in zip(examples, rows, strict=True)]
        )
        drive_train = _learn_drive_train(drive_train, parts, prior, data)
        data = _data(examples, rows, direction, anchor, drive_train)
        prior = place_inducing(prior, data, _INDUCING)
    return drive_train, improve(prior, data, 15)


def _first_guess(examples: Sequence[Example]) -> DriveTrain | None:
    """A rotor that its highest torque would bring to speed in ten seconds."""
    if not {"power", "rotor_speed"} <= set(examples[0].scada.spectra):
        return None
    power, speed = (max(abs(one.scada.means[name]) for one in examples) for name in ("power", "rotor_speed"))
    return DriveTrain(speed, 10 * power / speed**2) if power and speed else None


def _learn_drive_train(guess: DriveTrain, parts: Floats, prior: Prior, data: Data) -> DriveTrain:
    """The inertia and roll that maximise the bound. A tower's top rolls by about 0.01 rad for each metre it sways."""
    units = guess.inertia * np.array([1, 0.01])

    def cost(values: Floats) -> float:
        inputs = np.column_stack([np.append(1, values * units) @ parts, data.inputs[:, 1:]])
        return -condition(prior, Data(inputs, data.targets)).bound

    options = {"initial_simplex": [[1, 0], [1.4, 0], [1, 1]], "maxfev": 30, "xatol": 0.02, "fatol": np.inf}
    best = minimize(cost, [1, 0], method="Nelder-Mead", bounds=[(0, 10), (-5, 5)], options=options).x * units
    return replace(guess, inertia=float(best[0]), roll=float(best[1]) if parts[2].any() else 0.0)


def _thinned(examples: Sequence[Example], count: int) -> list[Ints]:
    return [example.rows(SLOW_STEP * (len(examples) * SAMPLES // SLOW_STEP // count | 1)) for example in examples]


def _data(
    examples: Sequence[Example], rows: list[Ints], direction: Direction, anchor: str, drive_train: DriveTrain | None
) -> Data:
    inputs, targets = [], []
    for example, kept in zip(examples, rows, strict=True):
        acceleration = example.scada.spectra.get(ACCELERATION[direction])
        lags = [] if acceleration is None else [lagged(acceleration, _BANK, kept)]
        inputs.append(np.hstack([operation(example.scada, drive_train)[kept // SLOW_STEP], *lags]))
        targets.append(example.targets[anchor].values[kept])
    return Data(np.vstack(inputs), np.concatenate(targets).astype(float))
