"""What there is to know about a record's loads, as a code with values.

Programs store and test the code. Its words are put together only where a person reads them.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any

Value = float | str


class Code(Enum):
    """Each with its wording. Names are stored, so a released one stays, with the values that it takes."""

    OTHER = "{text}"  # the message of a calculation that failed, which no program tests
    OLDER_REVISION = "An older revision of Mudline made this result, and the samples to make it again are gone."

    # Gauges
    NOT_MEASURED = "No {direction} moment was measured."
    GAUGE_NOISE = "The {direction} load is so small that gauge noise raises its DEL; the interval allows for that."
    MISSED_PEAKS = "Sampling at {rate_hz:.2g} Hz misses peaks, so the DEL is low; the interval allows for that."
    FALSE_CYCLES = (
        "The nacelle yawed over gauges whose zeros were not calibrated. A wrong zero then adds a false cycle, "
        "which the interval does not allow for."
    )
    IMPOSSIBLE_DEL = "An imported DEL is zero, negative, or beyond any tower, so it counts as missing."

    # The sensors' checks
    SENSORS_UNCHECKED = "{sensors} could not be checked yet, so the interval is wider."
    SENSORS_IN_DOUBT = "The checks leave some doubt about {sensors}, so the interval is wider."
    TEACHER_IN_DOUBT = "The model learned from sensors of {leaders} that are in some doubt, so the interval is wider."

    # The estimators
    NO_MEAN = (
        "Without a gauge ring the mean moment cannot be seen, and slow changes of thrust only in part: the series "
        "varies about zero, and its slowest cycles may be missing."
    )
    DESIGN_SOIL = "The soil is not tuned, so the design soil is used and the interval is wide."
    RIVAL_STRUCTURES = "The modes leave the top mass, the height or the depth in doubt, so the interval is wider."
    RESCALED = (
        "The model's stiffness or mass had to be changed by more than a fifth to explain the sensors. "
        "Check the soil, the geometry, the masses and the sensors' units."
    )
    PLANAR_JACKET = (
        "A member's moment stands for its axial and bending stress together, with the load square on the jacket's "
        "face. Across the diagonal, a leg's is up to 1.41 times as large."
    )
    WAVES_MISSED = (
        "With no gauge under water, joint input-state estimation takes the waves' push for a force at the top, "
        "and reads low below the waterline."
    )
    SENSORS_NOT_TURNED = "The nacelle heading is unknown, so sensors on the tower cannot be turned into its frame."
    SENSOR_OFF_STRUCTURE = "{where} It is not used; check its elevation_m."
    DIRECTION_UNSEEN = "No sensor shows the {direction} direction apart from the other."
    SENSOR_LEFT_OUT = (
        "The other sensors contradict {sensor}, which is left out. "
        "Check its unit, heading and elevation in the farm file."
    )
    SENSOR_DISAGREES = (
        "The other sensors and the model disagree with {sensor} by more than {share:.0%}. "
        "Check headings, units and the geometry. The interval is widened."
    )

    # The models that are trained
    VALUE_OUT_OF_RANGE = (
        "Outside the trained range: {what} is {value:.4g} {unit}, and training covered {low:.4g} to {high:.4g} {unit}."
    )
    STATISTIC_OUT_OF_RANGE = (
        "Outside the trained range: {what} is beyond the {low:.4g} to {high:.4g} {unit} of training."
    )
    UNTRAINED_STATE = "Outside the trained range: no training record was {state}."
    UNTRAINED_COMBINATION = (
        "Outside the trained range: no training record had this combination of torque, pitch, rotor speed and wind."
    )
    UNTRAINED_DIRECTION = "The leaders gave too few {direction} moments here to learn from."
    TYPICAL_VIBRATION = "With no usable {channels}, the vibration is what is typical of these conditions."
    TAKEN_AS_AVERAGES = "The {rate_hz:g} Hz SCADA is taken to be averages; single readings would overstate the DEL."
    NOISY_ACCELEROMETER = (
        "The nacelle's accelerometer is noisier than the leader's. The excess is taken out, and the interval is wider."
    )
    OTHER_STRUCTURE = "This structure differs from the leader's by {change:.0%} here, so the interval is wider."
    UNTUNED_SOIL = "The soil is not tuned, so the design soil is used."
    SAME_STRUCTURE = "Without geometry, this structure is taken to be that of {leader}, soil included."
    UNKNOWN_STRUCTURE = "Without geometry, the model of {leader} is used unchanged, so the interval is wider."
    BORROWED_DELS = "With too few DELs of its own, {turbine} takes those of {lender}, {how}."

    # Damage
    NO_HEADING = "The nacelle's heading is not known, so the worst spot's damage counts all round, which overstates it."
    OTHER_SLOPE = (
        "No DEL is known at the S-N curve's slope, so one is converted from other slopes, and the interval is wider."
    )
    NO_SIDE_SIDE = "The side-side moment is not known and is left out, which understates the damage."


EXTRAPOLATED = frozenset(
    {Code.VALUE_OUT_OF_RANGE, Code.STATISTIC_OUT_OF_RANGE, Code.UNTRAINED_STATE, Code.UNTRAINED_COMBINATION}
)


@dataclass(frozen=True)
class Note:
    code: Code
    values: tuple[tuple[str, Value], ...] = ()

    @classmethod
    def of(cls, code: Code, **values: Value) -> "Note":
        """Numbers keep four digits, so that records that differ by less share one stored note."""
        kept = {name: value if isinstance(value, str) else float(f"{value:.4g}") for name, value in values.items()}
        return cls(code, tuple(sorted(kept.items())))

    @classmethod
    def other(cls, text: str) -> "Note":
        return cls.of(Code.OTHER, text=text)

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> "Note":
        return cls(Code[plain["code"].upper()], tuple(sorted(plain["values"].items())))

    def plain(self) -> dict[str, Any]:
        return {"code": self.code.name.lower(), "values": dict(self.values)}

    @property
    def text(self) -> str:
        return self.code.value.format(**dict(self.values))

    @property
    def has_numbers(self) -> bool:
        return any(not isinstance(value, str) for _, value in self.values)


def commonest(counts: Iterable[tuple[Note, int]], most: int) -> dict[Note, int]:
    """Records by note. Notes that differ only in their numbers are one, and the first stands for them."""
    examples: dict[tuple[Any, ...], Note] = {}
    merged: Counter[Note] = Counter()
    for note, records in counts:
        if records:
            kind = (note.code, *(value for _, value in note.values if isinstance(value, str)))
            merged[examples.setdefault(kind, note)] += records
    return dict(merged.most_common(most))
