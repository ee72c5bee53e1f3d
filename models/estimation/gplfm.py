"""The Gaussian-process latent force model (Zou, Lourens and Cicirello 2023, doi:10.1016/j.ymssp.2023.110488).

The paper gives each mode a force of its own. Here the latent forces are the physical ones, at the top and from the
waves, which is what lets their static response, and so the slow part of the moment, be carried too.
"""

import numpy as np

from models.arrays import Floats
from models.estimation.kalman import kalman_gains
from models.estimation.record import Solution
from models.estimation.setting import Fitted
from models.estimation.sources import latent_force_model
from models.estimation.state_space import simulate
from models.estimation.uncertainty import SLOPE
from models.fatigue.equivalent_load import record_dels

_DRAWS = 3


def solve_gplfm(fitted: Fitted, values: Floats) -> Solution:
    setting = fitted.setting
    model, readings = latent_force_model(setting.plant, setting.prior.sources, fitted.fit.variances)
    wanted = readings[: len(setting.directions) * len(setting.points)]
    gains = kalman_gains(model, np.isfinite(values))
    states = gains.smoothed(values)
    mean = states @ wanted.T

    # The smoother's error on a simulated record with the same gaps is a draw of its error on this one.
    rng = np.random.default_rng(0)
    draws = []
    for _ in range(_DRAWS):
        true_states, measurements = simulate(model, len(values), rng)
        error = (true_states - gains.smoothed(measurements)) @ wanted.T
        error -= error.mean(axis=0)
        draws += [mean + error, mean - error]
    log_dels = np.log([[max(record_dels(series, [SLOPE])[0], 1e-300) for series in draw.T] for draw in draws])
    typical = np.abs(log_dels - log_dels.mean(axis=0)).argmin(axis=0)
    return Solution(
        mean=mean,
        std=np.sqrt(gains.smoothed_variances(wanted)),
        counted=np.column_stack([draws[draw][:, column] for column, draw in enumerate(typical)]),
        scatter=log_dels.std(axis=0, ddof=1),
        loads=dict(enumerate(readings[len(wanted) :] @ states.T)),
    )
