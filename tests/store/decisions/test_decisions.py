"""On the known farm, whose figures can be worked out by hand."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.stats import norm

from inputs.farm_file.decisions import Case
from models.errors import NotComputableError
from store.decisions.cases import Trials
from store.decisions.causes import farm_causes
from store.decisions.inspection import against_design, inspection_order, reliability_of
from store.life.lives import read_lives
from tests.fixtures.known_farm import DAYS, NAMES, NM_PER_MPA, WIND, del_mpa, describe_farm
from tests.fixtures.prepared_farm import DESIGN, decide, designed

pytestmark = pytest.mark.slow


def test_the_design_share_is_the_ratio_of_the_dels_to_the_power_m(decided_farm):
    by_name = {one.life.turbine: one for one in against_design(decided_farm.turbines)}
    assert list(by_name) == [NAMES[1], NAMES[2]]
    edges = np.append(np.arange(0, 30, 2), np.inf)
    long_term = -np.diff(np.exp(-((edges / 10) ** 2)))
    for number in (1, 2):  # the first of these has five days filled in from its neighbours' wind
        shares = 600 / 1e7 * (del_mpa(number) * NM_PER_MPA / 1e3 / DESIGN["del_knm"][NAMES[number]]) ** 3
        per_year = 365.25 * 144 * long_term @ [shares[wind == WIND].mean() for wind in np.unique(WIND)]
        found = by_name[NAMES[number]]
        assert found.use.used.value == pytest.approx(shares.sum(), rel=2e-3)
        assert found.use.used.high / found.use.used.value == pytest.approx((1.1 / 0.9) ** 1.5, rel=0.02)
        assert found.use.per_year.value == pytest.approx(per_year, rel=2e-3)
        assert found.reached_year.value == pytest.approx(2024 + DAYS / 365.25 + (1 - shares.sum()) / per_year, abs=0.1)


def test_a_new_design_load_redoes_only_the_decisions(decided_home, decided_farm):
    assert decide(decided_home, decided_farm) == []
    before = {one.life.turbine: one.use for one in against_design(decided_farm.turbines)}
    farm = describe_farm(decided_home, locations=designed({"del_knm": 15_000, "m": 3, "n_eq": 1e7, "direction": "ss"}))
    assert [(one.use, one.reason) for one in against_design(farm.turbines)] == [(None, "Not computed yet.")] * 3
    assert decide(decided_home, farm) == ["decisions"] * 3
    after = {one.life.turbine: one.use for one in against_design(farm.turbines)}
    assert after[NAMES[1]].used.value == pytest.approx(before[NAMES[1]].used.value)  # half the load, half the design


@pytest.mark.parametrize(
    ("change", "message"),
    [({"m": 7}, "Add it to 'slopes'"), ({"del_knm": {"=1+2": 5}}, "not under turbines or foundations")],
)
def test_a_design_load_that_cannot_be_used_is_refused(home, change, message):
    with pytest.raises(ValidationError, match=message):
        describe_farm(home, locations=designed(DESIGN | change))


def test_welds_are_in_order_of_inspection_and_a_stricter_target_comes_sooner(decided_farm):
    welds = inspection_order(decided_farm.turbines, reliability_of(decided_farm))
    assert [(weld.life.turbine, weld.life.heading_deg) for weld in welds[:3]] == [(name, 90) for name in NAMES[::-1]]
    assert all("size here is unknown" in weld.reason for weld in welds[3:])
    first = welds[0]
    assert np.interp(first.years_to_target, np.arange(51), np.log(first.risk.annual)) == pytest.approx(
        norm.logcdf(-3.3)
    )
    stricter = inspection_order(decided_farm.turbines, reliability_of(decided_farm, "4.2"))[0]
    assert 0 < stricter.years_to_target < first.years_to_target


def test_loads_that_are_higher_for_no_known_reason_are_not_explained(decided_farm):
    found = farm_causes(decided_farm, "base")[NAMES[2]].explanation
    assert found.difference == pytest.approx((1.2 / 1.1) ** 4 - 1, rel=0.02)
    assert found.parts["unexplained"] == pytest.approx(found.difference, abs=0.01)
    assert found.parts["frequency"] is None
    assert "size here is unknown" in farm_causes(decided_farm, "no_size")[NAMES[2]].reason


def test_a_case_without_a_change_is_the_stored_life_and_no_case_alters_it(decided_farm):
    turbine = decided_farm.turbine(NAMES[2])
    stored = read_lives([turbine])
    trials = Trials(decided_farm, turbine)
    assert trials.run(Case(wind_change_pct=10)).gained_years.high < 0
    for nothing in (Case(), Case(wind_change_pct=0), Case(availability=trials.availability), Case(stop_from_m_s=60)):
        trial = trials.run(nothing)
        assert vars(trial.remaining_years) == pytest.approx(vars(stored[0].remaining_years), rel=1e-6)
        assert list(vars(trial.gained_years).values()) == pytest.approx([0, 0, 0], abs=1e-6)
    assert (trial.gained_mwh_per_year, trial.without_life) == (None, ["no_size"])
    assert read_lives([turbine]) == stored


@pytest.mark.parametrize("case", [Case(availability=0.8), Case(stop_from_m_s=10, stop_to_m_s=14)])
def test_standing_in_winds_in_which_it_never_stood_is_refused(decided_farm, case):
    with pytest.raises(NotComputableError, match=r"do not cover this case: .* standing in winds of"):
        Trials(decided_farm, decided_farm.turbine(NAMES[2])).run(case)
