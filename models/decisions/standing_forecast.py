"""The damage that a running turbine's records would have done, had it stood.

A standing rotor does not damp the waves, so the damage goes with a high power of their height. A mean of the monitored
standstills hangs on the few that met a rough sea. But the sea is the same just before and just after a stop or a start,
and it shows in the running loads too: waves load the foundation more than the tower, and also across the wind. So each
such edge is one point of a regression from running loads to standing damage, which is then applied to all the running
time, with its rough seas and its wakes.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from models.arrays import Bools, Floats, Ints
from models.decisions.sectors import SECTORS, Service, StandingForecast, sectors_of
from models.fatigue.conditions import IDLING, PRODUCING, WIND_BINS, WIND_STEP_M_S, wind_bins
from models.fatigue.counting import HEADINGS_DEG

_WINDOW = 4  # records on each side of an edge: enough to calm their scatter, and too few for the sea to change
_LEAST_EDGES = 20
_MOST_SAMPLES = 12_000  # of the running time
_MOST_SIGNS = 4
_SWELL_M_S = 5.0  # there are waves without wind, so log damage is straight in the log of hypot(wind, this)
_MODEL_LOG_STD = 0.15  # the allowance for what the regression's form misses
_MOST_ALIGNED = 0.7  # loads in one plane give 5/7 at a slope of 5
_PRIOR_RECORDS = 3  # a sector with fewer samples than this is mostly its wind bin's mean


@dataclass(frozen=True)
class MonitoredDamage:
    """One location, for each record of the service."""

    monitored: Bools
    damage: Floats  # [record, heading]
    turns: bool  # with the nacelle, as all but a jacket's members do


def standing_forecasts(service: Service, locations: Mapping[str, MonitoredDamage]) -> dict[str, StandingForecast]:
    """By location. One with too few monitored stops and starts has no key."""
    if not locations:
        return {}
    means = {
        name: one.damage @ np.full(HEADINGS_DEG.size, 1 / HEADINGS_DEG.size, np.float32)
        for name, one in locations.items()
    }
    usable = {name: one.monitored & (means[name] > 0) & service.typical for name, one in locations.items()}
    running = (service.states == PRODUCING) & np.logical_or.reduce(list(usable.values()))
    standing = (service.states == IDLING) & np.isfinite(service.wind_m_s)
    ran, stood = _edges(service.numbers, running, standing)
    sampled = np.flatnonzero(running)[:: running.sum() // _MOST_SAMPLES + 1]
    if min(len(ran), sampled.size) < _LEAST_EDGES:
        return {}

    # Each row holds the running records that tell of the sea: first the samples', then the edges'.
    around = np.clip(sampled[:, None] + np.arange(_WINDOW) - _WINDOW // 2, 0, running.size - 1)
    windows = np.vstack([around, ran])
    wind, heading = service.wind_m_s[windows], service.heading_deg[windows]
    departures = [
        _departures(wind, values, running[windows] & usable[name][windows])
        for name, one in locations.items()
        for values in _level_and_alignment(one, means[name], windows, heading)
    ]
    signs = _signs(np.column_stack(departures), sampled.size)
    running_wind = _mean(wind, running[windows])
    standing_wind = np.concatenate([service.wind_m_s[sampled], _mean(service.wind_m_s[stood], standing[stood])])
    at_samples, at_edges = np.split(_terms(standing_wind, running_wind, signs), [sampled.size])

    forecasts = {}
    edge_wind, sample_wind = standing_wind[sampled.size :], service.wind_m_s[sampled]
    for name, one in locations.items():
        known = standing[stood] & usable[name][stood]
        if (rows := 2 * known.sum(axis=1) >= _WINDOW).sum() >= _LEAST_EDGES:
            level, along = _level_and_alignment(one, means[name], stood[rows], service.heading_deg[stood[rows]])
            whole, fore_aft = (
                _fit(at_edges[rows], edge_wind[rows], logs, known[rows])
                for logs in (level, level + np.log1p(np.nan_to_num(along).clip(-0.9)))
            )
            forecasts[name] = _forecast(whole, fore_aft, at_samples, sample_wind, service.heading_deg[sampled])
    return forecasts


def _edges(numbers: Ints, running: Bools, standing: Bools) -> tuple[Ints, Ints]:
    """The indices [edge, record] on the running side and on the standing side. One record may lie between them."""
    steady = np.flatnonzero(running | standing)
    first, second = steady[:-1], steady[1:]
    changes = (running[first] != running[second]) & (numbers[second] - numbers[first] <= 2)
    changes &= (first >= _WINDOW) & (second < numbers.size - _WINDOW)
    before, after = first[changes, None] - np.arange(_WINDOW), second[changes, None] + np.arange(_WINDOW)
    ran, stood = (np.where(running[before[:, :1]], *sides) for sides in ((before, after), (after, before)))
    enough = 2 * np.minimum(running[ran].sum(axis=1), standing[stood].sum(axis=1)) >= _WINDOW
    return ran[enough], stood[enough]


def _level_and_alignment(location: MonitoredDamage, means: Floats, windows: Ints, heading_deg: Floats) -> list[Floats]:
    """Each record's log damage, and the mean over its rose of cos 2θ from the wind, or NaN without a heading."""
    level = np.maximum(means[windows], np.finfo(np.float32).tiny)
    logs = np.log(level, dtype=float)
    if not location.turns:
        return [logs, np.full(logs.shape, np.nan)]
    doubled, facing = np.radians(2 * HEADINGS_DEG, dtype=np.float32), np.radians(2 * np.nan_to_num(heading_deg))
    roses = location.damage[windows]
    north, east = (
        np.dot(roses.reshape(-1, doubled.size), turn(doubled)).reshape(level.shape) for turn in (np.cos, np.sin)
    )
    along = (north * np.cos(facing) + east * np.sin(facing)) / (HEADINGS_DEG.size * level)
    return [logs, np.where(np.isfinite(heading_deg), along, np.nan)]


def _departures(wind_m_s: Floats, values: Floats, known: Bools) -> Floats:
    """Each window's mean departure from what is usual at its wind speeds."""
    known = known & np.isfinite(values)
    if not known.any():
        return np.zeros(len(values))
    steps = np.clip(wind_m_s[known], 0, WIND_BINS * WIND_STEP_M_S).astype(np.intp)
    counts = np.bincount(steps)
    winds, usual = (np.bincount(steps, each[known])[counts > 0] / counts[counts > 0] for each in (wind_m_s, values))
    return _mean(values - np.interp(wind_m_s, winds, usual), known)


def _signs(departures: Floats, samples: int) -> Floats:
    """Their principal components over the running time, each of deviation 1.

    The sea shows in small differences between locations that otherwise move together.
    """
    spread = departures[:samples].std(axis=0)
    scaled = departures[:, spread > 1e-3] / spread[spread > 1e-3]
    variances, axes = np.linalg.eigh(scaled[:samples].T @ scaled[:samples] / samples)
    kept = np.flatnonzero(variances > 1e-3)[-_MOST_SIGNS:]
    return np.clip(scaled @ (axes[:, kept] / np.sqrt(variances[kept])), -4, 4)


def _terms(wind_m_s: Floats, running_wind_m_s: Floats, signs: Floats) -> Floats:
    """[row, term] of log damage, each times its coefficient's prior deviation.

    The wind may change at an edge, and at cut-in it always does, while the sea stays.
    """
    log_wind, log_running = (np.log(np.hypot(each, _SWELL_M_S) / 11) for each in (wind_m_s, running_wind_m_s))
    one, other = np.triu_indices(signs.shape[1])
    by_wind = _bells(wind_m_s, np.arange(2, 26, 6), 4)[:, :, None] * signs[:, None]
    return np.column_stack(
        [
            np.full(wind_m_s.size, 10),
            10 * log_wind,
            0.5 * _bells(wind_m_s, np.arange(0, 32, 2.5), 2.5),
            5 * (log_running - log_wind),
            5 * (log_running - log_wind) * log_wind,
            signs,
            0.3 * by_wind.reshape(wind_m_s.size, -1),
            0.04 * signs[:, one] * signs[:, other],
        ]
    )


@dataclass(frozen=True)
class _Fit:
    coefficients: Floats
    covariance: Floats
    level: float
    variances: Floats  # [wind bin]: of one record's log damage about the fit
    variance_errors: Floats

    def expected(self, terms: Floats, bins: Ints) -> Floats:
        return np.exp(self.level + terms @ self.coefficients + self.variances[bins] / 2)


def _fit(terms: Floats, wind_m_s: Floats, logs: Floats, known: Bools) -> _Fit:
    """Bayesian linear regression of each edge's mean of `logs` [edge, record]. Its scatter varies with the wind."""
    means, counts = _mean(logs, known), known.sum(axis=1)
    within = _mean((logs - means[:, None]) ** 2, known)
    near, bins = _bells(wind_m_s, WIND_STEP_M_S * (np.arange(WIND_BINS) + 0.5), 4), wind_bins(wind_m_s)
    level, noise = float(np.average(means, weights=counts)), np.full(WIND_BINS, 0.2)

    def local(values: Floats) -> Floats:
        return np.asarray((values @ near + 2 * values.mean()) / (near.sum(axis=0) + 2))

    for _ in range(3):
        weighted = terms.T / noise[bins]
        identity = np.eye(terms.shape[1])
        covariance = cho_solve(cho_factor(weighted @ terms + identity), identity)
        coefficients = covariance @ (weighted @ (means - level))
        leverage = ((covariance @ weighted) * terms.T).sum(axis=0)
        noise = np.maximum(local((means - level - terms @ coefficients) ** 2 / (1 - leverage)), 1e-3)
    return _Fit(coefficients, covariance, level, noise + local(within), noise * np.sqrt(2 / (near.sum(axis=0) + 2)))


def _forecast(fit: _Fit, fore_aft: _Fit, terms: Floats, wind_m_s: Floats, heading_deg: Floats) -> StandingForecast:
    """`fore_aft` is the fit of the damage times one plus its alignment."""
    bins = wind_bins(wind_m_s)
    damage = fit.expected(terms, bins)
    counts, sums = np.bincount(bins, minlength=WIND_BINS), np.bincount(bins, damage, WIND_BINS)
    shares = np.zeros((WIND_BINS, bins.size))
    shares[bins, np.arange(bins.size)] = damage / sums[bins]
    gradients = shares @ terms
    variances = ((gradients @ fit.covariance) * gradients).sum(axis=1) + (fit.variance_errors / 2) ** 2
    variances += (shares**2).sum(axis=1) + _MODEL_LOG_STD**2

    headed = np.isfinite(heading_deg)
    cells = (bins * SECTORS + sectors_of(heading_deg))[headed]
    expected, seen = (
        np.bincount(cells, values, WIND_BINS * SECTORS).reshape(WIND_BINS, SECTORS) + _PRIOR_RECORDS
        for values in (None, (damage * counts[bins] / sums[bins])[headed])
    )
    alignments = np.clip(shares @ (fore_aft.expected(terms, bins) / damage - 1), -_MOST_ALIGNED, _MOST_ALIGNED)
    variances = np.where(counts > 0, variances, np.inf)
    return StandingForecast(sums / np.maximum(counts, 1), variances, seen / expected, alignments)


def _bells(wind_m_s: Floats, centres_m_s: np.ndarray, width_m_s: float) -> Floats:
    return np.exp(-0.5 * ((wind_m_s[:, None] - centres_m_s) / width_m_s).astype(np.float32) ** 2)


def _mean(values: Floats, known: Bools) -> Floats:
    """Of each row's known values, and 0 where it has none."""
    return np.asarray(np.where(known, values, 0).sum(axis=1) / np.maximum(known.sum(axis=1), 1))
