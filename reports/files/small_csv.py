"""A small table as CSV."""

import re
from collections.abc import Iterable

import pandas as pd


def csv_of(frame: pd.DataFrame, guarded: Iterable[str]) -> bytes:
    """An absent figure is an empty cell. In the `guarded` columns, what would run as a formula gets an apostrophe."""
    texts = {name: [re.sub(r"^(\s*[=+\-@])", r"'\1", text) for text in frame[name]] for name in guarded}
    return frame.assign(**texts).to_csv(index=False, float_format="%.6g", lineterminator="\n").encode()
