"""What is known about sensors beyond their layout: a filter, a fault that stays, or a calibration to be trusted."""

import math
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Self

from pydantic import Field, field_validator, model_validator

from inputs.farm_file.base import Strict
from inputs.farm_file.layouts import MOMENTS, SENSORS, Layout
from inputs.suggestions import suggestion
from models.checks.sensor_map import SensorMap
from models.signals.record import SensorKey

_MOTION: tuple[str, ...] = (*SENSORS, *MOMENTS, "fore_aft_acceleration", "side_side_acceleration")
_ONLY_FOR = dict.fromkeys(("gain", "rotation_deg", "delay_s", "high_pass_hz", "low_pass_hz"), _MOTION)
_ONLY_FOR |= {"north_deg": ("nacelle_heading",), "zero_um_m": ("strain",), "pitch_zero_deg": ("pitch",)}


class StatedSensors(Strict):
    """How some columns differ from the truth. Mudline undoes that on reading, and checks what is left."""

    layout: str
    columns: tuple[str, ...] = Field(min_length=1)
    turbines: tuple[str, ...] = ()  # none for all that have the layout
    first: datetime | None = Field(None, alias="from")  # UTC unless it says otherwise
    until: datetime | None = Field(None, alias="to")
    calibrated: bool = False  # then no check corrects it, and the others are held against it
    gain: float = 1.0
    rotation_deg: float = Field(0.0, ge=-360, le=360)
    delay_s: float = Field(0.0, ge=-30, le=30)
    north_deg: float = Field(0.0, ge=-360, le=360)
    zero_um_m: float = 0.0
    pitch_zero_deg: float = Field(0.0, ge=-45, le=45)
    high_pass_hz: float = Field(0.0, ge=0, le=1)
    high_pass_order: int = Field(1, ge=1, le=4)
    low_pass_hz: float = Field(0.0, ge=0)
    low_pass_order: int = Field(2, ge=1, le=8)

    @field_validator("first", "until")
    @classmethod
    def _in_utc(cls, time: datetime | None) -> datetime | None:
        return time.replace(tzinfo=UTC) if time and time.tzinfo is None else time

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if abs(self.gain) < 1e-9:
            raise ValueError("gain is 0, which cannot be undone. Remove the channel instead.")
        if self.first and self.until and self.until <= self.first:
            raise ValueError("`to` is not after `from`.")
        if self.calibrated and (self.first or self.until):
            raise ValueError("`calibrated` holds for all time. Give it an entry of its own, without `from` and `to`.")
        if 0 < self.low_pass_hz <= max(self.high_pass_hz, 0.05):
            raise ValueError("low_pass_hz is so low that nothing of the tower's motion would pass.")
        return self

    @property
    def sensors(self) -> tuple[SensorKey, ...]:
        return tuple(SensorKey(self.layout, column) for column in dict.fromkeys(self.columns))

    @property
    def map(self) -> SensorMap:
        filters = (self.high_pass_hz, self.high_pass_order, self.low_pass_hz, self.low_pass_order)
        offset = self.north_deg + 1e-6 * self.zero_um_m + math.radians(self.pitch_zero_deg)
        return SensorMap(self.gain, self.rotation_deg, self.delay_s, offset, *filters)

    def misfit(self, layouts: Mapping[str, Layout]) -> tuple[str, str] | None:
        """The key that does not suit the layout, and why."""
        layout = layouts[self.layout]
        for column in self.columns:
            if column not in layout.channels:
                return "columns", f"'{column}' is not a channel of {self.layout}. {suggestion(column, layout.channels)}"
            quantity = layout.channels[column].quantity
            for key in (key for key in _ONLY_FOR if getattr(self, key) != type(self).model_fields[key].default):
                if quantity not in _ONLY_FOR[key]:
                    return key, f"'{column}' is a {quantity}, and {key} is for {', '.join(_ONLY_FOR[key])}."
                if layout.kind != "samples" and key != "north_deg":
                    return key, f"{key} is for samples, and {self.layout} is a table. Use `scale` on its channel."
        return None
