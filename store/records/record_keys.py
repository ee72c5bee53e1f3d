"""Which of a day's records a stored result still holds for, so that a delivery redoes only those that it touches."""

import hashlib
from collections.abc import Iterable

from models.signals.record import RECORDS_PER_DAY
from store.home.periods import slot_of
from store.records.ten_minute import Record

_SIZE = 8
_NO_KEY = bytes(_SIZE)


def record_keys(records: Iterable[Record], shared: str) -> bytes:
    """A digest for each slot of the records' day: of its record's key, and of what all results depend on besides."""
    keys = [_NO_KEY] * RECORDS_PER_DAY
    for record in records:
        if record.key:
            digest = hashlib.blake2b(f"{record.key}{shared}".encode(), digest_size=_SIZE)
            keys[slot_of(record.start_s)] = digest.digest()
    return b"".join(keys)


def unchanged_slots(stored: bytes | None, wanted: bytes) -> set[int]:
    """The slots whose stored results were made from what is wanted now."""
    spans = (slice(slot * _SIZE, (slot + 1) * _SIZE) for slot in range(RECORDS_PER_DAY))
    return {slot for slot, span in enumerate(spans) if stored and stored[span] == wanted[span] != _NO_KEY}
