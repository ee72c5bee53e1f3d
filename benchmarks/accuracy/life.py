"""Life from statistics alone, against continuous signals counted whole.

python -m benchmarks.accuracy.life [SEEDS]
"""

import sys
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
from scipy.signal import lfilter

from models.arrays import Floats, Ints
from models.fatigue.conditions import STATES, Weibull, classes_of
from models.fatigue.counting import HEADINGS_DEG
from models.fatigue.equivalent_load import record_dels
from models.fatigue.exposure import Weather
from models.fatigue.life import Life, assess_life
from models.fatigue.rainflow import count_cycles
from models.fatigue.sn_curves import HotSpot, dnv_curve
from models.loads.selection import BalancedChoice
from models.loads.statistics_model import History, StatisticsDels, predict_statistics, train_statistics
from models.signals.record import RECORD_SECONDS, RECORDS_PER_DAY, State
from models.simulation.weather import WEIBULL_SCALE_M_S, WEIBULL_SHAPE, site_weather
from store.life.months import MonthWeather, day_number
from store.loads.day_loads import DayLoads, most_direct
from workers.life.history import history_of
from workers.life.month_sums import MonthSums

SPOT = HotSpot(dnv_curve("D", "seawater_cp"), 7.5, 0.08)
SLOPES = (3.0, 4.0, 5.0)
MONTHS = (date(2023, 7, 1), date(2023, 8, 1))  # of 31 days each
STATISTICS = ("mean", "std", "min", "max")
SCADA = tuple(f"{quantity}.{statistic}" for quantity in ("wind_speed", "power") for statistic in STATISTICS)
INPUT_SETS = {
    "wind and power": SCADA,
    "with accelerations": (*SCADA, "fore_aft_acceleration.std", "side_side_acceleration.std"),
}
_RATED_M_S, _RATED_MOMENT_NM = 11.0, 1.1e8


@dataclass(frozen=True)
class Run:
    """Unbroken moments at 1 Hz, and what a ten-minute logger would keep of them."""

    moments: Floats  # (fore-aft and side-side, seconds)
    heading_deg: Floats  # for each second
    columns: dict[str, Floats]
    states: Ints

    @property
    def starts_s(self) -> Ints:
        return RECORD_SECONDS * np.arange(self.states.size)

    @property
    def state_names(self) -> np.ndarray:
        return np.array([state.value for state in STATES])[self.states]

    def damage(self, heading_deg: float) -> float:
        angles = np.radians(heading_deg - self.heading_deg, dtype=np.float32)
        cycles = count_cycles(np.sin(angles) * self.moments[1] - np.cos(angles) * self.moments[0])
        return float(SPOT.damage(cycles.closed).sum() + SPOT.damage(cycles.half_ranges).sum() / 2)


def simulate(days: int, seed: int, wave_nm_per_m: float) -> Run:
    """Thrust that peaks at rated wind, a stop every few days, and a resonance that the waves drive."""
    weather, random = site_weather(days, seed), np.random.default_rng([seed, 1])
    records = weather.wind_speed.size
    size = records * RECORD_SECONDS

    def each_second(values: Floats) -> Floats:
        steps = np.diff(values, append=values[-1])[:, None] * np.arange(RECORD_SECONDS) / RECORD_SECONDS
        return (values[:, None] + steps).astype(np.float32).ravel()

    def noise(*poles: complex) -> Floats:
        values = lfilter([1.0], np.poly(poles).real, random.standard_normal(size, np.float32))
        return (values / values.std()).astype(np.float32)

    wind = each_second(weather.wind_speed) * (1 + each_second(weather.turbulence) * noise(0.97, 0.6))
    halted = np.repeat(random.random(records // 36) < 0.06, 36) | (weather.wind_speed > 25) | (weather.wind_speed < 3.5)
    running = lfilter([0.05], [1, -0.95], np.roll(np.repeat(~halted, RECORD_SECONDS), -300)).astype(np.float32)
    ratio = np.maximum(wind, 0.1) / _RATED_M_S
    power = running * np.minimum(ratio**3, 1)
    thrust = _RATED_MOMENT_NM * (running * np.minimum(ratio**2, 1 / ratio) + 0.02 * ratio**2)
    off_wind = np.radians(weather.wave_direction_deg - weather.wind_direction_deg)
    resonance = 0.97 * np.exp([1.3j, -1.3j])
    sway = [
        each_second(wave_nm_per_m * weather.wave_height**0.8 * np.hypot(share, 0.3)) * noise(*resonance)
        for share in (np.cos(off_wind), np.sin(off_wind))
    ]
    sway[0] *= 1 - 0.5 * running  # a turning rotor damps it
    signals = {
        "wind_speed": wind,
        "power": 6e6 * power,
        "fore_aft_acceleration": sway[0],
        "side_side_acceleration": sway[1],
    }
    columns = {
        f"{name}.{statistic}": getattr(signal.reshape(records, -1), statistic)(axis=1).astype(float)
        for name, signal in signals.items()
        for statistic in STATISTICS
    }
    for name in INPUT_SETS["with accelerations"][-2:]:
        columns[name] *= 1e-8 * np.exp(0.03 * random.standard_normal(records))
    following = np.roll(halted, -1)
    kinds = [halted & following, halted, following]
    states = np.select(kinds, [STATES.index(state) for state in (State.IDLING, State.STARTING, State.STOPPING)], 0)
    heading = each_second(np.unwrap(weather.wind_direction_deg, period=360))
    return Run(np.array([thrust + sway[0], 5e6 * power + sway[1]]), heading, columns, states)


def taught(run: Run, count: int) -> History:
    """A balanced choice of the run's records, with their true DELs and extremes."""
    choice, wind = BalancedChoice(count), run.columns["wind_speed.mean"]
    choice.offer(0, run.starts_s, run.state_names, wind)
    rows = np.array([start_s for _, start_s in choice.chosen()]) // RECORD_SECONDS
    series = run.moments.reshape(2, -1, RECORD_SECONDS)[:, rows].swapaxes(0, 1)
    dels = np.array([[record_dels(signal, SLOPES) for signal in record] for record in series])[..., None].repeat(3, -1)
    extremes = np.stack([series.min(axis=2), series.max(axis=2)], axis=-1)
    classes = classes_of(wind, run.states)
    weights = np.bincount(classes)[classes[rows]] / np.bincount(classes[rows])[classes[rows]]
    columns = {name: values[rows] for name, values in run.columns.items()}
    facts = run.state_names[rows], np.full(rows.size, "A"), run.starts_s[rows]
    return History(columns, *facts, {"base": dels}, {"base": extremes}, weights)


def estimate(history: History, inputs: tuple[str, ...], run: Run) -> StatisticsDels:
    model = train_statistics(history, SLOPES, [inputs], lambda: None)
    return predict_statistics(model, run.columns, run.state_names, run.starts_s, "A", None)


def life_of(run: Run, found: StatisticsDels, plain: bool = False) -> Life:
    """With `plain`, from the DELs and their intervals alone."""
    wind, months = run.columns["wind_speed.mean"], []
    headings = run.heading_deg.reshape(-1, RECORD_SECONDS).mean(axis=1)
    for month, rows in zip(MONTHS, np.arange(wind.size).reshape(len(MONTHS), -1), strict=True):
        sums = MonthSums(
            "base", SPOT, MonthWeather(month, wind[rows], run.states[rows], headings[rows]), in_plane=False
        )
        for day, own in enumerate(rows.reshape(-1, RECORDS_PER_DAY)):
            dels, shared, extremes = (
                item["base"][own, None] for item in (found.dels, found.shared_log_stds, found.extremes)
            )
            loads = DayLoads(month + timedelta(days=day), "stats", "", ["base"], SLOPES, dels)
            sums.add_day(
                most_direct([loads if plain else replace(loads, shared_log_stds=shared, extremes=extremes)]), {}
            )
        months += filter(None, [sums.finish()])
    weather = Weather(
        day_number(MONTHS[0]), wind, run.states, headings, np.nan * wind, Weibull(WEIBULL_SCALE_M_S, WEIBULL_SHAPE)
    )
    return assess_life(history_of(months, weather, SPOT), weather, SPOT.curve.m2, 1.0, age_known=True)


def over_truth(run: Run, life: Life) -> Floats:
    """Life used, with the ends of its interval, over the true damage at the same heading."""
    assert life.used is not None, life.reason
    return np.array([life.used.value, life.used.low, life.used.high]) / run.damage(HEADINGS_DEG[life.heading])


def main(seeds: int) -> None:
    results: dict[str, list[Floats]] = {}
    for seed in range(seeds):
        waves = (2e6, 4e6, 7e6)[seed % 3]  # from a life that thrust governs to one that waves do
        history, run = taught(simulate(31, 1000 + seed, waves), (40, 150)[seed % 2]), simulate(62, seed, waves)
        for name, inputs in INPUT_SETS.items():
            found = estimate(history, inputs, run)
            for label, plain in ((f"{name}, DELs alone", True), (name, False)):
                results.setdefault(label, []).append(over_truth(run, life_of(run, found, plain)))
    for label, rows in results.items():
        value, low, high = np.transpose(rows)
        print(
            f"{label}: median {np.median(value):.2f} of the truth ({value.min():.2f} to {value.max():.2f}); "
            f"covered {np.sum((low <= 1) & (high >= 1))} of {seeds}; median high over low {np.median(high / low):.1f}"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 6)
