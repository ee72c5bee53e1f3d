"""The calibrated zeros of each turbine's gauge rings."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field

from models.signals.record import SensorKey
from store.farms import Turbine
from store.home.database import db, upsert
from store.home.tables.gauge_zeros import GaugeZerosRow

NOT_CALIBRATED = "Not calibrated."  # how such a ring's stored verdict starts


@dataclass(frozen=True)
class RingZeros:
    elevation_m: float
    verdict: str  # one sentence for the user
    zeros: Mapping[str, float] = field(default_factory=dict)  # the strain that is taken off each layout/column


def ring_zeros(turbine_id: int) -> tuple[str | None, list[RingZeros]]:
    """With the key of what they were made from."""
    row = db.session.get(GaugeZerosRow, turbine_id, populate_existing=True)
    return (row.key, [RingZeros(**ring) for ring in row.rings]) if row else (None, [])


def applied_zeros(turbine: Turbine) -> dict[SensorKey, float]:
    """By gauge. One that was stored with no layout is the gauge of that name in its ring."""
    stored = {ring.elevation_m: ring.zeros for ring in ring_zeros(turbine.id)[1]}
    return {
        gauge: stored[level][name]
        for level, gauges in turbine.gauge_rings.items()
        for gauge in gauges
        for name in (gauge.column, "/".join(gauge))
        if name in stored.get(level, ())
    }


def uncalibrated_levels(turbine_id: int) -> set[float]:
    """The rings whose zeros are neither given nor found."""
    return {ring.elevation_m for ring in ring_zeros(turbine_id)[1] if ring.verdict.startswith(NOT_CALIBRATED)}


def save_ring_zeros(turbine_id: int, key: str, rings: Sequence[RingZeros]) -> None:
    upsert(GaugeZerosRow, [{"turbine_id": turbine_id, "key": key, "rings": [asdict(ring) for ring in rings]}])
