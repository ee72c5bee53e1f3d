"""What the structure's drawing needs: a turbine's sensors, its DEL profile and the check of its sensor network."""

from collections import defaultdict
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from sqlalchemy import select

from inputs.farm_file.layouts import MOMENTS, SENSORS, Channel
from models.estimation.network import Addition, NetworkCheck
from models.estimation.profile import Profile, from_model, through_anchors
from store.farms import Farm, Turbine
from store.home.database import db, upsert
from store.home.tables.structures import ProfileRow
from store.loads.dels import VALUES
from store.modes.tuning import design_key

FORMAT = 1
_GAUGES_IN_A_RING = 3


@dataclass(frozen=True)
class SensorLevel:
    is_ring: bool  # or else accelerometers
    elevation_m: float
    names: tuple[str, ...]
    both_directions: bool


@dataclass(frozen=True)
class StoredProfile:
    design_key: str
    elevations_m: list[float]
    model_shapes: dict[str, list[list[list[float]]]]  # by direction
    own_dels_knm: dict[str, dict[str, list[list[float]]]]  # by direction and slope; empty for a follower
    own_records: int
    checked_at_m: float  # the elevation whose DEL the check is about
    checked_member: str | None
    network: NetworkCheck


def sensor_levels(turbine: Turbine) -> list[SensorLevel]:
    found: dict[tuple[float, bool], dict[str, Channel]] = defaultdict(dict)
    for layout in turbine.layouts.values():
        for name, channel in layout.channels.items():
            if layout.kind == "samples" and channel.quantity in SENSORS + MOMENTS:
                found[channel.elevation_m or 0.0, channel.quantity != "acceleration"][name] = channel
    levels = []
    for (elevation, is_ring), channels in sorted(found.items()):
        axes = {(channel.quantity, (channel.heading_deg or 0) % 180) for channel in channels.values()}
        few_gauges = {quantity for quantity, _ in axes} == {"strain"} and len(channels) < _GAUGES_IN_A_RING
        levels.append(SensorLevel(is_ring, elevation, tuple(channels), len(axes) > 1 and not few_gauges))
    return levels


def axis_rows(turbine: Turbine, dels: pd.DataFrame) -> pd.DataFrame:
    return dels[dels["location"].isin([name for name, place in turbine.locations.items() if place.member is None])]


def del_profile(stored: StoredProfile, turbine: Turbine, dels: pd.DataFrame, direction: str, m: float) -> Profile:
    """In kNm, through `dels`: the rows of `period_dels` for this direction and slope."""
    on_axis = axis_rows(turbine, dels)
    levels, first = np.unique([turbine.elevations_m[name] for name in on_axis["location"]], return_index=True)
    anchors = Profile(levels, on_axis[VALUES].to_numpy(float)[first].T)
    elevations = np.array(stored.elevations_m)
    if own := stored.own_dels_knm.get(direction, {}).get(f"{m:g}"):
        return through_anchors(Profile(elevations, np.array(own)), anchors)
    return from_model(elevations, np.array(stored.model_shapes[direction]), anchors)


def read_profile(turbine: Turbine) -> StoredProfile | None:
    """None also where it was made for another geometry, or in a format that is to be made again."""
    result = db.session.scalar(select(ProfileRow.result).filter_by(turbine_id=turbine.id, format=FORMAT))
    if not result or result["design_key"] != design_key(turbine):
        return None
    network = result["network"]
    parts = {
        "additions": tuple(Addition(**addition) for addition in network["additions"]),
        **{name: tuple(network[name]) for name in ("weak_modes_hz", "separable_loads")},
    }
    return StoredProfile(**result | {"network": NetworkCheck(**network | parts)})


def profile_keys(farm: Farm) -> dict[int, str]:
    ids = [turbine.id for turbine in farm.turbines]
    query = select(ProfileRow.turbine_id, ProfileRow.key).filter_by(format=FORMAT).where(ProfileRow.turbine_id.in_(ids))
    return {row.turbine_id: row.key for row in db.session.execute(query)}


def save_profile(turbine_id: int, key: str, profile: StoredProfile | None) -> None:
    """None records that there can be none."""
    result = asdict(profile) if profile else {}
    upsert(ProfileRow, [{"turbine_id": turbine_id, "key": key, "format": FORMAT, "result": result}])
