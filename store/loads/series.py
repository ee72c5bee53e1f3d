"""One record's moments over time. They are too large to keep for every record, so a job makes them on request."""

import json
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from store.home.installation import current_home
from store.jobs import JobView


@dataclass(frozen=True)
class MethodSeries:
    """`frame` has `time` (UTC), `<location>_<direction>_knm`, `<location>_<direction>_std_knm` and any extras."""

    frame: pd.DataFrame
    reasons: Mapping[str, str]  # by location


def write_series(series: MethodSeries) -> str:
    """No row names the file, so tidying removes it after some hours."""
    table = pa.Table.from_pandas(series.frame, preserve_index=False)
    sink = pa.BufferOutputStream()
    pq.write_table(table.replace_schema_metadata({"reasons": json.dumps(dict(series.reasons))}), sink)
    return current_home().files.add("series", ".parquet", sink.getvalue())


def read_series(job: JobView) -> dict[str, MethodSeries] | None:
    """What a finished `series` job made, by method with the most direct first. None once it has been tidied away."""
    files = current_home().files
    found = {}
    for method, name in (job.result or {}).get("files", []):
        if not files.exists(name):
            return None
        table = pq.read_table(pa.BufferReader(files.read(name)))
        found[method] = MethodSeries(table.to_pandas(), json.loads(table.schema.metadata[b"reasons"]))
    return found
