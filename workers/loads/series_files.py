"""The `series/<turbine>.parquet` files of `mudline analyse`."""

import re
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import quote

import pyarrow as pa
import pyarrow.parquet as pq

from models.arrays import Floats
from models.signals.gaps import known_share
from models.signals.moments import RecordLoads
from models.signals.record import MIN_COVERAGE
from models.structure.description import DIRECTIONS
from store.farms import Farm, Turbine
from store.home.files import replacing
from store.records.ten_minute import FAST, list_records, record_table
from workers.loads.method import Prepare
from workers.loads.series import columns_of, frame_of, loads_by_method

SERIES_FORMAT = "1"
_RECORDS_AT_ONCE = 1000


def write_series_files(methods: Mapping[str, Prepare], farm: Farm, folder: Path) -> None:
    for turbine in farm.turbines:
        starts = record_table(turbine.id, having=FAST).starts_s
        if starts.size:
            # Only what a file system refuses is escaped, so that ordinary names stay as they are.
            name = re.sub(r'[<>:"/\\|?*%]', lambda found: quote(found[0], safe=""), turbine.name)
            with replacing(folder / f"{name}.parquet") as temporary:
                _write(methods, farm, turbine, starts.tolist(), temporary)


def _write(methods: Mapping[str, Prepare], farm: Farm, turbine: Turbine, starts: list[int], path: Path) -> None:
    names = [
        f"{place}_{side}{end}" for place in turbine.locations for side in DIRECTIONS for end in ("_knm", "_std_knm")
    ]
    fields = [("time", pa.timestamp("ns", "UTC")), *((name, pa.float32()) for name in names)]
    schema = pa.schema(fields, metadata={"mudline_series_format": SERIES_FORMAT})
    with pq.ParquetWriter(path, schema, compression="zstd", use_dictionary=False) as writer:
        for first in range(0, len(starts), _RECORDS_AT_ONCE):
            some = starts[first : first + _RECORDS_AT_ONCE]
            for record, answers in loads_by_method(
                methods, farm, turbine, list_records(turbine.id, some[0], some[-1], FAST)
            ):
                if columns := _most_direct(list(answers.values())):
                    frame = frame_of(record.start_s, columns).reindex(columns=schema.names)
                    writer.write_table(pa.Table.from_pandas(frame, schema, preserve_index=False))


def _most_direct(answers: list[RecordLoads]) -> dict[str, Floats]:
    """As in del.csv, a method that covers too little of the record gives way to the next."""
    partial: dict[str, Floats] = {}
    complete: dict[str, Floats] = {}
    for loads in reversed(answers):
        for name, values in columns_of(loads).items():
            (complete if known_share(values) >= MIN_COVERAGE else partial)[name] = values
    return partial | complete
