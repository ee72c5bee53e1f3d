"""Every link on every page of a simulated farm is followed, and what it is about must arrive.

To crawl a finished demo instead, name a copy of its home in MUDLINE_TEST_DEMO_HOME.
"""

import os
import re
from pathlib import Path

import pytest

from reports import formats
from store.farms import find_farm
from tests.fixtures.homes import opened
from tests.fixtures.pages import components, text_of
from webapp.components.glossary import DIRECTION_LABELS
from webapp.contents import PAGES
from webapp.pages.turbine.page import TABS
from webapp.view import View

pytestmark = pytest.mark.slow

BY_PATH = {page.path: page for page in PAGES}
SUBJECTS = ("turbine", "location", "direction", "m", "version")
FILTERS = "direction=ss&m=5"  # neither is a default


@pytest.fixture
def farm(request):
    if folder := os.environ.get("MUDLINE_TEST_DEMO_HOME"):
        with opened(Path(folder)) as home, home.context():
            yield find_farm(None)
    else:
        request.getfixturevalue("farm_home")
        yield find_farm(None)


def drawn(href):
    view = View.at(href)
    return list(components(BY_PATH[view.path].layout(view)))


def links_in(nodes):
    """Each with the texts that say what it is about: its own, or those of its row in a grid."""
    for node in nodes:
        if "in-app" in (getattr(node, "className", None) or ""):
            yield node.href, {"": text_of(node)}
        for row in getattr(node, "rowData", ()):
            texts = {key: cell["text"] if isinstance(cell, dict) else cell for key, cell in row.items()}
            for key, cell in row.items():
                if isinstance(cell, dict) and "href" in cell:
                    # The overview compares DELs at one location, which need not be the row's worst.
                    yield cell["href"], texts | ({"location": None} if key in ("del", "load") else {})
        for trace in getattr(node, "figure", {}).get("data", ()):
            points = trace.get("customdata")
            if hasattr(points, "__len__") and not isinstance(points, dict) and len(points):
                yield from ((at, {}) for at in list(points[0])[:1] if isinstance(at, str) and at.startswith("/"))


def promised(farm, texts):
    """The subjects that a link's words name."""
    words = texts.get("") or ""
    names = [name for name in farm.file.turbines if re.search(rf"\b{name}\b", words) or name == texts.get("turbine")]
    found = {
        "turbine": names[0] if len(names) == 1 else None,
        "location": next(
            (at for at in farm.file.locations if formats.words(at) in (words, texts.get("location"))), None
        ),
        "direction": next((key for key, label in DIRECTION_LABELS.items() if label == texts.get("direction")), None),
        "m": texts.get("m"),
        "version": next(iter(re.findall(r"^[Vv]ersion (\d+)$", words)), None),
    }
    return {name: value for name, value in found.items() if value}


def shown(nodes):
    """The subjects that a page's controls and headings show."""
    controls = [node for node in nodes if isinstance(getattr(node, "id", None), dict) and "parameter" in node.id]
    found = {node.id["parameter"]: node.value for node in controls if node.id["parameter"] in SUBJECTS}
    versions = [match[1] for node in nodes if (match := re.fullmatch(r"About version (\d+)", str(node)[:40]))]
    return found | ({"version": versions[0]} if versions else {})


def test_every_link_arrives_with_its_subject(farm):
    turbines = farm.turbines if os.environ.get("MUDLINE_TEST_DEMO_HOME") else farm.turbines[-1:]
    starts = [f"{path}?{FILTERS}" for path in BY_PATH if path not in ("/turbine", "/account")] + ["/reports"]
    starts += [f"/turbine?turbine={one.name}&tab={tab}&{FILTERS}" for one in turbines for tab in TABS]
    arrivals, wrong, checked = {}, [], set()
    for start in starts:
        for href, texts in links_in(drawn(start)):
            view = View.at(href)
            asked = {name: view.get(name) for name in SUBJECTS if view.get(name)}
            # Links that differ only in a time or a job lead to the same view of it.
            kind = view.path, view.get("tab"), view.get("step"), *asked.items()
            if kind not in arrivals:
                arrivals[kind] = shown(drawn(href))
            kept = {name: View.at(start).get(name) for name in ("direction", "m") if View.at(start).get(name)}
            for name, value in (kept | asked | promised(farm, texts)).items():
                if name in arrivals[kind] or name == "version":  # a page without that control does not depend on it
                    checked.add(name)
                    if arrivals[kind].get(name) not in (value, [value]):
                        wrong.append((start, href, name, value, arrivals[kind].get(name)))
    assert wrong == []
    assert checked == set(SUBJECTS)
