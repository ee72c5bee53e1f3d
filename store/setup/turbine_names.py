"""Finding turbines' names in paths, tags and headings."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from inputs.farm_file.layouts import SENSORS

_PLAINLY = re.compile(r"(?<![A-Za-z0-9])(?i:wtg|wt|wea|wec|turbine|turb)[-_ ]?[A-Z]?\d{1,3}(?![A-Za-z0-9]|\.\d)")
_PERHAPS = re.compile(r"(?<![A-Za-z0-9])([A-Z]{1,3})-?(\d{1,3})(?![A-Za-z0-9]|\.\d)")
_NUMBER = re.compile(r"(?<![A-Za-z0-9])\d{1,4}(?![A-Za-z0-9])")
# Letters that, with a number in this range, more often name something else.
_MODELS = dict.fromkeys(("V", "E", "N", "G", "MM", "SG", "SWT", "GE", "GW", "SL", "LTW", "AD"), range(33, 300))
_PERIODS = {"Q": range(1, 5), "H": range(1, 3), "KW": range(54), "CW": range(54), "FY": range(100), "REV": range(100)}


def turbines_in_paths(paths: Sequence[str]) -> dict[str, re.Match[str] | None]:
    """For each path without its suffix, where it names a turbine.

    V112 is a model and Q1 a quarter, unless other paths have the same letters with a number that neither could have.
    """
    numbers = defaultdict(set)
    for found in (found for path in paths for found in _PERHAPS.finditer(path)):
        numbers[found[1]].add(int(found[2]))
    other_things = _MODELS | _PERIODS
    families = {letters: len(own) for letters, own in numbers.items() if not own <= set(other_things.get(letters, ()))}

    def turbine_in(path: str) -> re.Match[str] | None:
        likely = [found for found in _PERHAPS.finditer(path) if found[1] in families]
        if found := _PLAINLY.search(path) or max(likely, key=lambda found: families[found[1]], default=None):
            return found
        folder = re.match(r"(?:[^\d/]+\d{1,3}|\d{1,3})(?=/)", path)
        return None if folder and _PERHAPS.search(folder[0]) else folder

    return {path: turbine_in(path) for path in paths}


def turbines_in_channels(names: Iterable[str], quantity_of: Callable[[str], str | None]) -> dict[str, tuple[str, str]]:
    """For each tag or heading that names a turbine: that turbine, and what is left of the name.

    A plain number, or one behind letters, could as well count blades or gauges. It is a turbine only where it tells
    apart several channels of power or, for letters, of wind speed or where it leads a path.
    """
    names = list(names)
    for pattern, proofs in (_PLAINLY, None), (_PERHAPS, ("power", "wind_speed")), (_NUMBER, ("power",)):
        found: dict[str, tuple[str, str]] = {}
        for name in names:
            splits = [(match[0], _without(name, match)) for match in pattern.finditer(name)]
            if splits:
                found[name] = next((split for split in splits if quantity_of(split[1])), splits[0])
        quantities = {name: quantity_of(rest) for name, (_, rest) in found.items()}
        proven = {found[name][0] for name, quantity in quantities.items() if proofs is None or quantity in proofs}
        proven = proven if len(proven) > 1 or proofs is None else set()
        proven |= {
            turbine
            for name, (turbine, _) in found.items()
            if pattern is _PERHAPS and quantities[name] not in (None, *SENSORS) and re.match(rf"{turbine}[./:]", name)
        }
        if proven:
            return {name: split for name, split in found.items() if split[0] in proven and split[1]}
    return {}


def _without(name: str, found: re.Match[str]) -> str:
    before, after = name[: found.start()], name[found.end() :]
    return before + after.lstrip("_.-/\\: ") if re.match(r"[_.\-/\\:]", after) or not before else before[:-1] + after
