"""The figures that the workbook and the PDF share, read once through the queries that pages use."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from importlib.metadata import version

import pandas as pd

from models.errors import NotComputableError
from models.signals.record import RECORDS_PER_DAY
from models.structure.description import DIRECTION_NAMES
from store.alerts import UNSETTLED, Alert, alerts_in_period
from store.cautions import recorded_otherwise, undone_jobs
from store.database import now
from store.day_loads import N_EQ
from store.dels import Choice, period_dels, span_with_loads
from store.farms import is_settled
from store.life.lives import read_lives
from store.life.queries import monthly_use_of, most_urgent_first, worst_of
from store.life.results import LocationLife
from store.life.wording import knm_text, share_range_text, share_text, years_range_text, years_text
from store.model_drift import agreements
from store.periods import Period
from workers.reports.selection import Selection, day_text, describe

_USUAL_SLOPE = 4.0
_TURBINES_NAMED = 6


@dataclass(frozen=True)
class Rank:
    turbine: str
    life: LocationLife | None  # of its governing location
    del_knm: float | None  # for the report's headline choice
    against_median: float | None  # as a share of the whole farm's median


@dataclass(frozen=True)
class Report:
    selection: Selection
    made_at: datetime
    settled: bool  # whether the farm's results were all up to date
    first: date  # the period, with open ends closed at the farm's first and last loads
    last: date
    dels: pd.DataFrame  # as `period_dels`, with `coverage`
    headline: Choice  # the one DEL by which turbines are compared
    lives: Sequence[LocationLife]
    ranking: Sequence[Rank]  # the worst first
    monthly: pd.DataFrame  # as `monthly_use_of`
    alerts: Sequence[Alert]  # in any state, whose change reaches into the period

    @property
    def by_life(self) -> bool:
        """Whether the ranking is by life; otherwise it is by DEL."""
        return any(rank.life and rank.life.used for rank in self.ranking)

    @property
    def open_alerts(self) -> list[Alert]:
        return [alert for alert in self.alerts if alert.state in UNSETTLED]

    @property
    def headline_text(self) -> str:
        choice = self.headline
        return f"{DIRECTION_NAMES[str(choice.direction)]} DEL at {choice.location}, m = {choice.m:g}, N_eq = {N_EQ}"


def gather(selection: Selection) -> Report:
    farm, choice = selection.farm, selection.choice
    dels = period_dels(selection.turbines, selection.period, choice)
    span = span_with_loads(farm.turbines)
    if span is None or dels.empty:
        raise NotComputableError(f"{farm.name} has no DELs for this selection ({describe(selection.to_json())}).")
    first, last = selection.period.first or span[0], selection.period.last or span[1]
    dels = _in_farm_order(dels, selection).assign(coverage=lambda d: d["records"] / _records_in(first, last))

    lives = [life for life in read_lives(selection.turbines) if choice.location in (None, life.location)]
    worst = worst_of(lives)
    headline = _headline(dels, list(worst.values()))
    of_farm = period_dels(farm.turbines, selection.period, headline).set_index("turbine")["del_knm"]
    median = float(of_farm.median())
    ranking = []
    for turbine in most_urgent_first(selection.turbines, worst, of_farm.to_dict()):
        load = float(of_farm[turbine.name]) if turbine.name in of_farm else None
        ranking.append(Rank(turbine.name, worst.get(turbine.name), load, load / median if load and median else None))
    governing = [rank.life for rank in ranking if rank.life]
    monthly = monthly_use_of(farm, governing, Period(first, last))
    alerts = _alerts(selection)
    return Report(selection, now(), is_settled(farm.id), first, last, dels, headline, lives, ranking, monthly, alerts)


def about(report: Report) -> list[tuple[str, str]]:
    selection = report.selection
    facts = [
        ("Farm", selection.farm.name),
        ("Selection", describe(selection.to_json())),
        ("DEL period", f"{day_text(report.first)} to {day_text(report.last)}, in whole UTC days"),
    ]
    if as_of := next((life.as_of for life in report.lives if life.as_of), None):
        facts.append(("Life", f"The whole time in service, up to {day_text(as_of)}, {as_of:%H:%M} UTC"))
    return [
        *facts,
        ("Made", f"{day_text(report.made_at)}, {report.made_at:%H:%M} UTC, by Mudline {version('mudline')}"),
    ]


def cautions(report: Report) -> list[str]:
    farm = report.selection.farm
    texts = ["This farm is simulated. None of these figures is field data."] * farm.file.simulated
    if not report.settled:
        texts.append("Jobs were still running when this was made, so figures may be missing or change.")
    if undone_jobs(farm.id):
        texts.append("Jobs failed or were cancelled since the farm last changed, so figures may be missing or old.")
    texts += [found.sentence for found in agreements(farm) if found.drifted]
    if report.by_life:
        unplaced = dict.fromkeys(life.turbine for life in report.lives if life.used is None)
        if unplaced:
            texts.append(
                f"Some locations of {_some(list(unplaced))} have no life figure, and may be worse than any here."
            )
    unlike = set(recorded_otherwise(farm, report.selection.period, report.headline))
    if names := [rank.turbine for rank in report.ranking if rank.turbine in unlike]:
        texts.append(
            f"Fewer records, or other months, for {_some(names)}: the weather may explain a DEL that stands out."
        )
    return texts


def conclusion(report: Report) -> str:
    top = report.ranking[0]
    if report.by_life and top.life:
        verdict = "runs out first" if top.life.remaining_years else "is wearing out fastest"
        return f"{top.turbine} {verdict}, at {top.life.location}. {life_sentence(top.life)}"
    reason = Counter(life.reason for life in report.lives).most_common(1)[0][0]
    return (
        f"{top.turbine} takes the most fatigue load: {knm_text(top.del_knm or 0)} kNm ({report.headline_text}). "
        f"No life can be given. {reason}"
    )


def life_sentence(life: LocationLife) -> str:
    if life.used is None:
        counted = f" The monitored records alone used {share_text(life.monitored_use)}." if life.monitored_use else ""
        return f"No life can be given. {life.reason}{counted}"
    used = f"It has used {share_text(life.used.value)} of its fatigue life ({share_range_text(life.used)})"
    if life.remaining_years is None:
        return f"{used}. No remaining life can be given. {life.reason}"
    years, interval = years_text(life.remaining_years.value), years_range_text(life.remaining_years)
    return f"{used} and has {years} years left{f' ({interval})' * (interval != years)}."


def _some(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) <= _TURBINES_NAMED else f"{len(names)} turbines"


def _alerts(selection: Selection) -> list[Alert]:
    first, last = selection.period.first, selection.period.last
    start, end = (datetime.combine(day, at, UTC) if day else None for day, at in ((first, time.min), (last, time.max)))
    return alerts_in_period(selection.farm.id, start, end, [turbine.name for turbine in selection.turbines])


def _records_in(first: date, last: date) -> int:
    return ((last - first).days + 1) * RECORDS_PER_DAY


def _in_farm_order(dels: pd.DataFrame, selection: Selection) -> pd.DataFrame:
    orders = {"turbine": list(selection.farm.file.turbines), "location": list(selection.farm.file.locations)}

    def place(column: pd.Series) -> pd.Series:
        return (
            column.map({name: at for at, name in enumerate(orders[column.name])}) if column.name in orders else column
        )

    return dels.sort_values(["turbine", "location", "direction", "m"], key=place, ignore_index=True)


def _headline(dels: pd.DataFrame, worst: Sequence[LocationLife]) -> Choice:
    """Fore-aft, at the location that most turbines have and that most often governs."""
    dels = dels[dels["direction"] == dels["direction"].min()]
    governs = Counter(life.location for life in worst if life.monitored_use is not None)
    turbines = dels.groupby("location", sort=False)["turbine"].nunique()
    location = max(turbines.index, key=lambda name: (turbines[name], governs[name]))
    slopes = dels.loc[dels["location"] == location, "m"]
    return Choice(location, dels["direction"].iloc[0], float(min(slopes, key=lambda m: abs(m - _USUAL_SLOPE))))
