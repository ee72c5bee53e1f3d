"""HBM catman's binary format (.bin), from catman 5 on."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from inputs.readers.binary import Fields, read_rows, serial_day_times
from inputs.readers.options import ReadOptions
from inputs.readers.source import Column, Series, Source, choose_part, column_from, source_of_clocks
from models.errors import InputError

_FORMAT_IDS = range(5010, 5020)
_STORAGE = {0: "<f8", 1: "<f4", 2: "<u2"}
_OVERLOAD = -1_000_000  # what an amplifier writes when it has no reading
_STORAGE_AT = 140  # within a channel's extended header
_FULL_SCALE = 32_767  # two-byte samples span a stated range with this many steps


@dataclass(frozen=True)
class _Channel:
    column: Column
    length: int
    start_day: float
    step_ms: float
    storage: np.dtype
    data_at: int

    @property
    def is_scaled(self) -> bool:
        return self.storage.itemsize == 2

    @property
    def samples_at(self) -> int:
        return self.data_at + (16 if self.is_scaled else 0)

    @property
    def is_time(self) -> bool:
        return self.column.unit == "s" and any(word in self.column.name.casefold() for word in ("time", "zeit"))


def is_catman(start: bytes) -> bool:
    return int.from_bytes(start[:2], "little") in _FORMAT_IDS and b"\0" in start[2:8]


def open_catman(path: Path, options: ReadOptions) -> Source:
    with path.open("rb") as file:
        fields = Fields(file, "catman")
        everything = _read_header(fields)
    # Channels are stored one after another, so a cut takes whole channels and not the last rows.
    if max(c.samples_at + c.length * c.storage.itemsize for c in everything) > fields.size:
        raise InputError("is a catman file that is cut short, so its last channels are lost. Send it again.")
    by_rate: dict[str, list[_Channel]] = {}
    for channel in everything:
        if channel.length and not channel.is_time:
            label = f"{1000 / channel.step_ms:g} Hz" if channel.step_ms > 0 else f"{channel.length} samples"
            by_rate.setdefault(label, []).append(channel)
    groups = {label: (_clock(path, channels, everything), channels) for label, channels in by_rate.items()}
    kinds = {channels[0].start_day > 1 if clock else None for clock, channels in groups.values()}
    together = options.sheet is None and kinds in ({True}, {False})
    chosen = list(groups.values()) if together else [choose_part(groups, options.sheet, "sample rate")]
    return source_of_clocks(
        "HBM catman",
        [(clock, [Series(c.column, c.length, partial(_samples, path, c)) for c in group]) for clock, group in chosen],
    )


def _clock(path: Path, channels: Sequence[_Channel], everything: Sequence[_Channel]) -> Series | None:
    """The times of channels that share a rate."""
    first = channels[0]
    clock = next((c for c in everything if c.is_time and (c.step_ms, c.length) == (first.step_ms, first.length)), None)

    def read(start: int, stop: int) -> np.ndarray:
        # A time channel in single precision is too coarse for a long record; the stated step is exact.
        if clock is None or (clock.storage.itemsize < 8 and first.step_ms > 0):
            with np.errstate(all="ignore"):
                seconds = np.arange(start, stop) * first.step_ms / 1000
        else:
            seconds = _samples(path, clock, start, stop)
        return serial_day_times(first.start_day, seconds) if first.start_day > 1 else seconds

    if clock is None and not first.step_ms > 0:
        return None
    return Series(Column(clock.column.name if clock else "time"), max(c.length for c in channels), read)


def _read_header(fields: Fields) -> list[_Channel]:
    data_at = fields.numbers("hI")[1]
    for _ in range(33):  # a comment, and 32 reserved texts
        fields.counted_text()
    count = fields.channel_count("h")
    fields.take(4 * (count + 2))
    channels = []
    for _ in range(count):
        channels.append(channel := _read_channel(fields, data_at))
        if channel.length:
            data_at = channel.samples_at + channel.length * channel.storage.itemsize
    return channels


def _read_channel(fields: Fields, data_at: int) -> _Channel:
    length = fields.numbers("hI")[1]
    name, unit, _ = (fields.counted_text() for _ in range(3))
    kind, _, _, extended_size = fields.numbers("hhdI")
    start_day, step_ms = fields.numbers("dd")
    extended = fields.take(extended_size - 16)
    storage = extended[_STORAGE_AT - 16] if extended_size > _STORAGE_AT else 0
    fields.take(8 * fields.numbers("3B")[2] + 2)  # the points of a linearisation, and a thermocouple type
    fields.counted_text()
    fields.counted_text("I")
    if storage not in _STORAGE or (kind != 0 and length):
        raise fields.damaged(f"channel '{name[:40]}' does not hold plain numbers")
    return _Channel(column_from(name, unit), length, start_day, step_ms, np.dtype(_STORAGE[storage]), data_at)


def _samples(path: Path, channel: _Channel, start: int, stop: int) -> np.ndarray:
    values = np.full(stop - start, np.nan)
    if start >= channel.length:
        return values
    with np.errstate(all="ignore"):
        stored = read_rows(path, channel.samples_at, channel.storage, start, min(stop, channel.length)).astype(float)
        if channel.is_scaled:
            low, high = read_rows(path, channel.data_at, "<f8", 0, 2)
            stored = low + stored * (high - low) / _FULL_SCALE
    values[: len(stored)] = np.where(stored == _OVERLOAD, np.nan, stored)
    return values
