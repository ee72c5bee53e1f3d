"""The simulator is far simpler than an aero-elastic code, but its fatigue loads should be of the same size."""

import numpy as np
import pandas as pd
import yaml

from inputs.farm_file.farm import FarmFile
from inputs.farm_file.geometry import structure_of
from models.fatigue.equivalent_load import record_dels
from models.signals.record import State
from models.simulation.rotor import Rotor
from models.simulation.turbine import Conditions, Turbine, simulate

NREL_5MW = Rotor(5e6, 63, 12.1 * np.pi / 30, 6.9 * np.pi / 30, inertia_kg_m2=4.4e7, imbalance_kg_m=0)


def test_dels_are_near_openfasts_in_the_same_weather(shared_data):
    folder = shared_data / "monopile-benchmark"
    farm = FarmFile.model_validate(yaml.safe_load((folder / "farm" / "farm.yaml").read_text()))
    structure = structure_of(farm.turbine_types["nrel-5mw"], farm.foundations["monopile-20m"])
    turbine = Turbine(structure, soil_factor=2.2, damping=0.008, rotor=NREL_5MW)  # as its side-side mode shows
    theirs = pd.read_csv(folder / "truth" / "del.csv").set_index(["start", "location", "direction"])["del_knm"]

    ratios = []
    for seed, row in enumerate(pd.read_csv(folder / "truth" / "conditions.csv").query("turbine == 'A01'").itertuples()):
        sea = row.hs_m, row.tp_s, row.wave_misalignment_deg
        simulation = simulate(turbine, Conditions(row.wind_m_s, row.turbulence_pct / 100, State(row.state), *sea), seed)
        ratios.append(
            [
                record_dels(moment, [4])[0] / 1e3 / theirs[row.start, location, direction]
                for location, elevation in (("tower_base", 10.0), ("mudline", -20.0))
                for direction, moment in zip(("fa", "ss"), simulation.moments(elevation), strict=True)
            ]
        )
    assert np.all(np.abs(np.log(np.median(ratios, axis=0))) < np.log(1.5))
