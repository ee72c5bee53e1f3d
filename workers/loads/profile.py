"""Work out how a turbine's DEL varies with elevation, and check its sensor network."""

from dataclasses import asdict

import numpy as np

from models.arrays import Floats
from models.errors import NotComputableError
from models.estimation.network import check_network
from models.estimation.profile import model_shapes, pooled_dels, profile_elevations
from models.signals.moments import MomentSeries
from models.structure.description import DIRECTIONS, MemberPoint, Point
from store.farms import Farm, Turbine
from store.home.keys import key_of
from store.home.periods import Period
from store.loads.profiles import StoredProfile, profile_keys, save_profile, sensor_levels
from store.modes.tuning import TunedStructure, design_key, location_points, tuned_structure
from store.records.assembly.signals import read_signals
from store.records.ten_minute import Day, Record, get_record, list_days, record_table
from workers.engine.job import Job, JobRequest
from workers.loads.counting import estimate_or_explain
from workers.loads.methods.model_based import SENSOR_CONTENTS, estimator_at

_RECORDS = 6  # they give only the shape; its level comes from all records


def plan(farm: Farm, revision: str) -> list[JobRequest]:
    stored = profile_keys(farm)
    return [
        JobRequest("profile", f"Profile the DEL and check the sensors: {one.name}", {"wanted": key}, farm.id, one.id)
        for one in farm.turbines
        if (key := _wanted_key(farm, one, revision)) and key != stored.get(one.id)
    ]


def run(job: Job) -> None:
    turbine = job.turbine
    if key := _wanted_key(job.farm, turbine, job.revision):
        try:
            profile = _profile(job, tuned_structure(turbine))
        except NotComputableError as error:
            job.log(str(error))
            profile = None
        save_profile(turbine.id, key, profile)


def _wanted_key(farm: Farm, turbine: Turbine, revision: str) -> str | None:
    try:
        stamp = tuned_structure(turbine).stamp
    except NotComputableError:
        return None
    doublings = sum(day.fast_records for day in _days_with_sensors(turbine)).bit_length()
    sensors, points = [asdict(level) for level in sensor_levels(turbine)], repr(location_points(turbine))
    return key_of(stamp, farm.file.estimator, farm.file.slopes, sensors, points, doublings) + revision


def _days_with_sensors(turbine: Turbine) -> list[Day]:
    days = list_days(turbine.id) if turbine.is_leader else []
    return [day for day in days if day.contents & SENSOR_CONTENTS and not day.samples_removed]


def _profile(job: Job, tuned: TunedStructure) -> StoredProfile:
    turbine, structure = job.turbine, tuned.structure
    points = location_points(turbine)
    elevations = profile_elevations(
        structure, (point for point in points.values() if not isinstance(point, MemberPoint))
    )
    shapes = {direction: model_shapes(structure, tuned.soil, direction, elevations) for direction in DIRECTIONS}
    own_dels, records = _own_dels(job, tuned, elevations)

    checked_at = float(elevations[shapes["fa"][0].sum(axis=0).argmax()])
    checked: Point = checked_at
    if members := [name for name, point in points.items() if isinstance(point, MemberPoint)]:
        lowest = min(members, key=lambda name: turbine.elevations_m[name])
        checked, checked_at = points[lowest], turbine.elevations_m[lowest]
    levels = [
        level
        for level in sensor_levels(turbine)
        if level.both_directions and structure.holds_sensor(level.elevation_m, level.is_ring)
    ]
    rings, accelerometers = ([one.elevation_m for one in levels if one.is_ring == kind] for kind in (True, False))
    logged = {channel.quantity for layout in turbine.layouts.values() for channel in layout.channels.values()}
    if rings and not accelerometers and "fore_aft_acceleration" in logged:
        accelerometers = [structure.hub_elevation_m]
    return StoredProfile(
        design_key=design_key(turbine),
        elevations_m=elevations.tolist(),
        model_shapes={direction: shape.tolist() for direction, shape in shapes.items()},
        own_dels_knm=own_dels,
        own_records=records,
        checked_at_m=checked_at,
        checked_member=checked.member if isinstance(checked, MemberPoint) else None,
        network=check_network(structure, tuned.soil, accelerometers, rings, checked),
    )


def _own_dels(
    job: Job, tuned: TunedStructure, elevations: Floats
) -> tuple[dict[str, dict[str, list[list[float]]]], int]:
    farm, turbine = job.farm, job.turbine
    estimator = estimator_at(farm.file.estimator, tuned, {str(level): level for level in elevations.tolist()})
    series: dict[str, list[list[MomentSeries]]] = {direction: [] for direction in DIRECTIONS}
    for done, (_, signals) in enumerate(read_signals(farm, turbine, _chosen_records(turbine))):
        job.progress(done / _RECORDS)
        moments = estimate_or_explain(estimator, signals, turbine).moments.values()
        for direction, found in ("fa", [one.fore_aft for one in moments]), ("ss", [one.side_side for one in moments]):
            if seen := [one for one in found if one]:
                series[direction].append(seen)
    dels = {
        direction: {f"{m:g}": (pooled / 1e3).tolist() for m, pooled in pooled_dels(records, farm.file.slopes).items()}
        for direction, records in series.items()
    }
    return dels, max(map(len, series.values()))


def _chosen_records(turbine: Turbine) -> list[Record]:
    """Spread evenly over the wind speeds of the last year's best-instrumented records."""
    days = _days_with_sensors(turbine)[-365:]
    if not days:
        return []
    table = record_table(turbine.id, Period(days[0].day, days[-1].day), SENSOR_CONTENTS)
    sensors = table.contents & int(SENSOR_CONTENTS)
    table = table.take(sensors == sensors.max())
    by_wind = table.starts_s[np.argsort(table.statistic("wind_speed"), kind="stable")]
    starts = np.unique(by_wind[((np.arange(_RECORDS) + 0.5) / _RECORDS * len(by_wind)).astype(int)])
    return [record for start in starts.tolist() if (record := get_record(turbine.id, start))]
