"""The set-up's forms without a browser: numbers as people type them, and each fault at its field."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from store.farms import find_farm
from store.setup.editing import create_farm
from webapp.pages.setup.fields import read_values, typed_number
from webapp.pages.setup.forms import examine
from webapp.pages.setup.page import FORMS
from webapp.view import View

TOWER, PILE = "turbine_types/turbine/tower", "foundations/monopile/sections"
SOIL, DEPTH = "foundations/monopile/soil", "foundations/monopile/water_depth_m"


@pytest.mark.parametrize(
    ("text", "number"),
    [("0,125", 0.125), ("6,5", 6.5), ("1.234,5", 1234.5), ("1,234.5", 1234.5), ("−2 000", -2000), ("2.5E+08", 2.5e8)],
)
def test_numbers_as_spreadsheets_write_them(text, number):
    assert typed_number(text) == number


@pytest.mark.parametrize("text", ["350,000", "nan", "inf", "1e999", "6 m", "1,2,3"])
def test_a_doubtful_number_is_refused(text):
    with pytest.raises(ValueError, match=r"could be|not a number"):
        typed_number(text)


@given(st.floats(-1e12, 1e12).filter(lambda value: not 0 < abs(value) < 1e-90))
def test_a_number_survives_its_field(value):
    assert typed_number(f"{value:.15g}") == pytest.approx(value, rel=1e-14)


def edited(name, changes):
    form = FORMS[name](View.at("/setup"))
    base = read_values(form.fields, form.data)
    return form, *examine(form, base | changes, base)


@pytest.fixture
def nrel(home):
    create_farm("Bank", "UTC", ["A01", "A02"])
    form, data, faults = edited("structure", next(iter(FORMS["structure"](View.at("/setup")).presets.values())))
    assert faults == []
    form.save(data)


def tube(bottom, top, diameter="6", wall="60"):
    return {"from_m": bottom, "to_m": top, "diameter_m/0": diameter, "thickness_mm/0": wall}


@pytest.mark.parametrize(
    ("name", "changes", "place", "words"),
    [
        ("structure", {PILE: [{}, tube("-56", "10", "6000")]}, (PILE, 1, "diameter_m/0"), "at most 50"),
        ("structure", {PILE: [tube("-56", "10", wall="0.06")]}, (PILE, 0, "thickness_mm/0"), "“Wall” in millimetres"),
        ("structure", {PILE: [tube("10", "-56")]}, (PILE, 0, "to_m"), "“To” (-56) must be above “From”"),
        ("structure", {PILE: [tube("-56", "")]}, (PILE, 0, "to_m"), "needs a value"),
        ("structure", {PILE: [tube("-56", "0"), tube("1", "10")]}, (PILE, None, None), "leaves a gap"),
        ("structure", {TOWER: [tube("12", "80")]}, (PILE, None, None), "ends at 10 m and the next starts at 12 m"),
        ("structure", {SOIL: [{"depth_m": "0", "stiffness_n_m2": "1"}]}, (SOIL, None, None), "tip at 36 m"),
        ("structure", {DEPTH: ""}, (DEPTH, None, None), "needs a value"),
        ("structure", {DEPTH: "deep"}, (DEPTH, None, None), "not a number"),
        ("site", {"commissioned": "30.6.2018"}, ("commissioned", None, None), "like 2018-06-30"),
        ("site", {"turbines": [{"name": "A01", "type": "x"}]}, ("turbines", 0, "type"), "no turbine type"),
        ("site", {"turbines": [{"name": "A01"}, {"name": "A01"}]}, ("turbines", 1, "name"), "a row already"),
        ("welds", {"locations": [{"name": "a"}]}, ("locations", 0, "elevation_m"), "“Elevation”, “Below mudline”"),
    ],
)
def test_a_fault_stands_at_its_field_in_the_forms_words(nrel, name, changes, place, words):
    (fault,) = edited(name, changes)[2]
    assert ((fault.field, fault.row, fault.column), words in fault.text) == (place, True), fault
    assert "_" not in fault.text


def test_a_form_that_is_saved_untouched_changes_nothing(nrel):
    for name in ("structure", "welds", "site", "schedule", "text"):
        form, data, faults = edited(name, {})
        assert (data, faults) == (form.data, [])


def test_one_foundation_serves_turbines_at_their_own_depths(nrel):
    rows = [{"name": "A01", "foundation": "monopile"}, {"name": "A03", "water_depth_m": "27"}]
    form, data, _ = edited("site", {"turbines": rows})
    form.save(data)
    piles = [turbine.foundation for turbine in find_farm(None).turbines]
    assert [(pile.water_depth_m, pile.sections[0].from_m) for pile in piles] == [(20, -56), (27, -63)]
