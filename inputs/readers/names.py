"""Finding a column or a turbine by a name that may be spelled a little differently."""

import unicodedata

from inputs.readers.encoding import other_readings
from inputs.readers.source import Source, split_unit
from inputs.suggestions import suggestion
from models.errors import InputError


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def squeezed(name: str) -> str:
    return folded(name).replace(" ", "").replace("_", "")


def letters(heading: str) -> str:
    """A heading's letters and digits alone, without its unit."""
    return "".join(filter(str.isalnum, folded(split_unit(heading.strip())[0])))


def same_turbine(one: str, other: str) -> bool:
    """Whatever the letter case, and whether or not a spreadsheet has turned turbine 01 into 1."""
    return folded(one).lstrip("0") == folded(other).lstrip("0")


class ColumnNames:
    """Column numbers by name, from the strictest way of comparing names to the most lenient."""

    def __init__(self, source: Source) -> None:
        self.columns, self.unread = source.columns, source.unread
        code_page = source.code_page
        self._lookups: list[dict[str, list[int]]] = [{}, {}, {}, {}]
        for index, column in enumerate(self.columns):
            bare = split_unit(column.name)[0]
            others = {bare, f"{bare} ({column.unit})", f"{bare} [{column.unit}]", *column.aliases}
            if code_page and not column.name.isascii():
                others |= other_readings(column.name, code_page) | other_readings(bare, code_page)
            spellings = ({column.name}, {folded(column.name)}, set(map(folded, others)), set(map(squeezed, others)))
            for lookup, keys in zip(self._lookups, spellings, strict=True):
                for key in keys:
                    lookup.setdefault(key, []).append(index)

    def matching(self, name: str) -> list[int]:
        keys = (name.strip(), folded(name), folded(name), squeezed(name))
        return next((lookup[key] for lookup, key in zip(self._lookups, keys, strict=True) if key in lookup), [])

    def absence(self, name: str) -> str:
        others = suggestion(name, [column.name for column in self.columns])[:600]
        return f"has no column '{name}'. {others} {self.unread}".strip()

    def index(self, name: str) -> int:
        found = self.matching(name)
        if not found:
            raise InputError(self.absence(name))
        if len(found) > 1:
            first, second = (self.columns[index].name for index in found[:2])
            mend = "Rename one of them." if first == second else f"Ask for '{first}' or '{second}'."
            raise InputError(f"columns {found[0] + 1} and {found[1] + 1} are both named '{name}'. {mend}")
        return found[0]
