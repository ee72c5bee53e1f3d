"""The figures that the workbook and the PDF share, read once through the queries that pages use."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time
from importlib.metadata import version
from statistics import median

import pandas as pd

from models.errors import NotComputableError
from models.signals.record import RECORDS_PER_DAY
from models.structure.description import DIRECTION_NAMES
from reports import formats
from reports.cautions import extrapolated, recorded_otherwise, records_without_del
from reports.files.selection import Selection, describe
from reports.life_wording import share_range_text, share_text, years_range_text, years_text
from reports.ranking import (
    PeriodDel,
    close_behind,
    comparable_dels,
    dels_by_turbine,
    most_urgent_first,
    tied_for_most_load,
)
from store.farms import is_settled
from store.health.alerts import UNSETTLED, Alert, alerts_in_period
from store.home.database import now
from store.home.periods import Period
from store.jobs import undone_jobs
from store.life.lives import read_lives
from store.life.queries import monthly_use_of, worst_of
from store.life.results import LocationLife
from store.loads.day_loads import N_EQ
from store.loads.dels import Choice, period_dels, span_with_loads
from store.loads.model_drift import agreements

_USUAL_SLOPE = 4.0


@dataclass(frozen=True)
class Rank:
    turbine: str
    life: LocationLife | None  # of its governing location
    load: PeriodDel | None  # for the report's headline choice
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
    def loads(self) -> dict[str, PeriodDel]:
        return {rank.turbine: rank.load for rank in self.ranking if rank.load}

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
    headline = _headline(selection, dels, worst)
    of_farm = dels_by_turbine(farm.turbines, selection.period, headline)
    knm = {name: load.knm for name, load in of_farm.items()}
    middle, ranking = median(knm.values()), []
    for turbine in most_urgent_first(selection.turbines, worst, knm):
        load = of_farm.get(turbine.name)
        against_median = load.knm / middle if load and middle else None
        ranking.append(Rank(turbine.name, worst.get(turbine.name), load, against_median))
    governing = [rank.life for rank in ranking if rank.life]
    monthly = monthly_use_of(farm, governing, Period(first, last))
    alerts = _alerts(selection)
    return Report(selection, now(), is_settled(farm.id), first, last, dels, headline, lives, ranking, monthly, alerts)


def about(report: Report) -> list[tuple[str, str]]:
    selection = report.selection
    facts = [
        ("Farm", selection.farm.name),
        ("Selection", describe(selection.to_json())),
        ("DEL period", f"{formats.day(report.first)} to {formats.day(report.last)}, in whole UTC days"),
    ]
    if as_of := next((life.as_of for life in report.lives if life.as_of), None):
        facts.append(("Life", f"The whole time in service, up to {formats.minute(as_of)}"))
    return [
        *facts,
        ("Made", f"{formats.minute(report.made_at)}, by Mudline {version('mudline')}"),
    ]


def cautions(report: Report) -> list[str]:
    selection, farm = report.selection, report.selection.farm
    texts = ["This farm is simulated. None of these figures is field data."] * farm.file.simulated
    if not report.settled:
        texts.append("Jobs were still running when this was made, so figures may be missing or change.")
    if undone_jobs(farm.id):
        texts.append("Jobs failed or were cancelled since the farm last changed, so figures may be missing or old.")
    texts += [found.sentence for found in agreements(farm) if found.drifted]
    if report.by_life:
        unplaced = formats.some_of(list(dict.fromkeys(life.turbine for life in report.lives if life.used is None)))
        if unplaced:
            texts.append(f"Some locations of {unplaced} have no life figure, and may be worse than any here.")
    if left_out := records_without_del(selection.turbines, selection.period, report.headline.location, report.loads):
        texts.append(left_out)
    if beyond_training := extrapolated(selection.turbines, selection.period, report.headline):
        texts.append(beyond_training)
    unlike = set(recorded_otherwise(farm, selection.period, report.headline))
    if names := formats.some_of([rank.turbine for rank in report.ranking if rank.turbine in unlike]):
        texts.append(f"Fewer records, or other months, for {names}: the weather may explain a DEL that stands out.")
    return texts


def conclusion(report: Report) -> str:
    top = report.ranking[0]
    if report.by_life and top.life:
        verdict = "runs out first" if top.life.remaining_years else "is wearing out fastest"
        rivals = close_behind([rank.life for rank in report.ranking if rank.life])
        sentences = (f"{top.turbine} {verdict}, at {top.life.location}.", life_sentence(top.life), rivals)
        return " ".join(filter(None, sentences))
    reason = Counter(life.reason for life in report.lives).most_common(1)[0][0]
    return f"{_load_sentence(report)} No life can be given. {reason}"


def _load_sentence(report: Report) -> str:
    tied = tied_for_most_load(report.loads)
    figure = f"{report.loads[tied[0]].text}, as {report.headline_text}"
    if len(tied) > 1:
        return (
            f"No single turbine stands out: the highest DELs, of {formats.some_of(tied)}, are too close to tell apart. "
            f"The highest is {figure}."
        )
    return f"{tied[0]} takes {'the most fatigue load:' if len(report.loads) > 1 else 'a fatigue load of'} {figure}."


def life_sentence(life: LocationLife) -> str:
    if life.used is None:
        counted = f" The monitored records alone used {share_text(life.monitored_use)}." if life.monitored_use else ""
        return f"No life can be given. {life.reason}{counted}"
    used = f"It has used {share_text(life.used.value)} of its fatigue life ({share_range_text(life.used)})"
    if life.remaining_years is None:
        return f"{used}. No remaining life can be given. {life.reason}"
    years, interval = years_text(life.remaining_years.value), years_range_text(life.remaining_years)
    return f"{used} and has {years} years left{f' ({interval})' * (interval != years)}."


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


def _headline(selection: Selection, dels: pd.DataFrame, worst: Mapping[str, LocationLife]) -> Choice:
    """Fore-aft and the usual slope, as far as the selection has them."""
    direction = dels["direction"].min()
    slope = min(dels.loc[dels["direction"] == direction, "m"], key=lambda m: abs(m - _USUAL_SLOPE))
    choice = replace(selection.choice, direction=direction, m=float(slope))
    location, _ = comparable_dels(selection.turbines, selection.period, choice, worst)
    return replace(choice, location=location)
