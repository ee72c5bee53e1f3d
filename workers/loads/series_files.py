"""The `series/<turbine>.parquet` files of `mudline analyse`."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pyarrow as pa
import pyarrow.parquet as pq

from models.arrays import Floats
from models.signals.gaps import known_share
from models.signals.moments import RecordLoads
from models.signals.record import MIN_COVERAGE
from models.structure.description import DIRECTIONS
from store.farms import Farm, Turbine, get_farm
from store.home.files import replacing
from store.records.ten_minute import FAST, list_records, record_table
from workers.loads.method import Prepare
from workers.loads.series import columns_of, frame_of, loads_by_method

SERIES_FORMAT = "1"
_LEADER_RECORDS_AT_ONCE, _FOLLOWER_RECORDS_AT_ONCE = 3, 24  # about a second's work

Span = tuple[int, int, int]  # a turbine's id, and the first and last start of some of its records


def write_series_files(
    methods: Mapping[str, Prepare], farm: Farm, folder: Path, map_: Callable[..., Iterator[Any]] = map
) -> None:
    """`map_` may share the estimating out among other processes."""
    spans = {turbine.id: _spans(turbine) for turbine in farm.turbines}
    found = map_(partial(_tables, methods, farm.id), [span for own in spans.values() for span in own])
    for turbine in (turbine for turbine in farm.turbines if spans[turbine.id]):
        # Only what a file system refuses is escaped, so that ordinary names stay as they are.
        name = re.sub(r'[<>:"/\\|?*%]', lambda found: quote(found[0], safe=""), turbine.name)
        with (
            replacing(folder / f"{name}.parquet") as temporary,
            pq.ParquetWriter(temporary, _schema(turbine), compression="zstd", use_dictionary=False) as writer,
        ):
            for table in chain.from_iterable(islice(found, len(spans[turbine.id]))):
                writer.write_table(table)


def _spans(turbine: Turbine) -> list[Span]:
    starts = record_table(turbine.id, having=FAST).starts_s.tolist()
    size = _LEADER_RECORDS_AT_ONCE if turbine.is_leader else _FOLLOWER_RECORDS_AT_ONCE
    return [(turbine.id, starts[at], starts[at : at + size][-1]) for at in range(0, len(starts), size)]


def _schema(turbine: Turbine) -> pa.Schema:
    names = [
        f"{place}_{side}{end}" for place in turbine.locations for side in DIRECTIONS for end in ("_knm", "_std_knm")
    ]
    fields = [("time", pa.timestamp("ns", "UTC")), *((name, pa.float32()) for name in names)]
    return pa.schema(fields, metadata={"mudline_series_format": SERIES_FORMAT})


def _tables(methods: Mapping[str, Prepare], farm_id: int, span: Span) -> list[pa.Table]:
    """One for each record that has moments."""
    farm = get_farm(farm_id)
    turbine = farm.turbine_by_id(span[0])
    schema, tables = _schema(turbine), []
    for record, answers in loads_by_method(methods, farm, turbine, list_records(*span, FAST)):
        if columns := _most_direct(list(answers.values())):
            frame = frame_of(record.start_s, columns).reindex(columns=schema.names)
            tables.append(pa.Table.from_pandas(frame, schema, preserve_index=False))
    return tables


def _most_direct(answers: list[RecordLoads]) -> dict[str, Floats]:
    """As in del.csv, a method that covers too little of the record gives way to the next."""
    in_part: dict[str, Floats] = {}
    complete: dict[str, Floats] = {}
    for loads in reversed(answers):
        for name, values in columns_of(loads).items():
            (complete if known_share(values) >= MIN_COVERAGE else in_part)[name] = values
    return in_part | complete
