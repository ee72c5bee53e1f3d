import pytest

from reports.life_wording import share_text, years_text


@pytest.mark.parametrize(
    ("share", "text"),
    [
        (0, "0%"),
        (1e-7, "<0.0001%"),
        (0.00997, "1.0%"),
        (0.0994, "9.9%"),
        (0.0997, "10%"),
        (0.998, ">99%"),
        (1.23, "123%"),
    ],
)
def test_a_share_that_rounds_up_gains_no_digit(share, text):
    assert share_text(share) == text


@pytest.mark.parametrize(("years", "text"), [(0, "0"), (9.94, "9.9"), (9.97, "10"), (10, "10"), (101, "over 100")])
def test_years_that_round_up_gain_no_digit(years, text):
    assert years_text(years) == text
