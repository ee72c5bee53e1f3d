"""One of the user's files as a stream of samples in inside units."""

import hashlib
import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np

from inputs.farm_file.farm import FarmFile
from inputs.farm_file.layouts import Layout
from inputs.readers.chunk import Chunk
from inputs.readers.names import same_turbine
from inputs.readers.opening import open_table
from inputs.readers.options import find_zone
from inputs.readers.table import Table, naming
from models.arrays import Ints
from models.errors import InputError
from models.quality.expectations import AT_REST, sentinels_in
from models.signals.holding import looks_logged_on_change
from models.signals.record import RECORD_SECONDS
from store.home.keys import key_of
from store.home.periods import DAY_SECONDS
from store.records.importing.paths import on_disk, storable
from store.records.samples import BAD_READING, NANOSECONDS, SENTINEL, Samples, merged

_RECORD_NS = RECORD_SECONDS * NANOSECONDS
_LONGEST_FILE_S = 3e9
_LONGEST_GAP_NS = 31 * DAY_SECONDS * NANOSECONDS
_ROWS_TO_TELL_A_STEP = 12
_MOST_CLASHING = 0.1  # the share of rows that may repeat a time with other values
_NOT_IN_SAMPLES = {"elevation_m", "heading_deg", "wall"}  # these can change without reading the files again


@dataclass(frozen=True)
class FileTask:
    path: str  # relative to the farm's folder
    layout: str
    start: str | None
    turbines: Mapping[str, str]  # by name, what the file's turbine column calls each


def reading_key(file: FarmFile, layout: str, start: str | None, label: str) -> str:
    chosen = file.layouts[layout]
    settings = chosen.model_dump(exclude={"channels": {"__all__": _NOT_IN_SAMPLES}}, exclude_defaults=True, mode="json")
    return key_of(settings, file.timezone, start, label if chosen.turbine_column else None)


def digest_of(path: Path) -> str:
    with naming(path), path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@contextmanager
def _contained(path: Path) -> Iterator[None]:
    """Whatever goes wrong with one file is that file's refusal, so that the others are still read."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        logging.getLogger(__name__).exception("Reading %s failed", storable(str(path)))
        cause = "the memory ran out" if isinstance(error, MemoryError) else f"{type(error).__name__}: {error}"[:200]
        raise InputError(f"{path}: could not be read ({cause}). Export it again, or in another format.") from None


def open_checked(file: FarmFile, folder: Path, task: FileTask) -> tuple[Table, list[str]]:
    """The open file, and those of the layout's channels that it has. Tags count as present until it is read."""
    layout, path = file.layouts[task.layout], on_disk(folder, task.path)
    with _contained(path):
        table = open_table(path, layout.read_options(file.timezone))
    names = _present_channels(layout, table)
    channel_conversions(layout, table, [name for name in names if not table.is_tag(name)])
    with naming(path):
        declared = table.source.turbine
        owner = next((name for name in file.turbines if declared and same_turbine(name, declared)), None)
        if owner and owner not in task.turbines:
            raise InputError(f"its header says that it is from {owner}. List it under that turbine.")
        if table.time_kind == "none":
            raise InputError(f"has no time column. Name it with `time` in the layout '{task.layout}'.")
        if table.time_kind == "seconds" and task.start is None:
            raise InputError("counts time in seconds. Give its entry in farm.yaml a `start`: its first sample's time.")
        if task.start is not None:
            start_ns(task.start, layout.timezone or file.timezone)
    return table, names


def _present_channels(layout: Layout, table: Table) -> list[str]:
    """A file with most of the columns is of this kind, with a sensor out. So is one for a single channel."""
    present = list(filter(table.has, layout.channels))
    if table.long_form and not present:
        return list(layout.channels)
    absent = [name for name in layout.channels if name not in present]
    if len(present) == len(table.numeric_columns) == 1:
        return present
    if len(absent) >= len(present):
        raise InputError(
            f"{table.path}: {table.absence(absent[0])} It has {len(present)} of its layout's {len(layout.channels)} "
            "columns, and needs more than half. If it is another kind of file, give it a layout of its own."
        )
    if absent:
        names = ", ".join(f"'{name}'" for name in absent)
        table.source.remarks.add(f"It has no column {names}. The other columns are imported.")
    return present


def channel_conversions(
    layout: Layout, table: Table, names: Iterable[str] | None = None
) -> dict[str, tuple[float, float]]:
    """The file must have those channels: by default, all of the layout's."""
    conversions = {}
    for name in layout.channels if names is None else names:
        unit = table.column(name).unit
        try:
            conversions[name] = layout.channels[name].conversion(unit)
        except InputError as error:
            raise InputError(f"{table.path}, column '{name}': {error}") from None
    return conversions


def stream_samples(file: FarmFile, task: FileTask, table: Table, names: Sequence[str]) -> Iterator[tuple[str, Samples]]:
    """Pairs of a turbine's name and some of its readings, sorted. The file is read once for all turbines."""
    with _contained(table.path):
        yield from _samples(file, task, table, names)
        _check_tags_were_met(table, names, task)


def _samples(file: FarmFile, task: FileTask, table: Table, names: Sequence[str]) -> Iterator[tuple[str, Samples]]:
    layout = file.layouts[task.layout]
    counts_seconds = table.time_kind == "seconds"
    origin_s = min(chunk.time.min() for chunk in table.chunks([])) if counts_seconds else 0.0
    unjudged = {(turbine, name) for turbine in task.turbines for name in names}
    for chunk in table.chunks(names, list(dict.fromkeys(task.turbines.values()))):
        time = chunk.time
        if counts_seconds and task.start is not None:
            if time.max() - origin_s > _LONGEST_FILE_S:
                raise InputError(f"{table.path}: its time reaches {time.max():g} s, which is over a century. Mend it.")
            since_start = np.round((time - origin_s) * NANOSECONDS).astype(np.int64)
            time = start_ns(task.start, layout.timezone or file.timezone) + since_start
        whole, conversions = _raw_samples(chunk, time), channel_conversions(layout, table, chunk.values)
        for turbine in (turbine for turbine, label in task.turbines.items() if chunk.owner in (None, label)):
            by_row = layout.turbine_column is not None and chunk.owner is None
            own = whole.take(chunk.rows_of(task.turbines[turbine])) if by_row else whole
            if own.time_ns.size:
                new = [name for name in own.values if (turbine, name) in unjudged]
                with naming(table.path):
                    tidied = _tidied(layout, own)
                    _check_not_on_change(task, layout, tidied, new)
                unjudged -= {(turbine, name) for name in own.values}
                yield from ((turbine, run) for run in _runs(_converted(layout, tidied, conversions)))


def _raw_samples(chunk: Chunk, time_ns: Ints) -> Samples:
    for name, bad in chunk.bad.items():
        chunk.values[name][bad] = BAD_READING
    suspect = np.zeros(time_ns.size, bool) if chunk.suspect_time is None else chunk.suspect_time
    return Samples(time_ns, chunk.values, suspect)


def _check_not_on_change(task: FileTask, layout: Layout, samples: Samples, names: Iterable[str]) -> None:
    """Taken for gaps, such a channel's rests would bias every statistic of it."""
    if layout.kind != "samples" or layout.logged:
        return
    seconds = (samples.time_ns - samples.time_ns[0]) / NANOSECONDS
    for name in names:
        channel = layout.channels[name]
        if not channel.logged and looks_logged_on_change(seconds, samples.values[name], channel.quantity in AT_REST):
            raise InputError(
                f"'{name}' seems to be written only when it changes. If so, add `logged: on_change` to the layout "
                f"'{task.layout}' or to that channel. If its pauses are lost samples, add `logged: at_intervals`."
            )


def _check_tags_were_met(table: Table, names: Sequence[str], task: FileTask) -> None:
    """A historian may write a file for each tag, and none for a tag that did not change. So one is enough."""
    absent = [name for name in names if not table.has(name)]
    if len(absent) == len(names):
        turbine = next(iter(task.turbines.values()))
        raise InputError(
            f"{table.path}: {table.absence(absent[0])} It has none of the layout's tags for the turbine '{turbine}'. "
            "If it calls the turbine otherwise, give that name as `turbine` in the entry."
        )
    for name in absent if len(absent) < len(names) / 2 else ():
        table.source.remarks.add(f"It {table.absence(name).partition(' Choose from')[0]}")


def _runs(samples: Samples) -> Iterator[Samples]:
    """Every day that a stored file spans is built, so one row from a clock reset to 1970 must not share a file."""
    breaks = np.flatnonzero(np.diff(samples.time_ns) > _LONGEST_GAP_NS) + 1
    return (samples.take(slice(*ends)) for ends in pairwise([0, *breaks, None]))


def _converted(layout: Layout, raw: Samples, conversions: Mapping[str, tuple[float, float]]) -> Samples:
    """Sentinels are known only by the file's own numbers, so they are marked here."""
    values = {}
    for name, (factor, offset) in conversions.items():
        with np.errstate(over="ignore"):
            values[name] = (raw.values[name] * factor + offset).astype(np.float32)
        codes = sentinels_in(layout.channels[name].quantity, raw.values[name]) | np.isinf(values[name])
        values[name][codes] = np.nan if layout.kind == "modes" else SENTINEL
        if layout.kind != "modes":
            values[name][raw.values[name] == BAD_READING] = BAD_READING
    return Samples(raw.time_ns, values, raw.suspect_time)


def _tidied(layout: Layout, samples: Samples) -> Samples:
    unique = merged([samples])
    if unique.time_ns.size < samples.time_ns.size:
        kept = unique.take(np.searchsorted(unique.time_ns, samples.time_ns))
        differs = [(kept.values[name] != column) & ~np.isnan(column) for name, column in samples.values.items()]
        if (np.any(differs, axis=0) & ~samples.suspect_time).mean() > _MOST_CLASHING:
            raise InputError(
                "many rows share a time but differ in their values. If the file holds several turbines, set "
                "`turbine_column` in its layout; if its timestamps lost their seconds or fractions, export it again."
            )
    if layout.kind == "samples":
        return unique
    return merged([Samples(_record_starts(layout, unique.time_ns), unique.values, unique.suspect_time)])


def _record_starts(layout: Layout, stamps_ns: Ints) -> Ints:
    if stamps_ns.size > 1 and np.median(np.diff(stamps_ns)) < 0.9 * _RECORD_NS:
        raise InputError(
            f"has rows less than ten minutes apart, but a layout of kind {layout.kind} takes one a record."
        )
    # An hour's deviation taken for ten minutes' would raise every DEL.
    if layout.kind == "statistics" and stamps_ns.size > _ROWS_TO_TELL_A_STEP:
        steps = np.diff(stamps_ns)
        if steps.min() > 1.5 * _RECORD_NS and np.median(steps) == steps.min():
            raise InputError(f"has a row every {steps.min() / 60e9:g} minutes. Export ten-minute statistics instead.")
    nearest = (stamps_ns + _RECORD_NS // 2) // _RECORD_NS * _RECORD_NS
    return nearest - _RECORD_NS if layout.stamp == "end" else nearest


def start_ns(text: str, zone: str) -> int:
    try:
        start = datetime.fromisoformat(text.strip())
    except ValueError:
        raise InputError(
            f"its start '{text}' in farm.yaml is not a time. Write it like 2025-05-01T00:00:00Z."
        ) from None
    return round((start if start.tzinfo else start.replace(tzinfo=find_zone(zone))).timestamp() * 1e6) * 1000
