import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reports import formats


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (formats.number(12345.6, "kNm"), "12,300 kNm"),
        (formats.number(0.99996), "1.00"),
        (formats.number(0.0), "0"),
        (formats.whole(27156.04, "kNm"), "27,156 kNm"),
        (formats.whole(0.1234), "0.123"),
        (formats.percent(0.998), ">99%"),
        (formats.percent(1.0), "100%"),
        (formats.percent(0.00031), "0.031%"),
        (formats.change(-0.126), "−13%"),
        (formats.change(-0.001), "±0%"),
        (formats.some_of(["A"]), "A"),
        (formats.some_of(["A", "B", "C"]), "A, B and C"),
        (formats.some_of(list("ABCDE"), 3), "A, B and 3 others"),
    ],
)
def test_wording(text, expected):
    assert text == expected


@pytest.mark.parametrize("absent", [None, math.nan, math.inf])
@pytest.mark.parametrize("format", [formats.number, formats.whole, formats.percent, formats.change])
def test_what_is_absent_is_never_shown_as_a_number(format, absent):
    assert format(absent) == formats.ABSENT


@given(st.floats(1e-30, 1e15), st.sampled_from([-1, 1]))
def test_a_number_keeps_three_digits_however_small(size, sign):
    assert float(formats.number(sign * size).replace(",", "")) == pytest.approx(sign * size, rel=5.1e-3, abs=0)
