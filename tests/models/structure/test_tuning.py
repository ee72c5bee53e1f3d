from dataclasses import replace

import numpy as np
import pytest

from models.errors import NotComputableError
from models.structure.description import AS_DESCRIBED, Departure
from models.structure.inference import IdentifiedFrequency
from models.structure.model import plane_model
from models.structure.tuning import has_moved, pooled_frequency, tune
from mudline.demo.designs import monopile, turbine_on


def identified(structure, factor, labels=("ss1", "ss2"), bias=1.0):
    frequencies = [plane_model(structure, label[:2], factor).frequencies_hz[int(label[2]) - 1] for label in labels]
    return [IdentifiedFrequency(label, bias * f, 5e-4 * f) for label, f in zip(labels, frequencies, strict=True)]


@pytest.mark.parametrize("factor", [0.4, 1.0, 3.0])
def test_recovers_the_soil(pile_turbine, factor):
    soil = tune(pile_turbine.structure, identified(pile_turbine.structure, factor)).soil
    assert soil.low < factor < soil.high
    assert soil.value == pytest.approx(factor, rel=0.15)


def test_interval_holds_the_truth_nine_times_in_ten_under_the_stated_model_error(pile_turbine):
    structure, rng = pile_turbine.structure, np.random.default_rng(0)
    inside = []
    for factor in (0.5, 1.0, 2.0):
        for _ in range(60):
            errors = rng.normal(0, 0.01) + rng.normal(0, [np.hypot(0.003, 0.003), np.hypot(0.015, 0.005)])
            exact = identified(structure, factor)
            modes = [
                IdentifiedFrequency(m.label, m.frequency_hz * np.exp(e), m.std_hz)
                for m, e in zip(exact, errors, strict=True)
            ]
            soil = tune(structure, modes).soil
            inside.append(soil.low < factor < soil.high)
    assert 0.85 < np.mean(inside) < 0.96


def test_a_leader_removes_a_shared_error_from_a_follower(pile_turbine):
    structure = pile_turbine.structure
    first, second = identified(structure, 1.0, ["ss1"], bias=0.985), identified(structure, 1.0, ["ss2"])
    leader = tune(structure, first + second)
    follower = identified(structure, 2.0, ["ss1"], bias=0.985)
    alone, helped = tune(structure, follower).soil, tune(structure, follower, leader.belief).soil
    assert abs(np.log(helped.value / 2)) < abs(np.log(alone.value / 2))
    assert helped.high / helped.low < alone.high / alone.low


def test_a_misidentified_second_mode_is_dropped(pile_turbine):
    structure = pile_turbine.structure
    tuning = tune(structure, identified(structure, 1.0, ["ss1"]) + identified(structure, 1.0, ["ss2"], bias=1.5))
    assert tuning.used == ("ss1",)


def test_a_frequency_that_no_soil_explains_is_refused(pile_turbine):
    with pytest.raises(NotComputableError, match=r"No plausible soil explains mode ss1.*masses"):
        tune(pile_turbine.structure, identified(pile_turbine.structure, 1.0, ["ss1"], bias=2.0))


def test_pooling_trusts_precise_records_and_admits_scatter():
    precise = pooled_frequency("ss1", np.array([0.240, 0.260]), np.array([1e-4, 0.02]))
    assert precise.frequency_hz == pytest.approx(0.240, abs=1e-4)
    scattered = pooled_frequency("ss1", np.array([0.23, 0.25]), np.array([1e-4, 1e-4]))
    assert scattered.std_hz == pytest.approx(0.01, rel=0.01)


def test_only_a_notable_change_counts_as_moved():
    before = [IdentifiedFrequency("ss1", 0.24, 1e-4)]
    assert not has_moved(before, [IdentifiedFrequency("ss1", 0.2401, 1e-4)])
    assert has_moved(before, [IdentifiedFrequency("ss1", 0.241, 1e-4)])
    assert has_moved(before, [*before, IdentifiedFrequency("ss2", 1.2, 1e-2)])
    shaped = [[replace(before[0], shape=((15.0, low), (100.0, 1.0)))] for low in (0.13, 0.1305, 0.14)]
    assert not has_moved(shaped[0], shaped[1])
    assert has_moved(shaped[0], shaped[2])


LEVELS = (15.0, 45.0, 72.0, 100.0)


def shown_by(truth, factor=1.0, gains=1.0, sees_gravity=True):
    """What a leader would identify."""
    readings = gains * plane_model(truth, "ss", factor).accelerometer_shapes(LEVELS, sees_gravity)[:, 0]
    first, *others = identified(truth, factor, ("ss1", "ss2", "fa1", "fa2"))
    return [replace(first, shape=tuple(zip(LEVELS, (readings / readings[-1]).tolist(), strict=True))), *others]


def heavier(structure, factor):
    *others, top = structure.masses
    return replace(structure, masses=(*others, replace(top, mass_kg=factor * top.mass_kg)))


@pytest.mark.parametrize("factor", [0.8, 1.2, 1.6])
def test_a_wrong_top_mass_is_corrected_and_the_soil_does_not_pay_for_it(pile_turbine, factor):
    tuning = tune(pile_turbine.structure, shown_by(heavier(pile_turbine.structure, factor), 2.0))
    assert tuning.departure.top_mass_factor == pytest.approx(factor, rel=0.03)
    assert tuning.soil.value == pytest.approx(2.0, rel=0.15)
    suspect = tuning.suspects[0]
    assert suspect.mistake == "top_mass"
    assert suspect.low.top_mass_factor < factor < suspect.high.top_mass_factor


@pytest.mark.parametrize("factor", [0.001, 0.1, 0.3])
def test_a_gross_error_is_refused_and_not_explained_away(pile_turbine, factor):
    with pytest.raises(NotComputableError, match="No plausible soil"):
        tune(heavier(pile_turbine.structure, factor), shown_by(pile_turbine.structure, 1.5))


def test_a_follower_takes_the_mass_that_its_leader_found(pile_turbine):
    leader = tune(pile_turbine.structure, shown_by(heavier(pile_turbine.structure, 1.2)))
    deeper = turbine_on(monopile(30)).structure
    follower = tune(deeper, identified(heavier(deeper, 1.2), 0.5, ["ss1"]), leader.belief, leader.belief)
    assert follower.departure == leader.departure
    assert follower.soil.value == pytest.approx(0.5, rel=0.15)


def test_a_height_that_a_mass_could_mimic_stays_among_the_rivals(pile_turbine):
    tuning = tune(pile_turbine.structure, shown_by(replace(pile_turbine.structure, departure=Departure(height_m=8))))
    assert {suspect.mistake for suspect in tuning.suspects} == {"top_mass", "height"}
    carried = [
        structure.departure
        for structure, _ in tuning.soil.extremes(replace(pile_turbine.structure, departure=tuning.departure))
    ]
    assert any(one.height_m == pytest.approx(8, abs=1.5) for one in carried)
    assert any(one.top_mass_factor > 1.1 for one in carried)


def test_water_shallower_than_any_soil_can_make_up_for_is_found(pile_turbine):
    tuning = tune(turbine_on(monopile(36)).structure, shown_by(pile_turbine.structure))
    assert tuning.suspects[0].mistake == "depth"
    assert tuning.suspects[0].low.depth_m < -14 < tuning.suspects[0].high.depth_m < 0


@pytest.mark.parametrize("gains", [(1, 1, 1, 1), (1.15, 1, 1, 1), (1, 1, 1, 0.85), (1, 9.81, 1, 1), (1, -1, 1, 1)])
@pytest.mark.parametrize(("factor", "sees_gravity"), [(0.25, True), (4.0, False)])
def test_no_soil_or_faulty_accelerometer_is_blamed_on_the_description(pile_turbine, gains, factor, sees_gravity):
    tuning = tune(pile_turbine.structure, shown_by(pile_turbine.structure, factor, np.array(gains), sees_gravity))
    assert (tuning.departure, tuning.suspects) == (AS_DESCRIBED, ())
    assert tuning.soil.low < factor < tuning.soil.high


def test_a_departure_in_depth_is_the_same_pile_in_deeper_water(pile_turbine):
    tubes = pile_turbine.structure.tubes
    straight = replace(tubes[0], top_m=0.0), replace(tubes[1], bottom_m=0.0), *tubes[2:]
    described = replace(pile_turbine.structure, tubes=straight)
    truth = replace(described, water_depth_m=27, tubes=(replace(straight[0], bottom_m=-61.0), *straight[1:]))
    found, expected = plane_model(replace(described, departure=Departure(depth_m=5)), "fa"), plane_model(truth, "fa")
    assert found.frequencies_hz == pytest.approx(expected.frequencies_hz, rel=1e-6)
    assert found.moment([-26.0, -22.0, 15.0]).static == pytest.approx(expected.moment([-31.0, -27.0, 15.0]).static)


def test_two_leaders_agree_on_one_top_mass(pile_turbine):
    structures = pile_turbine.structure, turbine_on(monopile(30)).structure
    modes = [
        shown_by(heavier(one, mass), soil) for one, mass, soil in zip(structures, (1.19, 1.21), (2.0, 0.7), strict=True)
    ]
    first, second = (tune(one, some).belief for one, some in zip(structures, modes, strict=True))
    agreed = tune(structures[1], modes[1], first).belief
    tunings = [tune(*each, agreed) for each in zip(structures, modes, (second, first), strict=True)]
    assert tunings[0].departure == tunings[1].departure
    assert tunings[0].departure.top_mass_factor == pytest.approx(1.2, abs=0.015)
