"""Which turbines can be held out."""

from collections import Counter
from collections.abc import Sequence

from store.farms import Turbine


def gauged(turbines: Sequence[Turbine]) -> list[Turbine]:
    """Those whose bending is measured, as samples or as imported DELs."""
    return [one for one in turbines if one.gauge_levels_m and (one.is_leader or one.imports_dels)]


def candidates(turbines: Sequence[Turbine]) -> list[Turbine]:
    """The gauged turbines that leave another of their type to learn from."""
    types = Counter(one.entry.type for one in gauged(turbines))
    return [one for one in gauged(turbines) if types[one.entry.type] > 1]


def obstacle(turbines: Sequence[Turbine]) -> str | None:
    """Why none can be held out, and what would be needed."""
    if candidates(turbines):
        return None
    found = gauged(turbines)
    if len(found) == 1:
        why = f"only {found[0].name} has gauges, and without them there would be nothing to learn from"
    elif found:
        names = ", ".join(f"{one.name} is of type '{one.entry.type}'" for one in found)
        why = f"a model holds for one turbine type, and the turbines with gauges all differ ({names})"
    else:
        why = "no turbine has gauges"
    return f"This farm cannot be validated: {why}. It needs gauges, or imported DELs, on two turbines of one type."
