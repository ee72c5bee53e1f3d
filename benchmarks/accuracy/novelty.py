"""How small a frequency drop each test finds, how soon, and at what cost in false alarms.

python -m benchmarks.accuracy.novelty $DATA    the three tests, on the reference history
python -m benchmarks.accuracy.novelty          the directional test, on eight simulated ones
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from models.arrays import Bools
from models.novelty.assessment import Status, assess
from models.novelty.baseline import Baseline, train
from models.novelty.directional import COMMON
from models.novelty.history import DAY_S, History
from models.signals.record import RECORD_SECONDS
from models.simulation.modal_history import MODES, Surroundings, identified_frequencies
from models.simulation.weather import site_weather

INPUTS = ("wind_speed", "power", "temperature", "nacelle_heading")
TRAINED_S, ONSET_S = 366 * DAY_S, 456 * DAY_S  # 1 January and 1 April of the second year
DRIFT_DAYS = (0.5, 0.5, 1, 1, 2, 2, 4, 7)  # one simulated history for each

Test = Callable[[History], Bools]


def directional(baseline: Baseline, history: History) -> Bools:
    return assess(baseline, history).statuses() == Status.ALARM


def published(baseline: Baseline, history: History) -> Bools:
    return assess(baseline, history).p_mp < baseline.probability.threshold


def after_drop(test: Test, history: History, drop: float, onset_s: float = ONSET_S) -> tuple[float, float]:
    """The days until the first alarm, and the share of the next 30 days in alarm."""
    month = history.rows(history.during(onset_s - 5 * DAY_S, onset_s + 30 * DAY_S))
    later = month.time_s >= onset_s
    alarms = test(replace(month, values=month.values * (1 - drop * later[:, None])))[later]
    return ((month.time_s[later][alarms.argmax()] - onset_s) / DAY_S if alarms.any() else np.inf), alarms.mean()


def false_alarms(test: Test, history: History) -> tuple[int, float]:
    """Episodes more than a day apart, and the share of the time in alarm."""
    later = history.time_s >= TRAINED_S
    alarms = test(history)[later]
    return int((np.diff(history.time_s[later][alarms], prepend=-np.inf) > DAY_S).sum()), alarms.mean()


def compare_tests(path: Path) -> None:
    table, features = pd.read_parquet(path), ("f1_fa", "f1_ss", "f2_fa", "f2_ss")
    time_s = (table["time"] - table["time"][0]).dt.total_seconds().to_numpy()
    inputs, values, stds = (
        table[list(names)].to_numpy() for names in (INPUTS, features, [f"{f}_std" for f in features])
    )
    history = History(time_s, inputs, INPUTS, (3,), values, stds, features)
    varying = train(history, 0, TRAINED_S)
    tests: dict[str, Test] = {
        "p_MP, constant noise": partial(published, train(history, 0, TRAINED_S, constant_noise=True)),
        "p_MP, heteroscedastic": partial(published, varying),
        "Directional": partial(directional, varying),
    }
    print("| Test | Smallest drop | At 0.2%: days, time in alarm | False alarms: episodes, time |")
    for name, test in tests.items():
        smallest = next(drop for drop in np.arange(1, 200) * 1e-4 if after_drop(test, history, drop)[1] >= 0.9)
        (delay, held), (episodes, share) = after_drop(test, history, 0.002), false_alarms(test, history)
        print(f"| {name} | {smallest:.2%} | {delay:.1f}, {held:.0%} | {episodes}, {share:.1%} |")


def simulated(seed: int, drift_days: float) -> History:
    weather, rng = site_weather(731, seed), np.random.default_rng(seed)
    wind, heading = weather.wind_speed, weather.wind_direction_deg
    load = np.clip((wind / 11.5) ** 3, 0, 1) * (wind > 3) * (wind < 25)
    around = Surroundings(RECORD_SECONDS * np.arange(len(wind), dtype=float), wind, load, weather.temperature, heading)
    values, stds = identified_frequencies(around, np.array([0.25, 0.248, 1.3, 1.27]), rng, drift_days=drift_days)
    inputs = np.column_stack([wind, load, weather.temperature, heading])
    return History(around.time_s, inputs, INPUTS, (3,), values, stds, MODES)


def try_simulated() -> None:
    print("| Drift's memory, days | Smallest change quoted | 0.2% found in 3 days | Median delay | False alarms |")
    for seed, drift_days in enumerate(DRIFT_DAYS, start=100):
        history = simulated(seed, drift_days)
        baseline = train(history, 0, TRAINED_S)
        test = partial(directional, baseline)
        delays = np.array([after_drop(test, history, 0.002, day * DAY_S)[0] for day in range(380, 700, 32)])
        smallest, found = baseline.calibration.smallest_changes[COMMON], f"{(delays <= 3).sum()} of {len(delays)}"
        print(
            f"| {drift_days} | {smallest:.2%} | {found} | {np.median(delays):.1f} | {false_alarms(test, history)[0]} |"
        )


if __name__ == "__main__":
    if sys.argv[1:]:
        compare_tests(Path(sys.argv[1]) / "modal-history" / "history.parquet")
    else:
        try_simulated()
