import pytest

from reports.ranking import PeriodDel, tied_for_most_load


@pytest.mark.parametrize(
    ("first", "second", "tied"),
    [
        ((100, 90, 110), (95, 85, 105), True),
        ((100, 90, 110), (85, 75, 95), False),  # the intervals overlap, but neither holds the other's DEL
        ((100, 100, 100), (85, 60, 120), True),
        ((100, 60, 140), (85, 85, 85), True),
        ((100, 100, 100), (99.5, 99.5, 99.5), True),
        ((100, 100, 100), (97, 97, 97), False),
        ((0, 0, 0), (0, 0, 0), True),
    ],
)
def test_a_lead_counts_only_beyond_both_intervals(first, second, tied):
    loads = {"A": PeriodDel(*first, 144, "stats"), "B": PeriodDel(*second, 144, "stats")}
    assert tied_for_most_load(loads) == (["A", "B"] if tied else ["A"])
