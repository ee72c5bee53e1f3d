"""Lays one person's edits over a farm file that may have changed since they began."""

from typing import Any

_ABSENT: Any = object()


def merged(base: Any, mine: Any, theirs: Any) -> Any:
    """`theirs`, with what `mine` changed in `base`. Mappings merge by key; where both changed a value, mine wins."""
    if mine == base:
        return theirs
    if not (isinstance(mine, dict) and isinstance(theirs, dict)):
        return mine
    base = base if isinstance(base, dict) else {}
    found = {
        key: merged(base.get(key, _ABSENT), mine.get(key, _ABSENT), theirs.get(key, _ABSENT)) for key in theirs | mine
    }
    return {key: value for key, value in found.items() if value is not _ABSENT}
