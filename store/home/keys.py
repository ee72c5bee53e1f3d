"""Short fingerprints of what a result depends on. When the key changes, the result is due again."""

import hashlib
import json
from typing import Any

from pydantic import BaseModel


def key_of(*parts: Any) -> str:
    text = json.dumps(parts, sort_keys=True, default=_plain)
    return hashlib.blake2b(text.encode(), digest_size=10).hexdigest()


def _plain(part: Any) -> Any:
    if isinstance(part, BaseModel):
        # Without defaults, so that a release that adds a setting does not make every result due.
        return part.model_dump(mode="json", exclude_defaults=True)
    if hasattr(part, "isoformat"):
        return part.isoformat()
    raise TypeError(f"{type(part).__name__} has no stable text to make a key from")
