import numpy as np
import pytest

from models.fatigue.conditions import classes_of
from models.loads.statistics_anchors import fit_anchor

SLOPE = np.array([4.0])


def test_a_biased_model_gives_the_damage_of_the_storms_that_were_not_measured():
    rng = np.random.default_rng(0)
    days = 19_000 + np.arange(60_000) // 100
    wind, idling = 10 * rng.weibull(2, days.size), rng.random(days.size) < 0.1
    usual = (3 + wind / 2) * np.where(idling, 0.3, 1)
    true = (usual * np.where(days >= 19_400, 1.2, 1) * rng.lognormal(0, 0.1, days.size))[:, None]
    modelled = (usual * np.where(idling, 2, 0.9))[:, None]
    lost, classes = rng.random(days.size) < np.clip(wind / 16, 0, 1), classes_of(wind, idling.astype(int))

    anchor = fit_anchor(np.where(lost[:, None], np.nan, true), modelled, SLOPE, classes, days)
    dels, shared = anchor.applied(modelled[..., None] * [1, 0.5, 2], np.full(days.size, 0.3), classes, days)

    for rows in (lost & (days < 19_400), lost & (days >= 19_400), lost & idling):
        assert (dels[rows, 0, 0] ** 4).sum() == pytest.approx((true[rows] ** 4).sum(), rel=0.07)
    seen = lost & (wind < 13)
    assert np.mean((dels[seen, :, 1] < true[seen]) & (true[seen] < dels[seen, :, 2])) == pytest.approx(0.9, abs=0.02)
    assert shared[seen].max() < 0.05
    assert (shared[wind > 18] == 0.3).all()


def test_a_few_days_give_no_anchor():
    dels = np.ones((400, 1))
    assert fit_anchor(dels, dels, SLOPE, np.zeros(400, int), np.arange(400) // 144) is None
