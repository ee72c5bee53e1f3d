"""The demo farm's modal history, as another monitoring system would export it: one identification each hour."""

from collections.abc import Mapping
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline

from models.arrays import Floats
from models.novelty.history import DAY_S
from models.simulation.modal_history import MODES, Surroundings, identified_frequencies, identified_shapes
from models.simulation.sensors import Instruments
from models.simulation.turbine import Turbine
from mudline.demo.designs import Entry
from mudline.demo.scour import dug_share, scoured

FAILING_SENSOR, FAILED_GAIN, FAILURE_DAYS_AGO = "ACC_72_120", 0.88, 85
_SENSORS = Instruments().accelerometers()


def write_modal_history(
    folder: Path, conditions: Mapping[str, pd.DataFrame], turbines: Mapping[str, Turbine]
) -> tuple[Entry, dict[str, str]]:
    """The layout, and each turbine's file. The first of `turbines` scours, and a sensor fails on the second.

    `conditions` holds ten-minute means of wind_speed, power, temperature and nacelle_heading, indexed by time.
    """
    paths = {}
    for number, (name, turbine) in enumerate(turbines.items()):
        hourly = conditions[name][conditions[name].index.minute == 0]
        table = _identified(hourly, turbine, np.random.default_rng(number), scours=number == 0, fails=number == 1)
        paths[name] = f"{name}/modal_history.parquet"
        (folder / name).mkdir(parents=True, exist_ok=True)
        table.to_parquet(folder / paths[name], index=False)
    return _layout(), paths


def write_first_frequencies(
    folder: Path, conditions: Mapping[str, pd.DataFrame], turbines: Mapping[str, Turbine]
) -> tuple[Entry, dict[str, str]]:
    """As `write_modal_history`, for sound turbines of which only the nacelle is watched: it shows the first modes."""
    layout = _layout()
    layout["channels"] = {
        name: channel
        for name, channel in layout["channels"].items()
        if name[:3] in MODES[:2] and channel["quantity"] == "frequency"
    }
    paths = {name: f"{name}/first_frequencies.parquet" for name in turbines}
    for number, (name, turbine) in enumerate(turbines.items()):
        hourly = conditions[name][conditions[name].index.minute == 0]
        table = _identified(hourly, turbine, np.random.default_rng([1, number]), scours=False, fails=False)
        (folder / name).mkdir(parents=True, exist_ok=True)
        table[["time", *layout["channels"]]].to_parquet(folder / paths[name], index=False)
    return layout, paths


def _identified(
    hourly: pd.DataFrame, turbine: Turbine, rng: np.random.Generator, *, scours: bool, fails: bool
) -> pd.DataFrame:
    time_s = (hourly.index - hourly.index[0]).total_seconds().to_numpy()
    days_ago = (time_s[-1] - time_s) / DAY_S
    wind, power, temperature, heading = hourly[["wind_speed", "power", "temperature", "nacelle_heading"]].to_numpy().T
    around = Surroundings(time_s, wind, np.clip(power / turbine.rotor.rated_power_w, 0, 1), temperature, heading)

    dug = dug_share(days_ago) * scours
    states = [_modes(turbine), _modes(scoured(turbine, scours))]
    frequencies, profiles = (make_interp_spline([0, 1], pair, k=1)(dug) for pair in zip(*states, strict=True))
    failed = np.outer(fails & (days_ago < FAILURE_DAYS_AGO), [name == FAILING_SENSOR for name in _SENSORS])
    headings = np.array([heading for _, heading in _SENSORS.values()])

    found = identified_frequencies(around, frequencies, rng)
    shapes = identified_shapes(around, profiles, headings, np.where(failed, FAILED_GAIN, 1.0)[:, None], rng)
    lost = np.isnan(found[0])[..., None]
    columns = np.hstack([*found, *(np.where(lost, np.nan, part).reshape(len(time_s), -1) for part in shapes)])
    return pd.DataFrame(columns.astype(np.float32), columns=list(_layout()["channels"])).assign(time=hourly.index)


def _modes(turbine: Turbine) -> tuple[Floats, Floats]:
    """Frequencies, and displacements at the sensors with the lowest one positive, in the order of `MODES`."""
    elevations = [elevation for elevation, _ in _SENSORS.values()]
    modes = [(plane, order) for order in (0, 1) for plane in turbine.planes()]
    profiles = np.array([plane.displacement(elevations).modal[:, order] for plane, order in modes])
    return np.array([plane.frequencies_hz[order] for plane, order in modes]), profiles * np.sign(profiles[:, :1])


def _layout() -> Entry:
    statistics = {"": {}, "_std": {"statistic": "std"}}
    channels: Entry = {}
    for (suffix, statistic), mode in product(statistics.items(), MODES):
        channels[f"{mode}{suffix}"] = {"quantity": "frequency", "unit": "Hz", "feature": mode, **statistic}
    for (suffix, statistic), mode, (name, (elevation, heading)) in product(statistics.items(), MODES, _SENSORS.items()):
        place = {"elevation_m": elevation, "heading_deg": heading}
        channels[f"{mode}_{name}{suffix}"] = {"quantity": "mode_shape", "feature": mode, **place, **statistic}
    return {"kind": "modes", "time": "time", "channels": channels}
