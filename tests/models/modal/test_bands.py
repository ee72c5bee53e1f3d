from dataclasses import replace

import numpy as np
import pytest

from inputs.farm_file.geometry import Foundation, TurbineType, structure_of
from models.errors import NotComputableError
from models.modal.bands import USUAL_BANDS, structure_bands
from models.modal.tracking import record_modes
from models.signals.record import Monitoring, RecordSignals, Scada, Sensor, State
from models.structure.model import plane_model
from mudline.demo.designs import TURBINE_TYPE, jacket, monopile
from tests.fixtures.structures import STIFF_FOUNDATION, STIFF_TYPE


def built(kind, foundation):
    return structure_of(TurbineType.model_validate(kind), Foundation.model_validate(foundation))


STIFF = built(STIFF_TYPE, STIFF_FOUNDATION)


def test_an_ordinary_monopile_keeps_the_usual_bands():
    assert structure_bands(built(TURBINE_TYPE, monopile(20))) == USUAL_BANDS


@pytest.mark.parametrize("structure", [STIFF, built(TURBINE_TYPE, monopile(45)), built(TURBINE_TYPE, jacket(40))])
@pytest.mark.parametrize("soil", [0.25, 1, 4])
@pytest.mark.parametrize("direction", ["fa", "ss"])
def test_each_mode_lies_in_its_band_on_wrong_soil(structure, soil, direction):
    bands, (first, second) = structure_bands(structure), plane_model(structure, direction, soil).frequencies_hz[:2]
    assert bands.first_hz[0] < first < bands.first_hz[1] <= bands.second_hz[0] < second < bands.second_hz[1]


def test_a_stiff_towers_modes_are_found_only_in_its_own_bands(vibrate):
    first, second = plane_model(STIFF, "ss", 2).frequencies_hz[:2]
    assert first > USUAL_BANDS.first_hz[1]
    assert second > USUAL_BANDS.second_hz[1]
    values = vibrate(0, 25, 600, [(first, 0.01, [0.15, 0.5, 1]), (second, 0.01, [0.3, 0.4, -0.1])], 0.02)
    sensors = tuple(Sensor(f"S{z}", z, 90, row) for z, row in zip((15, 35, 55), values, strict=True))
    record = RecordSignals(State.IDLING, 0, None, Monitoring(25, sensors))
    tracked = record_modes(record, structure_bands(STIFF)).tracked
    assert {label: mode.frequency_hz for label, mode in tracked.items()} == pytest.approx(
        {"ss1": first, "ss2": second}, rel=0.01
    )
    assert "ss1" not in record_modes(record).tracked

    slow = Scada(1, {"side_side_acceleration": np.asarray(values[2, ::25])})
    with pytest.raises(NotComputableError, match="at 1 Hz are too slow"):
        record_modes(replace(record, scada=slow, monitoring=None), structure_bands(STIFF))
