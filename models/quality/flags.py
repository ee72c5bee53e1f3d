"""What a quality flag is."""

from dataclasses import dataclass
from enum import StrEnum

from models.arrays import Bools
from models.signals.gaps import runs


class Cause(StrEnum):
    """Stored with each record, so a value never changes."""

    GAP = "gap"
    MISSING_COLUMN = "missing_column"
    SENTINEL = "sentinel"
    BAD_QUALITY = "bad_quality"
    OUT_OF_RANGE = "out_of_range"
    FROZEN = "frozen"
    SPIKE = "spike"
    CLIPPED = "clipped"
    INCONSISTENT = "inconsistent"
    SUSPECT_HEADING = "suspect_heading"
    SUSPECT_TIME = "suspect_time"
    TRUNCATED = "truncated"
    CLOCK = "clock"
    DEAD_GAUGE = "dead_gauge"
    DISAGREES_WITH_RING = "disagrees_with_ring"


@dataclass(frozen=True)
class Flag:
    cause: Cause
    spans: tuple[tuple[int, int], ...]  # first sample, and one past the last


def flag_where(cause: Cause, mask: Bools) -> Flag:
    starts, stops = runs(mask)
    return Flag(cause, tuple(zip(starts.tolist(), stops.tolist(), strict=True)))
