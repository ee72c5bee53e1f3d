"""What standing costs at each wind speed, from a turbine's own standstills and those of others like it.

A few spells in a rough sea make most of the mean. One turbine's spells easily miss those, and resampling them does not
show it, so the error of a rate follows from how many spells its evidence is worth.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.decisions.sectors import SPELL_COV, SectorDamage, sector_shares
from models.fatigue.conditions import IDLING, PRODUCING, WIND_BINS

# Allowances. They are judgements, and the manual states them.
_BETWEEN_TURBINES = 0.15  # the deviation of their ratios of standing to running
_NEXT_BIN_CORRELATION = 0.8  # one spell passes through several wind speeds


@dataclass(frozen=True)
class Standstills:
    factors: Floats  # [wind bin]: on the turbine's own rate for standing
    spells: Floats  # [wind bin]: on how many occasions it or one of the others stood
    worth: Floats  # [wind bin]: how many spells of its own all the evidence is worth

    def draws(self, count: int) -> Floats:
        """[wind bin, draw]: the true rate over the estimate, which more often falls short than not."""
        bins = np.arange(WIND_BINS)
        correlation = np.linalg.cholesky(_NEXT_BIN_CORRELATION ** np.abs(bins[:, None] - bins))
        normals = correlation @ np.random.default_rng(0).standard_normal((WIND_BINS, count))
        variances = np.log1p(SPELL_COV**2 / np.maximum(self.worth, 1))[:, None]
        return np.asarray(np.exp(np.sqrt(variances) * normals + variances / 2))


def pooled_standstills(own: SectorDamage, others: Sequence[SectorDamage]) -> Standstills:
    """Others lend their ratio of standing to running. Spells on the same days, as in a grid outage, count once."""
    (ratio, comparable), spells = _ratios(own), own.spells[:, IDLING].astype(float)
    if not others:
        return Standstills(np.ones(WIND_BINS), spells, own.standing_worth)
    ratios, known = map(np.array, zip(*map(_ratios, others), strict=True))
    weights = known * np.array([other.standing_worth for other in others])
    their_spells = (known * np.array([other.spells[:, IDLING] for other in others])).sum(axis=0)
    lent = (weights * ratios).sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-9)
    new = np.setdiff1d(np.concatenate([other.standing_spells for other in others]), own.standing_spells)
    count = np.minimum(np.bincount(new % WIND_BINS, minlength=WIND_BINS), their_spells) * comparable
    added = weights.sum(axis=0) * count / np.maximum(their_spells, 1)
    added /= 1 + added * (_BETWEEN_TURBINES / SPELL_COV) ** 2
    worth = own.standing_worth + added
    return Standstills(1 + (lent / ratio - 1) * added / np.maximum(worth, 1e-9), spells + count, worth)


def _ratios(table: SectorDamage) -> tuple[Floats, Floats]:
    """By wind bin: standing over running, and 1 where it ran and so the ratio means something, or else 0."""
    rates = np.einsum("bs,bts->bt", sector_shares(table.records.sum(axis=1)), table.rates.mean(axis=3))
    known = (table.spells[:, PRODUCING] > 0) & (rates[:, [IDLING, PRODUCING]] > 0).all(axis=1)
    return np.divide(rates[:, IDLING], rates[:, PRODUCING], out=np.ones(WIND_BINS), where=known), known.astype(float)
