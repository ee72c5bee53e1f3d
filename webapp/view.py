"""What a URL asks to see. A parameter that makes no sense falls back to its default, so old links keep opening."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from urllib.parse import parse_qs, urlencode, urlsplit

from models.errors import InputError
from store.farms import Farm, Turbine, farm_names, get_farm

_KEPT_ACROSS_PAGES = ("farm", "period", "from", "to", "location", "direction", "m")


def whole_number(text: str) -> int | None:
    """None unless the text is a number that the database can hold as an id."""
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else None


@dataclass(frozen=True)
class View:
    path: str
    parameters: Mapping[str, list[str]]

    @classmethod
    def at(cls, href: str) -> "View":
        url = urlsplit(href)
        return cls(url.path.rstrip("/") or "/", parse_qs(url.query))

    @cached_property
    def farms(self) -> dict[int, str]:
        return farm_names()

    @property
    def farm_id(self) -> int | None:
        """Without reading the farm, or checking that it exists."""
        return self.integer("farm") or next(iter(self.farms), None)

    @cached_property
    def farm(self) -> Farm:
        if not self.farms:
            raise InputError("There is no farm yet. Set one up first.")
        if self.get("farm") is None:
            return get_farm(next(iter(self.farms)))
        # No falling back here: another farm's figures would pass for the ones that the link promised.
        if (farm_id := self.integer("farm")) is None or farm_id not in self.farms:
            raise InputError("The farm in this link is not here.")
        return get_farm(farm_id)

    @property
    def turbine(self) -> Turbine:
        """The one that the URL names, or else the farm's first."""
        name = self.get("turbine")
        return self.farm.turbine(name) if name else self.farm.turbines[0]

    def get(self, name: str) -> str | None:
        return next(iter(self.all(name)), None)

    def all(self, name: str) -> list[str]:
        return self.parameters.get(name, [])

    def integer(self, name: str) -> int | None:
        return whole_number(self.get(name) or "")

    def choice(self, name: str, options: Iterable[str], default: str | None = None) -> str:
        """The parameter if it is one of the options, or else the default, or else the first option."""
        known = list(options)
        return next((value for value in (self.get(name), default) if value and value in known), next(iter(known), ""))

    def link(self, path: str | None = None, **changes: object) -> str:
        """This view with some parameters changed, or another page with the same farm and filters. None removes one."""
        kept = {name: values for name, values in self.parameters.items() if path is None or name in _KEPT_ACROSS_PAGES}
        query = urlencode({name: value for name, value in {**kept, **changes}.items() if value is not None}, doseq=True)
        return (path or self.path) + (f"?{query}" if query else "")

    def turbine_link(self, name: str, tab: str | None = None, **changes: object) -> str:
        return self.link("/turbine", turbine=name, tab=tab, **changes)
