"""The statistics model on measured data, beside two others.

python -m benchmarks.accuracy.load_statistics $DATA
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.ensemble import GradientBoostingRegressor
from sklearn.model_selection import KFold

from models.intervals import Z_90
from models.loads.statistics_fit import Loads, fit_statistics

FILES = {"mean": "means", "std": "std", "min": "mins", "max": "maxs"}
CHANNELS = {"wind_speed": "uWind_80m", "power": "ActivePower"}


def cross_validate(folder: Path) -> tuple[dict[str, float], float]:
    """Each model's RMSE over the mean in five contiguous folds, and the share that our 90% interval holds."""
    tables = {name: pd.read_csv(folder / f"data_loads_{file}.csv") for name, file in FILES.items()}
    inputs = pd.DataFrame({f"{key}.{name}": tables[name][own] for key, own in CHANNELS.items() for name in FILES})
    truth, states = tables["std"]["TB_ForeAft"].to_numpy(), np.full(len(inputs), "producing")
    bins = inputs["wind_speed.mean"].round().to_numpy()
    found, inside = np.zeros((3, len(truth))), np.zeros(len(truth), bool)
    for seen, unseen in KFold(5).split(truth):
        own, other = ({name: inputs[name].to_numpy()[rows] for name in inputs} for rows in (seen, unseen))
        loads = Loads(own, truth[seen, None], np.ones(1), states[seen], np.zeros_like(seen), seen, np.ones(seen.size))
        fit = fit_statistics(loads, list(inputs))
        logs = fit.predict(other, states[unseen])
        inside[unseen] = np.abs(np.log(truth[unseen]) - logs.centre[:, 0]) < Z_90 * logs.std[:, 0]
        binned = pd.Series(truth[seen]).groupby(bins[seen]).mean()
        boosting = GradientBoostingRegressor(random_state=0).fit(inputs.iloc[seen], truth[seen])
        found[:, unseen] = (
            np.exp(logs.centre[:, 0]),
            boosting.predict(inputs.iloc[unseen]),
            np.interp(bins[unseen], binned.index, binned),
        )
    errors = np.sqrt(np.mean((found - truth) ** 2, axis=1)) / truth.mean()
    return dict(zip(("Statistics model", "Gradient boosting", "Wind-speed bins"), errors, strict=True)), inside.mean()


if __name__ == "__main__":
    rmse, coverage = cross_validate(Path(sys.argv[1]) / "nrel-turbine-load-stats")
    for model, error in rmse.items():
        print(f"{model}: RMSE {error:.1%} of the mean")
    print(f"Inside the 90% interval: {coverage:.1%}")
