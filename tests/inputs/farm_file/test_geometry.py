import numpy as np
import pytest
from pydantic import ValidationError

from inputs.farm_file.geometry import (
    Foundation,
    Position,
    TurbineType,
    elevation_of,
    point_of,
    section_at,
    structure_of,
)
from inputs.farm_file.modal_table import COLUMNS
from models.errors import NotComputableError
from models.estimation.gplfm import solve_gplfm
from models.estimation.record import estimate_record
from models.fatigue.equivalent_load import record_dels
from models.structure.description import MemberPoint
from models.structure.model import plane_model
from models.structure.plane import LOADS
from models.structure.tuning import NO_SOIL
from mudline.demo.designs import TURBINE_TYPE, jacket, monopile

TYPE = TurbineType(**TURBINE_TYPE)
PILE, JACKET = monopile(22), jacket(40)
TUBE = {"from_m": -56, "to_m": 15, "diameter_m": 7, "thickness_mm": 70}


def exported(structure, static=True):
    """The table that another package would write: shapes with a largest value of one, every 2 m."""
    lines, levels = [",".join(COLUMNS)], np.arange(-56.0, 101.0, 2)
    for direction in ("fa", "ss"):
        plane = plane_model(structure, direction, 2.0)
        motion, moment = plane.displacement(levels), plane.moment(levels)
        cases = [(f"{name},,", motion.static[:, i], moment.static[:, i]) for i, name in enumerate(LOADS) if static]
        for i, frequency in enumerate(plane.frequencies_hz):
            peak = np.abs(motion.modal[:, i]).max()
            cases.append((f"mode{i},{frequency},{peak**-2}", motion.modal[:, i] / peak, moment.modal[:, i] / peak))
        lines += [
            f"{direction},{head},{z},{x},{m}" for head, *pair in cases for z, x, m in zip(levels, *pair, strict=True)
        ]
    return "\n".join(lines)


def tabulated(table):
    foundation = Foundation(kind="modal_table", water_depth_m=22, table=table)
    return structure_of(TurbineType(hub_elevation_m=103), foundation)


def test_a_joint_belongs_to_the_section_above_and_tapers_are_linear():
    pile = Foundation(**PILE)
    assert section_at(TYPE, pile, 15.0).thickness_m == pytest.approx(0.038)
    assert section_at(TYPE, pile, 57.5).diameter_m == pytest.approx((6.5 + 4.2) / 2)
    assert section_at(TYPE, pile, 100.0).diameter_m == pytest.approx(4.2)
    assert section_at(TYPE, pile, Position(below_mudline_m=4)).thickness_m == pytest.approx(0.075)
    assert section_at(TYPE, pile, 101.0) is None
    assert section_at(TYPE, None, 0.0) is None


def test_a_place_exists_only_on_a_foundation_that_has_it():
    pile, frame, leg = Foundation(**PILE), Foundation(**JACKET), Position(member="leg_a1", position=0)
    assert (elevation_of(leg, frame), point_of(leg, frame)) == (-40, MemberPoint("leg_a1", 0))
    assert section_at(TYPE, frame, leg).diameter_m == 1.3
    assert elevation_of(Position(below_mudline_m=4), pile) == -26
    assert (
        elevation_of(leg, pile) is elevation_of(Position(below_mudline_m=4), frame) is elevation_of(leg, None) is None
    )


@pytest.mark.parametrize(
    "place", [{}, {"elevation_m": 1, "below_mudline_m": 2}, {"member": "leg"}, {"member": "leg", "position": 2}]
)
def test_an_ambiguous_place_is_refused(place):
    with pytest.raises(ValidationError):
        Position(**place)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (PILE | {"sections": [TUBE | {"thickness_mm": 0.07}]}, "thickness_mm in millimetres"),
        (PILE | {"sections": [TUBE | {"thickness_mm": 4000}]}, "impossible in a tube"),
        (PILE | {"sections": [TUBE | {"to_m": -60}]}, "must be above from_m"),
        (PILE | {"sections": [TUBE | {"to_m": 0}, TUBE | {"from_m": 2}]}, "leaves a gap"),
        (PILE | {"sections": [TUBE | {"to_m": 3}, TUBE | {"from_m": 2}]}, "overlaps"),
        (PILE | {"water_depth_m": 60}, "does not enter the seabed"),
        (PILE | {"water_depth_m": 10}, "to the pile's tip at 46 m"),
        (PILE | {"soil": PILE["soil"][::-1]}, "out of order"),
        (PILE | {"soil": [row | {"stiffness_n_m2": 0} for row in PILE["soil"]]}, "no stiffness"),
        (PILE | {"tower_joints": ["a"]}, "does not apply to a foundation of kind monopile"),
        (JACKET | {"supports": {}}, "needs 'supports'"),
        (JACKET | {"tower_joints": ["a33"]}, "Did you mean 'a3'"),
        (JACKET | {"tower_joints": ["a0"]}, "both supports and tower_joints"),
        (JACKET | {"joints": JACKET["joints"] | {"stray": {"x_m": 0, "elevation_m": 0}}}, "joint 'stray' to a support"),
        (JACKET | {"joints": JACKET["joints"] | {"a1": JACKET["joints"]["a0"]}}, "'leg_a1' has no length"),
    ],
)
def test_impossible_foundations_are_refused_with_the_mend(entry, message):
    with pytest.raises(ValidationError, match=message):
        Foundation(**entry)


@pytest.mark.parametrize(
    ("kind", "entry", "message"),
    [
        (TurbineType(), PILE, "tower and its top_mass"),
        (TYPE, PILE | {"soil": []}, "the foundation's soil"),
        (TYPE, PILE | {"sections": [TUBE | {"to_m": 12}]}, "leaves a gap"),
        (TYPE, PILE | {"point_masses": [{"elevation_m": 150, "mass_kg": 1}]}, "off the tubes"),
        (TYPE, JACKET | {"tower_joints": ["a1"]}, "up to 15 m below"),
    ],
)
def test_a_structure_that_cannot_be_built_says_why(kind, entry, message):
    with pytest.raises(NotComputableError, match=message):
        structure_of(kind, Foundation(**entry))


@pytest.mark.parametrize(("static", "tolerance"), [(True, 0.03), (False, 0.05)])
def test_an_exported_table_responds_as_the_model_it_came_from(pile_turbine, static, tolerance):
    planes = (
        plane_model(tabulated(exported(pile_turbine.structure, static)), "fa"),
        plane_model(pile_turbine.structure, "fa", 2.0),
    )
    ours, theirs = (plane.frequency_response(plane.moment([-26.0]), [0, 0.1, 0.3], 0.02) for plane in planes)
    assert np.all(np.abs(ours - theirs) < tolerance * np.abs(theirs).max(axis=0))


def test_loads_are_estimated_on_an_exported_table(pile_turbine, pile_record):
    simulation, signals = pile_record
    loads = estimate_record(solve_gplfm, tabulated(exported(pile_turbine.structure)), NO_SOIL, {"pile": -26.0}, signals)
    true = record_dels(simulation.moments(-26.0)[0], [4])
    assert record_dels(loads.moments["pile"].fore_aft.counted, [4]) == pytest.approx(true, rel=0.05)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("moment_nm", "moment", "first line must name"),
        ("\nss,", "\nfa,x", "no mode in direction ss"),
        ("\nss,mode0", "\nside,mode0", "Write fa or ss"),
        (",-54.0,", ",deep,", "line 3 of the table has 'deep' for elevation_m"),
        (",-54.0,", ",-52.0,", "each given once"),
        (",-54.0,", ",", "line 3 of the table has 6 cells"),
    ],
)
def test_a_faulty_table_names_the_place(pile_turbine, old, new, message):
    with pytest.raises(ValidationError, match=message):
        tabulated(exported(pile_turbine.structure, static=False).replace(old, new))
