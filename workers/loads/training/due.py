"""When a model is trained unasked, and what a method says when it has none."""

from collections.abc import Sequence
from typing import Any

from models.errors import NotComputableError
from store.farms import Farm, Turbine
from store.home.keys import key_of
from store.home.periods import Period
from store.loads.load_models import (
    Family,
    Method,
    Version,
    active_version,
    families,
    family_of,
    list_versions,
    training_refusal,
)
from store.loads.training_marks import were_corrected
from store.records.ten_minute import Content, list_days


class Basis:
    """What a training depends on. Records count by their power of two, so that results do not churn as they arrive."""

    def __init__(
        self, sources: Sequence[Turbine], content: Content, period: Period, revision: str, *others: Any
    ) -> None:
        wanted = int(content)  # a flag's own operators are slow
        days = [day for turbine in sources for day in list_days(turbine.id, period) if day.contents & wanted]
        self.records = sum(day.fast_records for day in days)
        tabled = sum(day.records for day in days if day.contents & wanted & Content.DELS.value)
        self.key = key_of((self.records + tabled).bit_length(), *others) + revision
        self.exact_key = key_of(self.key, [day.records_key for day in days])  # a refusal holds only for these

    def is_due(self, farm: Farm, family: Family, method: Method) -> bool:
        refusal = training_refusal(farm.id, family, method)
        if refusal and refusal[0] == self.exact_key:
            return False
        # Versions before the active one do not count: an edit that is undone must undo its model too.
        for version in list_versions(farm.id, family, method):
            if version.key == self.key and not were_corrected(farm, version.report.marks):
                return False
            if version.active:
                break
        return True


def serving_version(farm: Farm, turbine: Turbine, method: Method) -> Version:
    family = family_of(farm, farm.turbine_by_id(turbine.id))
    if family is None or (method == "gp" and not any(item.is_leader for item in families(farm)[family])):
        raise NotComputableError(
            f"No leader is of type '{turbine.entry.type}', and a model of another type would not hold for "
            f"{turbine.name}. Give one turbine of this type a gauge ring."
        )
    if version := active_version(farm.id, family, method):
        return version
    refusal = training_refusal(farm.id, family, method)
    raise NotComputableError(refusal[1] if refusal else f"No model has been trained for {family} yet.")
