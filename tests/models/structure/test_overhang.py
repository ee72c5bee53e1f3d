from dataclasses import replace

import numpy as np
import pytest

from models.estimation.gplfm import solve_gplfm
from models.estimation.record import estimate_record
from models.signals.record import State
from models.simulation.sensors import Instruments, record_signals
from models.simulation.turbine import Conditions, simulate
from models.structure.description import Overhang
from models.structure.overhang import MeanBending, is_news, learn_overhang
from models.structure.tuning import SoilFactor

UPWIND_M, ROTOR_M = 4.0, 146.0


@pytest.fixture(scope="module")
def overhanging(pile_turbine):
    return replace(pile_turbine, structure=replace(pile_turbine.structure, overhang=Overhang(UPWIND_M)))


@pytest.fixture(scope="module")
def means(overhanging):
    found = []
    for wind, state in [(4, State.IDLING), (20, State.IDLING), *((wind, State.PRODUCING) for wind in (5, 7, 10, 18))]:
        run = simulate(overhanging, Conditions(wind, state=state), wind)
        found.append(MeanBending(15.0, run.moments(15.0)[0].mean(), state, wind, run.motion.power.mean()))
    return found


def test_without_wind_the_moment_is_the_weight_times_its_lever(overhanging):
    calm = simulate(overhanging, Conditions(0.5, 0, State.IDLING, wave_height=0), 0)
    assert calm.moments(100.0).mean(axis=1) == pytest.approx([-380e3 * 9.81 * UPWIND_M, 0], rel=0.01, abs=1e4)


def test_idling_records_give_the_overhang(pile_turbine, means):
    found = learn_overhang(pile_turbine.structure, 2.0, means, ROTOR_M)
    assert abs(found.upwind_m - UPWIND_M) < 2 * found.std_m < 0.3


def test_a_turbine_that_never_idles_gives_it_roughly_and_says_so(pile_turbine, means):
    rough, exact = (learn_overhang(pile_turbine.structure, 2.0, some, ROTOR_M) for some in (means[2:], means))
    assert abs(rough.upwind_m - UPWIND_M) < 2 * rough.std_m < UPWIND_M
    assert is_news(rough, exact)
    assert not is_news(exact, rough)


def test_a_given_overhang_stands_until_the_gauges_know_better(pile_turbine, means):
    def learned(some, given_m):
        return learn_overhang(pile_turbine.structure, 2.0, some, ROTOR_M, given_m).upwind_m

    assert learned(means[2:], UPWIND_M) == pytest.approx(UPWIND_M, abs=0.05)
    assert learned(means[:1] * 12, -UPWIND_M) == pytest.approx(UPWIND_M, abs=0.5)


def test_records_that_cannot_tell_give_none(pile_turbine, means):
    useless = [replace(means[0], wind_speed=np.nan), replace(means[2], power_w=np.nan)]
    assert learn_overhang(pile_turbine.structure, 2.0, [*useless, replace(means[3], state=State.STOPPING)]) is None


def test_the_estimators_mean_is_right_away_from_the_ring(overhanging):
    run, spots = simulate(overhanging, Conditions(9), 1), {"middle": 60.0, "mudline": -22.0}
    signals, soil = record_signals(run, Instruments()), SoilFactor(2.0, 2.0, 2.0, tuned=True)
    moments = estimate_record(solve_gplfm, overhanging.structure, soil, spots, signals).moments
    for name, elevation in spots.items():
        truth = run.moments(elevation)[0].mean()
        assert moments[name].fore_aft.mean.mean() == pytest.approx(truth, abs=0.1 * 380e3 * 9.81 * UPWIND_M)
