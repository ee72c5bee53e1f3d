"""Writes a simulated farm as a farm folder, in two steps: the fast records, then the history.

Each step writes farm.yaml last and in one move. Until then it names none of the step's files, so a step that was
interrupted is simply run again.
"""

import math
from functools import partial
from multiprocessing.pool import ThreadPool
from pathlib import Path

import yaml

from models.simulation.weather import WEIBULL_SCALE_M_S, WEIBULL_SHAPE
from mudline.demo.designs import TURBINE_TYPE, Entry
from mudline.demo.fast_records import fast_files, fast_layouts, write_fast_records
from mudline.demo.operation import Operation
from mudline.demo.plan import FarmPlan, PlannedTurbine
from mudline.demo.statistics import statistics_layout, write_statistics
from store.home.files import replacing

_THREADS = 2  # of a ThreadPool, whose threads, unlike an executor's, do not hold up Ctrl-C
_TYPE_NAME = "generic-6mw"
_ORIGIN = (55.3, 4.6)  # open sea
_METRES_PER_DEGREE = 111_200


def describe(plan: FarmPlan) -> Entry:
    """The farm file of the first step."""
    return {
        "name": plan.name,
        "simulated": True,
        "commissioned": plan.commissioned,
        "design_life_years": 25,
        "site": {"weibull_scale_m_s": WEIBULL_SCALE_M_S, "weibull_shape": WEIBULL_SHAPE},
        "turbine_types": {_TYPE_NAME: TURBINE_TYPE},
        "foundations": {turbine.foundation_name: turbine.foundation for turbine in plan.turbines},
        "locations": plan.locations,
        "layouts": fast_layouts(plan.instruments),
        "turbines": {turbine.name: _turbine_entry(plan, turbine) for turbine in plan.turbines},
    }


def write_farm(folder: Path, operation: Operation) -> None:
    with ThreadPool(_THREADS) as pool:
        pool.map(partial(write_fast_records, folder, operation), operation.plan.turbines, chunksize=1)
    _save_farm(folder, describe(operation.plan))


def has_history(folder: Path) -> bool:
    return "statistics" in _read_farm(folder)["layouts"]


def add_history(folder: Path, operation: Operation) -> None:
    plan, farm = operation.plan, _read_farm(folder)
    with ThreadPool(_THREADS) as pool:
        written = pool.map(partial(write_statistics, folder, operation), plan.turbines, chunksize=1)
        pool.map(partial(write_fast_records, folder, operation, later=True), plan.turbines, chunksize=1)
    farm["layouts"]["statistics"], means = statistics_layout(plan), {}
    for turbine, (entry, frame) in zip(plan.turbines, written, strict=True):
        means[turbine.name] = frame
        farm["turbines"][turbine.name]["files"] += [
            entry,
            *_held_back(plan, turbine),
            *(fast_files(turbine, later=True) if plan.later_bursts else []),
        ]
    if plan.modal_histories:
        from mudline.demo import modal_history  # only now, so that the page opens sooner

        others = {turbine.name: turbine.model for turbine in plan.turbines}
        watched = {name: others.pop(name) for name in plan.modal_histories}
        for layout, write, turbines in (
            ("modes", modal_history.write_modal_history, watched),
            ("first_modes", modal_history.write_first_frequencies, others),
        ):
            farm["layouts"][layout], paths = write(folder, means, turbines)
            for name, path in paths.items():
                farm["turbines"][name]["files"].append({"path": path, "layout": layout})
    _save_farm(folder, farm)


def _read_farm(folder: Path) -> Entry:
    farm: Entry = yaml.safe_load((folder / "farm.yaml").read_text(encoding="utf-8"))
    return farm


def _save_farm(folder: Path, farm: Entry) -> None:
    text = yaml.safe_dump(farm, sort_keys=False, default_flow_style=None, width=120)
    with replacing(folder / "farm.yaml") as temporary:
        temporary.write_text(f"# Simulated by Mudline. This is not field data.\n{text}", encoding="utf-8")


def _held_back(plan: FarmPlan, turbine: PlannedTurbine) -> list[Entry]:
    """A jacket's sensors take several times as long to use as a monopile's, so the first ranking does without them."""
    slow = plan.later_bursts and turbine.foundation["kind"] == "jacket"
    return [entry for entry in fast_files(turbine) if slow and entry["layout"] != "scada"]


def _turbine_entry(plan: FarmPlan, turbine: PlannedTurbine) -> Entry:
    latitude, longitude = _ORIGIN
    return {
        "type": _TYPE_NAME,
        "foundation": turbine.foundation_name,
        "latitude": round(latitude + turbine.north_m / _METRES_PER_DEGREE, 5),
        "longitude": round(longitude + turbine.east_m / _METRES_PER_DEGREE / math.cos(math.radians(latitude)), 5),
        "files": [entry for entry in fast_files(turbine) if entry not in _held_back(plan, turbine)],
    }
