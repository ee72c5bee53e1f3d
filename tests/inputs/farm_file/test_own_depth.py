import pytest
import yaml

from inputs.farm_file.geometry import Foundation
from inputs.farm_file.starting_points import STARTING_POINTS


def test_the_iea_pile_in_deeper_water_is_the_benchmarks_second_foundation(shared_data):
    piles = yaml.safe_load((shared_data / "iea15-benchmark/farm/farm.yaml").read_text())["foundations"]
    assert Foundation(**piles["monopile-30m"]).in_water(35) == Foundation(**piles["monopile-35m"])


@pytest.mark.parametrize("depth_m", [0, 12.5, 25, 44])
def test_a_pile_keeps_its_embedded_length_and_its_top(depth_m):
    tubes = Foundation(**STARTING_POINTS["iea-15mw"].foundation).in_water(depth_m).sections
    assert (tubes[0].from_m, tubes[-1].to_m) == (-depth_m - 45, 15)
