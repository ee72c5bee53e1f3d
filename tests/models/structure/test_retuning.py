from dataclasses import replace

import pytest

from models.structure.inference import IdentifiedFrequency
from models.structure.model import plane_model
from models.structure.retuning import soil_ratio
from mudline.demo.designs import monopile, turbine_on

BUILT = turbine_on(monopile(28)).structure


def modes(soil_factor, scour_m=0.0, std_hz=1e-4):
    """As a real structure shows them: 2% off the model in every period."""
    frequency_hz = 1.02 * plane_model(BUILT, "ss", soil_factor, scour_m).frequencies_hz[0]
    return [IdentifiedFrequency("ss1", frequency_hz, std_hz)]


@pytest.mark.parametrize("ratio", [0.4, 0.7, 1.6])
def test_the_soil_follows_the_frequency_whatever_the_models_own_error(ratio):
    assert soil_ratio(BUILT, BUILT, 0.9, 0.0, (modes(0.9), modes(0.9 * ratio))) == pytest.approx(ratio, rel=0.03)


def test_a_stated_scour_stands_unless_sharp_modes_contradict_it():
    scoured = replace(BUILT, scour_m=2)
    assert soil_ratio(BUILT, scoured, 1, 0, (modes(1), modes(1, 2))) == 1
    assert soil_ratio(BUILT, scoured, 1, 0, (modes(1), modes(1, 5, std_hz=0.01))) == 1
    assert soil_ratio(BUILT, scoured, 1, 0, (modes(1), modes(1, 5))) < 0.8


def test_modes_never_lessen_a_stated_scour_from_whichever_period_they_are_seen():
    scoured = replace(BUILT, scour_m=3)
    assert soil_ratio(BUILT, scoured, 1, 0, (modes(1), modes(1))) == 1
    assert soil_ratio(scoured, BUILT, 1, 0, (modes(1), modes(1)), earlier=True) == 1
    assert soil_ratio(scoured, BUILT, 1, 0, (modes(1), modes(1))) < 0.8  # a filled hole that made nothing stiffer


def test_an_alerts_shift_is_used_where_no_modes_are_identified():
    ratio = soil_ratio(BUILT, BUILT, 1, -0.02, ([], []))
    assert modes(ratio)[0].frequency_hz / modes(1)[0].frequency_hz == pytest.approx(0.98, abs=0.002)
