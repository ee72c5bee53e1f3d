"""Which methods and model versions a location's monitored damage came from."""

from dataclasses import dataclass

import numpy as np

from models.signals.record import RECORD_SECONDS
from store.home.periods import day_start_s
from store.life.months import read_damage
from store.loads.day_loads import METHODS


@dataclass(frozen=True)
class MethodShare:
    method: str
    records: int
    damage: float | None  # its share of the monitored records' damage; None until older months are summed again
    versions: tuple[int, ...]
    worst_start_s: int | None  # of the record that did the most damage at any one heading


def method_shares(turbine_id: int, location: str) -> list[MethodShare]:
    """The most direct first. Damage is the mean round the tube, without the slow cycles that span records."""
    months = read_damage(turbine_id, location)
    if not months:
        return []
    methods = np.concatenate([month.methods for month in months])
    known = [month.record_damage for month in months if month.record_damage is not None]
    damage = np.concatenate(known) if len(known) == len(months) else np.zeros(methods.size)
    roses = [month.record_roses.mean(axis=1) for month in months if month.record_roses is not None]
    peaks = damage / np.maximum(np.concatenate(roses), 1) if damage.any() else damage  # as at each one's worst heading
    starts_s = np.concatenate([day_start_s(one.month) + RECORD_SECONDS * np.arange(one.methods.size) for one in months])
    versions = {(int(method), int(version)) for month in months for method, version in month.model_versions}
    return [
        MethodShare(
            method,
            int(own.sum()),
            float(damage[own].sum() / damage.sum()) if damage.any() else None,
            tuple(sorted(version for index, version in versions if METHODS[index] == method)),
            int(starts_s[own][peaks[own].argmax()]) if damage.any() else None,
        )
        for number, method in enumerate(METHODS)
        if (own := methods == number).any()
    ]
