"""Every record's DELs as CSV, in pieces, so that memory stays flat."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from reports.files.selection import Selection
from store.loads.dels import RECORD_COLUMNS, VALUES, record_dels

_USERS_TEXT = ("turbine", "location", "warning")


def csv_chunks(selection: Selection, for_spreadsheets: bool = True) -> Iterator[bytes]:
    """For spreadsheets, text that would run as a formula gets a leading apostrophe. Quotes alone do not stop that."""
    yield (",".join(RECORD_COLUMNS) + "\n").encode()
    for turbine in selection.turbines:
        for frame in record_dels(turbine, selection.period, selection.choice):
            sink = pa.BufferOutputStream()
            csv.write_csv(_table(frame, for_spreadsheets), sink, csv.WriteOptions(include_header=False))
            yield bytes(sink.getvalue())


def inert(texts: pa.Array) -> pa.Array:
    """With an apostrophe before each text that a spreadsheet would run as a formula."""
    return pc.replace_substring_regex(texts, r"^(\s*[=+\-@])", r"'\1")


def _table(frame: pd.DataFrame, for_spreadsheets: bool) -> pa.Table:
    columns = {name: pa.array(frame[name]) for name in RECORD_COLUMNS}
    columns |= {name: pa.array(frame[name].to_numpy(np.float32)) for name in VALUES}  # the digits that are stored
    rows, starts = pd.factorize(frame["start"])
    columns["start"] = pa.array(starts.strftime("%Y-%m-%dT%H:%M:%SZ")).take(rows)
    if for_spreadsheets:
        columns |= {name: inert(columns[name]) for name in _USERS_TEXT}
    return pa.table(columns)
