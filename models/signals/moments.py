"""What every method of finding loads returns for one record and one location."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from models.arrays import Floats
from models.notes import Note


@dataclass(frozen=True)
class MomentSeries:
    """One direction's moment in N m, on the record's grid, with NaN where it is unknown."""

    mean: Floats
    std: Floats
    # What rainflow counts. An estimate's mean is smoother than the truth, so this may be a posterior draw.
    counted: Floats
    # The DEL's 90% interval, as factors on the DEL of `counted`.
    del_low_factor: float
    del_high_factor: float


@dataclass(frozen=True)
class MomentEstimate:
    rate_hz: float
    fore_aft: MomentSeries | None  # None where this direction cannot be seen; a warning then says why
    side_side: MomentSeries | None
    warnings: tuple[Note, ...] = ()  # shown beside the result
    has_mean: bool = True  # false where a direction only varies about zero, since nothing shows its steady part


@dataclass(frozen=True)
class RecordLoads:
    """A method's answer for one record. Each location that it serves is in one mapping or the other."""

    moments: Mapping[str, MomentEstimate]
    reasons: Mapping[str, str] = field(default_factory=dict)  # why a location has no result
    extras: Mapping[str, Floats] = field(default_factory=dict)  # more series to show, such as `thrust_fa_n`
