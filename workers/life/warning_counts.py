"""Counting the load methods' warnings, many of which quote a record's own numbers."""

import re
from collections import Counter
from collections.abc import Iterable

_NUMBER = re.compile(r"[-+]?\d[\d.,]*(?:e[-+]?\d+)?")


def commonest(counts: Iterable[tuple[str, int]], most: int) -> dict[str, int]:
    """Records by warning. Those that differ only in their numbers are one, and the first stands for them."""
    examples: dict[str, str] = {}
    merged: Counter[str] = Counter()
    for text, records in counts:
        if records:
            merged[examples.setdefault(_NUMBER.sub("", text), text)] += records
    return dict(merged.most_common(most))


def is_example(text: str) -> bool:
    return _NUMBER.search(text) is not None
