import pytest
from pydantic import ValidationError

from inputs.farm_file.fatigue import WeldKeys


def test_the_second_slope_of_an_own_curve_starts_at_the_knee():
    curve = WeldKeys(curve={"m1": 3, "log_a1": 12.164, "m2": 5, "n_knee": 1e7}).curve.as_curve()
    assert curve.log_a2 == pytest.approx(15.606, abs=1e-3)  # DNV's curve D
    assert curve.damage(52.64) == pytest.approx(1e-7, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "mend"),
    [
        ({"curve": "d"}, "Did you mean 'D'"),
        ({"curve": ["D"]}, "unknown S-N curve"),
        ({"curve": {"m1": 3, "loga1": 12}}, "Did you mean 'log_a1'"),
        ({"curve": {"m1": 3, "log_a1": 12, "m2": 5}}, "both or neither"),
        ({"curve": {"m1": 5, "log_a1": 12, "m2": 3, "n_knee": 1e7}}, "Swap"),
        ({"curve": {"m1": 3, "log_a1": 12}, "environment": "air"}, "leave it out"),
        ({"thickness_mm": 20, "corrosion_allowance_mm": 20}, "leaves no wall"),
    ],
)
def test_a_mistake_gives_one_message(keys, mend):
    with pytest.raises(ValidationError, match=mend) as caught:
        WeldKeys(**keys)
    assert caught.value.error_count() == 1
