import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.accuracy import reference_jacket
from models.errors import NotComputableError
from models.structure.description import GRAVITY, MemberPoint, Monopile, PointMass, Section, Soil, Structure, Tube
from models.structure.model import plane_model
from models.structure.plane import TOP_FORCE, TOP_MOMENT, WAVE

LENGTH = 40.0
STIFF = 1e4  # on the modulus, to make the structure's own weight negligible


def tube(section, bottom=0.0, top=LENGTH):
    return Tube(bottom, top, section, section)


def cantilever(section, masses=()):
    return Structure((tube(section),), masses, Monopile(None), 0.0, LENGTH)


def bending_stiffness(section):
    return section.youngs_modulus_pa * section.second_moment_m4


def test_slender_cantilever_has_the_textbook_frequencies():
    section = Section(0.1, 0.01, 210e9 * STIFF)
    roots = np.array([1.875104, 4.694091, 7.854757])
    expected = roots**2 / (2 * np.pi * LENGTH**2) * math.sqrt(bending_stiffness(section) / (7850 * section.area_m2))
    assert plane_model(cantilever(section), "fa").frequencies_hz[:3] == pytest.approx(expected, rel=1e-3)


def test_stocky_cantilever_deflects_in_shear_too():
    section = Section(8.0, 0.05, 210e9 * STIFF)
    shear = 2.6 / 4.9 * section.youngs_modulus_pa / 2.6 * section.area_m2
    in_bending, in_shear = LENGTH**3 / (3 * bending_stiffness(section)), LENGTH / shear
    assert in_shear > 0.05 * in_bending
    tip = plane_model(cantilever(section), "fa").displacement([LENGTH]).static[0, TOP_FORCE]
    assert tip == pytest.approx(in_bending + in_shear, rel=1e-5)


@pytest.mark.parametrize("share", [0.2, 0.6])
def test_weight_amplifies_the_moment_as_in_a_beam_column(share):
    section = Section(0.3, 0.02, density_kg_m3=1e-3)
    load = share * np.pi**2 * bending_stiffness(section) / (4 * LENGTH**2)
    k = math.sqrt(load / bending_stiffness(section))
    model = plane_model(cantilever(section, (PointMass(LENGTH, load / GRAVITY),)), "fa")
    assert model.moment([0.0]).static[0, TOP_FORCE] == pytest.approx(math.tan(k * LENGTH) / k, rel=1e-3)


def test_a_column_past_its_buckling_load_is_refused():
    section = Section(0.3, 0.02)
    critical = np.pi**2 * bending_stiffness(section) / (4 * LENGTH**2)
    with pytest.raises(NotComputableError, match="cannot stand"):
        plane_model(cantilever(section, (PointMass(LENGTH, 1.02 * critical / GRAVITY),)), "fa")


def test_long_pile_on_springs_follows_hetenyi():
    section, springs = Section(0.5, 0.02, density_kg_m3=1.0), 1e6
    pile = Structure((tube(section, -60.0, 0.0),), (), Monopile(Soil((0, 60), (springs / 2,) * 2, (0, 0))), 0.0, 0.0)
    model = plane_model(pile, "fa", 2.0)
    beta = (springs / (4 * bending_stiffness(section))) ** 0.25
    depths = np.array([1.0, 4.0, 8.0, 15.0])
    decay, sine, cosine = np.exp(-beta * depths), np.sin(beta * depths), np.cos(beta * depths)
    moments = model.moment(-depths).static
    assert model.displacement([0.0]).static[0, TOP_FORCE] == pytest.approx(2 * beta / springs, rel=0.01)
    assert moments[:, TOP_FORCE] == pytest.approx(decay * sine / beta, abs=0.01)
    assert moments[:, TOP_MOMENT] == pytest.approx(decay * (cosine + sine), abs=0.005)


def test_rigid_pile_sways_with_its_soil_mass():
    section, springs, soil_kg_m = Section(2.0, 0.05, 210e9 * STIFF), 1e9, 3000.0
    soil = Soil((0, 10), (springs, springs), (soil_kg_m, soil_kg_m))
    pile = Structure((tube(section, -10.0, 0.0),), (), Monopile(soil), 0.0, 0.0)
    expected = math.sqrt(springs / (7850 * section.area_m2 + soil_kg_m)) / (2 * np.pi)
    assert plane_model(pile, "fa").frequencies_hz[1] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("flooded", [False, True])
def test_water_adds_its_mass_around_and_inside(flooded):
    section = Section(0.2, 0.01, 210e9 * STIFF)
    wet = Structure((tube(section, -LENGTH, 0.0),), (), Monopile(None, flooded), LENGTH, 0.0)
    steel, water = 7850 * section.area_m2, 1025 * np.pi / 4 * (0.2**2 + flooded * 0.18**2)
    ratio = plane_model(wet, "fa").frequencies_hz[0] / plane_model(cantilever(section), "fa").frequencies_hz[0]
    assert ratio == pytest.approx(math.sqrt(steel / (steel + water)), rel=1e-3)


def test_wave_load_acts_at_the_height_that_linear_theory_gives():
    depth, number = 20.0, 0.087297  # the wave number of 7 s in this depth
    assert GRAVITY * number * math.tanh(number * depth) == pytest.approx((2 * np.pi / 7) ** 2, rel=1e-3)
    pile = Structure((tube(Section(6.0, 0.06, 210e9 * STIFF), -depth, 10.0),), (), Monopile(None), depth, 10.0)
    lever = depth - (math.cosh(number * depth) - 1) / (number * math.sinh(number * depth))
    assert plane_model(pile, "fa").moment([-depth, 0.0]).static[:, WAVE] == pytest.approx([lever, 0], abs=0.01)


def test_response_of_a_top_heavy_cantilever_is_that_of_one_oscillator():
    section = Section(0.5, 0.02, 210e9 * STIFF, density_kg_m3=0.01)
    model = plane_model(cantilever(section, (PointMass(LENGTH, 1e4),)), "fa")
    natural_hz = math.sqrt(3 * bending_stiffness(section) / LENGTH**3 / 1e4) / (2 * np.pi)
    ratios = np.array([0, 0.5, 2.0])
    response = model.frequency_response(model.moment([0.0]), ratios * natural_hz, 0.02)[:, 0, TOP_FORCE]
    assert response == pytest.approx(LENGTH / (1 - ratios**2 + 0.04j * ratios), rel=2e-3)


def test_scaling_a_solved_model_equals_solving_the_scaled_structure():
    section = Section(1.0, 0.02, 210e9 * STIFF)
    changed = replace(section, youngs_modulus_pa=1.5 * section.youngs_modulus_pa, density_kg_m3=0.7 * 7850)
    scaled, solved = plane_model(cantilever(section), "fa").scaled(1.5, 0.7), plane_model(cantilever(changed), "fa")
    for quantity in ("moment", "displacement"):
        ours, theirs = (m.frequency_response(getattr(m, quantity)([7.5]), [0, 30, 200], 0.02) for m in (scaled, solved))
        assert ours == pytest.approx(theirs, rel=1e-3, abs=0)


@settings(max_examples=8)
@given(st.floats(0.3, 5), st.floats(0.3, 8))
def test_softer_soil_and_scour_both_lower_every_frequency(pile_turbine, factor, scour_m):
    base = plane_model(pile_turbine.structure, "ss", factor).frequencies_hz
    assert np.all(plane_model(pile_turbine.structure, "ss", 0.8 * factor).frequencies_hz < base)
    assert np.all(plane_model(pile_turbine.structure, "ss", factor, scour_m).frequencies_hz < base)


def test_elevation_off_the_model_is_refused():
    with pytest.raises(NotComputableError, match="off the structure"):
        plane_model(cantilever(Section(1.0, 0.02)), "fa").moment([-3.0])


def test_jacket_matches_a_finer_model_built_another_way():
    expected = reference_jacket.reference_modes().angular_frequencies[:3] / (2 * np.pi)
    assert plane_model(reference_jacket.STRUCTURE, "fa").frequencies_hz[:3] == pytest.approx(expected, rel=0.01)


def test_jacket_legs_carry_a_top_moment_as_a_couple():
    leg = next(m for m in reference_jacket.STRUCTURE.foundation.members if m.name == reference_jacket.LEG)
    moment = plane_model(reference_jacket.STRUCTURE, "fa").moment([MemberPoint(leg.name, 0.5)]).static[0, TOP_MOMENT]
    two_frames_of_spacing = 2 * (leg.start.x_m + leg.end.x_m)
    stress = 1 / two_frames_of_spacing / leg.section.area_m2
    assert moment / leg.section.section_modulus_m3 == pytest.approx(stress, rel=0.15)  # the legs bend a little too


def test_an_accelerometer_reads_the_tilt_at_rest_and_its_shape_at_resonance():
    section = Section(2.0, 0.02, 210e9 * STIFF)
    plane = plane_model(cantilever(section), "fa")
    at_rest = plane.accelerometer_response([LENGTH], np.zeros(1), 0.01)[0, 0, TOP_FORCE]
    assert at_rest == pytest.approx(-GRAVITY * LENGTH**2 / (2 * bending_stiffness(section)), rel=1e-4)
    assert plane.accelerometer_response([LENGTH], np.zeros(1), 0.01, sees_gravity=False)[0, 0, TOP_FORCE] == 0
    soft, levels = plane_model(cantilever(Section(0.5, 0.02)), "fa"), [LENGTH / 2, LENGTH]
    middle, top = soft.accelerometer_response(levels, soft.frequencies_hz[:1], 1e-5)[0, :, TOP_FORCE]
    shape = soft.accelerometer_shapes(levels)[:, 0]
    assert middle / top == pytest.approx(shape[0] / shape[1], rel=1e-3)
    assert shape[1] > 1.1 * soft.displacement(levels).modal[1, 0]
