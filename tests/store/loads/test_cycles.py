import numpy as np
import pytest

from models.errors import InputError
from models.fatigue.counting import count_moment
from store.loads import cycles
from tests.fixtures.fatigue import estimate_of


def test_cycles_survive_storage():
    fore_aft, side_side = 1e7 * np.random.default_rng(0).normal(size=(2, 3000))
    fore_aft[100:110] = np.nan
    counted = {
        (143, "Ø base"): count_moment(estimate_of(fore_aft, side_side, 0.8, 1.3), 77.0, (4,)),
        (2, "still"): count_moment(estimate_of(np.ones(600)), None, (4,)),
        (3, "empty"): count_moment(estimate_of(np.full(600, np.nan)), None, (4,)),
    }
    restored = cycles.decode_cycles(cycles.encode_cycles(counted))
    assert restored.keys() == {(143, "Ø base"), (2, "still")}
    for key, after in restored.items():
        before = counted[key].cycles
        np.testing.assert_array_equal(after.counts, before.counts)
        np.testing.assert_allclose(after.ranges, before.ranges, rtol=5e-4)
        for kept, original in zip(after.residues, before.residues, strict=True):
            np.testing.assert_allclose(kept, original, rtol=1e-6)
        for name in ("coverage", "low_factor", "high_factor", "heading_known", "side_side_known"):
            assert getattr(after, name) == pytest.approx(getattr(before, name))


def test_a_day_may_have_no_cycles():
    assert cycles.decode_cycles(cycles.encode_cycles({})) == {}


def test_a_newer_format_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(cycles, "FORMAT", b"2")
        data = cycles.encode_cycles({})
    with pytest.raises(InputError, match="Upgrade"):
        cycles.decode_cycles(data)
