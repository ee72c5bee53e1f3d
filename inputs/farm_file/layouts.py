"""Layouts: what the columns of a kind of file mean."""

import codecs
import math
from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from inputs.farm_file.base import Strict
from inputs.readers.options import DateOrder, DecimalMark, Logged, ReadOptions, TimeUnit, find_zone
from inputs.suggestions import suggestion
from inputs.units import QUANTITIES, UNITS, conversion, unit_symbol
from models.errors import InputError

MOMENTS = ("fore_aft_moment", "side_side_moment")
SENSORS = ("acceleration", "strain")
MODAL = ("frequency", "shape_angle", "mode_shape")


def _known_zone(name: str) -> str:
    try:
        find_zone(name)
    except InputError as error:
        raise ValueError(str(error)) from None
    return name


ZoneName = Annotated[str, AfterValidator(_known_zone)]


class Channel(Strict):
    quantity: str
    unit: str | None = None  # the file's own where none is given
    scale: float = 1.0
    zero: float | None = None  # what the column reads when the quantity is nought, before `scale`
    elevation_m: float | None = None
    heading_deg: float | None = None
    wall: Literal["inner", "outer"] = "inner"
    statistic: Literal["mean", "min", "max", "std", "del"] = "mean"
    m: float | None = Field(None, ge=1, le=20)  # these two say how a DEL was computed
    n_eq: float | None = Field(None, gt=0)
    feature: str | None = None  # in a table of modes, such as f1_fa
    logged: Logged | None = None  # these two overrule the layout's
    quality_column: str | None = None

    @field_validator("quantity")
    @classmethod
    def _known_quantity(cls, quantity: str) -> str:
        if quantity not in QUANTITIES:
            raise ValueError(f"'{quantity}' is not a quantity. {suggestion(quantity, QUANTITIES)}")
        return quantity

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.unit is not None:
            try:
                conversion(self.quantity, self.unit)
            except InputError as error:
                raise ValueError(str(error)) from None
        if self.scale == 0:
            raise ValueError("scale is 0, which would erase the signal. Remove the channel instead.")
        placed = (*SENSORS, "mode_shape")
        needs = {"elevation_m": placed + MOMENTS, "heading_deg": placed, "feature": MODAL}
        absent = [key for key, users in needs.items() if self.quantity in users and getattr(self, key) is None]
        if absent:
            raise ValueError(f"a channel of {self.quantity} needs {' and '.join(absent)}.")
        return self

    @model_validator(mode="after")
    def _del_is_defined(self) -> Self:
        if self.statistic != "del":
            if self.m is not None or self.n_eq is not None:
                raise ValueError("m and n_eq describe a DEL. Add `statistic: del`, or leave them out.")
        elif self.quantity not in MOMENTS:
            raise ValueError(f"only a {' or a '.join(MOMENTS)} can have `statistic: del`.")
        elif self.m is None or self.n_eq is None:
            raise ValueError("a DEL needs the slope and the cycles that it was computed for, such as m: 4, n_eq: 600.")
        return self

    def conversion(self, file_unit: str | None) -> tuple[float, float]:
        """The factor and offset from the column's numbers to the unit used inside, with `scale` and `zero` in them."""
        factor, offset = conversion(self.quantity, self._unit(file_unit))
        factor *= self.scale
        if self.statistic in ("std", "del"):
            return abs(factor), 0.0
        return factor, offset - factor * (self.zero or 0.0)

    def _unit(self, file_unit: str | None) -> str:
        if self.quantity == "mode_shape":
            return "1"
        if self.unit is None:
            if file_unit is None:
                example = UNITS[self.quantity][0].symbol
                raise InputError(f"the file gives no unit. Add one to the channel, such as `unit: {example}`.")
            return file_unit
        if file_unit is not None and unit_symbol(self.quantity, file_unit):
            ratio = conversion(self.quantity, file_unit)[0] / conversion(self.quantity, self.unit)[0]
            same = unit_symbol(self.quantity, file_unit) == unit_symbol(self.quantity, self.unit)
            if not same and not math.isclose(ratio, abs(self.scale)):
                raise InputError(
                    f"the file says {file_unit} but the layout says {self.unit}. Remove `unit` from the channel "
                    "to use the file's; if the file is wrong, correct it with `scale` as well."
                )
        return self.unit


class Layout(Strict):
    kind: Literal["samples", "statistics", "modes"] = "samples"
    time: str | None = None
    stamp: Literal["start", "end"] = "start"  # which end of its ten minutes a row of statistics is stamped with
    channels: dict[str, Channel] = Field(min_length=1)
    time_unit: TimeUnit | None = None
    timezone: ZoneName | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    sheet: str | None = None
    turbine_column: str | None = None
    missing_values: tuple[str, ...] = ()
    tag_column: str | None = None
    value_column: str | None = None
    quality_column: str | None = None
    good_quality: tuple[str, ...] = ()
    logged: Logged | None = None  # where it is not given, a file that looks logged on change is refused

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            return name if name is None or codecs.lookup(name) else None
        except LookupError:
            raise ValueError(f"'{name}' is not an encoding. Examples are utf-8, utf-16 and cp1252.") from None

    @model_validator(mode="after")
    def _channels_fit(self) -> Self:
        seen: dict[tuple[object, ...], str] = {}
        for name, channel in self.channels.items():
            if (self.kind == "samples" and channel.statistic != "mean") or (self.kind == "modes" and channel.m):
                raise ValueError(f"'{name}' has a statistic, so the layout needs `kind: statistics`.")
            if self.kind != "modes" and channel.quantity in MODAL:
                raise ValueError(f"'{name}' is a {channel.quantity}, so the layout needs `kind: modes`.")
            if channel.quantity in SENSORS:
                continue
            place = (channel.elevation_m, channel.heading_deg)
            meaning = (channel.quantity, channel.statistic, channel.m, channel.feature, *place)
            if (other := seen.setdefault(meaning, name)) != name:
                raise ValueError(f"'{other}' and '{name}' are both the {channel.quantity}. Keep one of them.")
        return self

    @model_validator(mode="after")
    def _held_only_in_samples(self) -> Self:
        if self.held_channels and self.kind != "samples":
            raise ValueError(f"a layout of kind {self.kind} has a row for each record, so nothing is logged on change.")
        return self

    @property
    def held_channels(self) -> list[str]:
        """Those logged on change."""
        return [name for name, channel in self.channels.items() if (channel.logged or self.logged) == "on_change"]

    @property
    def holds_dels(self) -> bool:
        return any(channel.statistic == "del" for channel in self.channels.values())

    def read_options(self, farm_timezone: str) -> ReadOptions:
        return ReadOptions(
            time=self.time,
            time_unit=self.time_unit,
            timezone=self.timezone,
            default_timezone=farm_timezone,
            date_order=self.date_order,
            decimal=self.decimal,
            encoding=self.encoding,
            sheet=self.sheet,
            turbine_column=self.turbine_column,
            missing_values=self.missing_values,
            tag_column=self.tag_column,
            value_column=self.value_column,
            quality_column=self.quality_column,
            channel_quality=tuple((name, c.quality_column) for name, c in self.channels.items() if c.quality_column),
            good_quality=self.good_quality,
            logged=self.logged,
        )


def gauge_levels(layouts: Iterable[Layout]) -> list[float]:
    """The elevations at which bending is measured, as strain or as logged moments, from the lowest up."""
    channels = (channel for layout in layouts for channel in layout.channels.values())
    return sorted({channel.elevation_m or 0.0 for channel in channels if channel.quantity in ("strain", *MOMENTS)})
