"""The figures that the workbook and the PDF share, read once through the queries that pages use."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time
from importlib.metadata import version

import pandas as pd

from models.errors import NotComputableError
from models.signals.record import RECORDS_PER_DAY
from models.structure.description import DIRECTION_NAMES
from reports import formats
from reports.cautions import Caution, cautions_of
from reports.files.selection import Selection, describe
from reports.life_cautions import typical_sentence
from reports.life_wording import share_range_text, share_text, sooner_elsewhere, years_range_text, years_text
from reports.ranking import Ranking, close_behind, rank, tied_for_most_load
from store.health.alerts import UNSETTLED, Alert, alerts_in_period
from store.home.database import now
from store.home.periods import Period
from store.life.queries import monthly_use_of
from store.life.results import LocationLife
from store.loads.day_loads import N_EQ
from store.loads.dels import Choice, period_dels, span_with_loads
from store.records.fingerprint import Fingerprint, fingerprint_of

_USUAL_SLOPE = 4.0


@dataclass(frozen=True)
class Report:
    selection: Selection
    made_at: datetime
    first: date  # the period, with open ends closed at the farm's first and last loads
    last: date
    dels: pd.DataFrame  # as `period_dels`, with `coverage`
    ranking: Ranking
    cautions: Sequence[Caution]
    monthly: pd.DataFrame  # as `monthly_use_of`
    alerts: Sequence[Alert]  # in any state, whose change reaches into the period
    fingerprint: Fingerprint

    @property
    def headline(self) -> Choice:
        return self.ranking.choice

    @property
    def lives(self) -> list[LocationLife]:
        """Of every location, in the farm's order."""
        by_name = {standing.turbine.name: standing.lives for standing in self.ranking.standings}
        return [life for turbine in self.selection.turbines for life in by_name[turbine.name]]

    @property
    def open_alerts(self) -> list[Alert]:
        return [alert for alert in self.alerts if alert.state in UNSETTLED]

    @property
    def headline_text(self) -> str:
        choice = self.headline
        place = formats.place(str(choice.location))
        return f"{DIRECTION_NAMES[str(choice.direction)]} DEL at {place}, m = {choice.m:g}, N_eq = {N_EQ}"


def gather(selection: Selection) -> Report:
    farm, choice = selection.farm, selection.choice
    dels = period_dels(selection.turbines, selection.period, choice)
    span = span_with_loads(farm.turbines)
    if span is None or dels.empty:
        raise NotComputableError(f"{farm.name} has no DELs for this selection ({describe(selection.to_json())}).")
    first, last = selection.period.first or span[0], selection.period.last or span[1]
    dels = _in_farm_order(dels, selection).assign(coverage=lambda d: d["records"] / _records_in(first, last))

    ranking = rank(farm, selection.period, _headline(choice, dels), selection.turbines)
    monthly = monthly_use_of(farm, ranking.worst_lives, Period(first, last))
    return Report(
        selection,
        now(),
        first,
        last,
        dels,
        ranking,
        cautions_of(ranking),
        monthly,
        _alerts(selection),
        fingerprint_of(farm),
    )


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
        ("Inputs", f"Fingerprint {report.fingerprint.whole}"),
        ("Made", f"{formats.minute(report.made_at)}, by Mudline {version('mudline')}"),
    ]


def conclusion(report: Report) -> str:
    top = report.ranking.standings[0]
    if report.ranking.has_life and top.life:
        verdict = "runs out first" if top.life.remaining_years else "is wearing out fastest"
        rivals = close_behind(report.ranking.worst_lives)
        sentences = (
            f"{top.turbine.name} {verdict}, at {formats.place(top.life.location)}.",
            life_sentence(top.life),
            sooner_elsewhere(top.life, report.lives),
            rivals,
        )
        return " ".join(filter(None, sentences))
    reason = Counter(life.reason for life in report.lives).most_common(1)[0][0]
    return f"{_load_sentence(report)} No life can be given. {reason}"


def _load_sentence(report: Report) -> str:
    loads = report.ranking.loads
    tied = tied_for_most_load(loads)
    figure = f"{loads[tied[0]].text}, as {report.headline_text}"
    if len(tied) > 1:
        highest = f"the highest {DIRECTION_NAMES[str(report.headline.direction)]} DELs, of {formats.some_of(tied)}"
        return f"No single turbine stands out: {highest}, are too close to tell apart. The highest is {figure}."
    return f"{tied[0]} takes {'the most fatigue load:' if len(loads) > 1 else 'a fatigue load of'} {figure}."


def life_sentence(life: LocationLife) -> str:
    if life.used is None:
        counted = f" The monitored records alone used {share_text(life.monitored_use)}." if life.monitored_use else ""
        return f"No life can be given. {life.reason}{counted}"
    used = f"It has used {share_text(life.used.value)} of its fatigue life ({share_range_text(life.used)})"
    if life.remaining_years is None:
        return f"{used}. No remaining life can be given. {life.reason}"
    years, interval = years_text(life.remaining_years.value), years_range_text(life.remaining_years)
    left = f"{used} and has {years} years left{f' ({interval})' * (interval != years)} from {formats.day(life.as_of)}."
    return " ".join(filter(None, (left, typical_sentence(life))))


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


def _headline(choice: Choice, dels: pd.DataFrame) -> Choice:
    """Fore-aft and the usual slope, as far as the selection has them."""
    direction = dels["direction"].min()
    slope = min(dels.loc[dels["direction"] == direction, "m"], key=lambda m: abs(m - _USUAL_SLOPE))
    return replace(choice, direction=direction, m=float(slope))
