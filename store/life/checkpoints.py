"""Where the sums of a month's damage stood after a day, so that a later day need not repeat the earlier ones."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.fatigue.slow_cycles import Stretch
from models.notes import Note


@dataclass(frozen=True)
class Checkpoint:
    """The running totals. What belongs to single days and records is in the month's own arrays."""

    days: int  # from the first of the month
    key: str  # of all that those days' damage was computed from
    stretch: Stretch | None
    raised_damage: Sequence[float]
    model_versions: Sequence[Sequence[int]]
    warnings: Mapping[Note, int]


def encode_checkpoints(checkpoints: Sequence[Checkpoint]) -> str | None:
    """As text, since a JSON column cannot hold the NaN of a broken stretch."""
    plain = [
        vars(one)
        | {
            "stretch": one.stretch and vars(one.stretch),
            "warnings": [(note.plain(), n) for note, n in one.warnings.items()],
        }
        for one in checkpoints
    ]
    return json.dumps(plain, default=np.ndarray.tolist) if plain else None


def decode_checkpoints(text: str | None) -> list[Checkpoint]:
    checkpoints = []
    for plain in json.loads(text or "[]"):
        stretch = plain["stretch"] and Stretch(**plain["stretch"])
        stretch = stretch and replace(stretch, residues=tuple(map(np.array, stretch.residues)))
        warnings = {Note.from_plain(note): records for note, records in plain["warnings"]}
        checkpoints.append(Checkpoint(**plain | {"stretch": stretch, "warnings": warnings}))
    return checkpoints
