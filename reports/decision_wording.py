"""Design, risk, why and what if in words, so that pages, the API and reports say the same."""

from collections.abc import Sequence

from inputs.farm_file.decisions import Case, DesignLoad, Reliability
from models.decisions.risk import HORIZON_YEARS
from models.decisions.sectors import SECTOR_CENTRES_DEG
from models.decisions.why import Attribution
from models.fatigue.life import Interval
from models.structure.description import DIRECTION_NAMES
from reports import formats
from reports.life_wording import share_range_text, share_text, years_text
from store.decisions.cases import Trial
from store.decisions.causes import Why
from store.decisions.inspection import DesignStanding, WeldRisk
from store.life.results import SHOWN_YEARS_AT_MOST, LocationLife

CAUSE_NAMES = {
    "wind": "Wind",
    "wake": "Wakes",
    "standstill": "Standstill",
    "frequency": "Foundation's frequency",
    "steel": "Section and weld",
    "unexplained": "Not explained",
}
_CAUSES_IN_A_SENTENCE = {
    "wind": "its wind",
    "wake": "wakes",
    "standstill": "standstill",
    "frequency": "its foundation's frequency",
    "steel": "its section and weld",
}
_NOTABLE = 0.02  # of the median
_LEAST_PROBABILITY = 1e-9  # the distributions' tails mean nothing beyond it


def odds(probability: float | None) -> str:
    if probability is None:
        return formats.ABSENT
    if probability < _LEAST_PROBABILITY:
        return "under 1 in a billion"
    return f"1 in {formats.number(1 / probability, digits=2)}" if probability < 0.1 else formats.percent(probability)


def target_text(settings: Reliability) -> str:
    return f"{odds(settings.target)} a year (reliability index {settings.target_index:g})"


def risk_method(settings: Reliability) -> str:
    return (
        "Failure is Miner's sum on the mean S-N curve passing its critical value, without the design fatigue factor. "
        f"Besides the life's own 90% interval, log N has a deviation of {settings.log_n_std:g}, the critical sum a "
        f"coefficient of variation of {settings.miner_cov:g}, and the stress one of {settings.stress_cov:g}. "
        "No inspection is counted. The figure is for ranking and timing, not a forecast of collapse."
    )


def where_to_look(life: LocationLife) -> str:
    return "All round" if life.heading_deg is None else f"{life.heading_deg:.0f}° and {life.heading_deg + 180:.0f}°"


def target_year_text(weld: WeldRisk) -> str:
    if weld.risk is None:
        return formats.ABSENT
    if weld.years_to_target is None:
        return f"after {weld.years[-1] // 1:.0f}"
    return "Already" if weld.years_to_target == 0 else str(weld.target_year)


def inspection_sentence(welds: Sequence[WeldRisk]) -> str:
    """`welds` are in order of inspection."""
    if not welds or welds[0].risk is None:
        return "No probability of failure can be given, since no location has a remaining life."
    first, life = welds[0], welds[0].life
    where, look = formats.place(life.location), where_to_look(life).lower()
    if first.years_to_target is None:
        return f"No weld passes the target within {HORIZON_YEARS} years. {life.turbine} at {where} comes nearest."
    when = "is past the target already" if first.years_to_target == 0 else f"passes the target in {first.target_year}"
    return f"Inspect {life.turbine} first: at {where} it {when}. Look {'at ' * (look != 'all round')}{look}."


def risk_cautions(welds: Sequence[WeldRisk]) -> list[str]:
    texts = []
    hopeful = (
        weld.life.location for weld in welds if weld.risk and weld.life.typical and "scf" in weld.life.typical.factors
    )
    if names := formats.some_of([formats.place(name) for name in dict.fromkeys(hopeful)]):
        texts.append(f"No stress concentration ('scf') is given for {names}, so the risk there is the lowest possible.")
    if names := formats.some_of(list(dict.fromkeys(weld.life.turbine for weld in welds if weld.risk is None))):
        texts.append(f"Some welds of {names} have no figure, and may be more urgent than any here.")
    return texts


def design_load_text(load: DesignLoad) -> str:
    knm = formats.whole(load.del_knm, "kNm") if isinstance(load.del_knm, float) else formats.ABSENT
    cycles = f"{load.n_eq:.6g}".replace("e+0", "e").replace("e+", "e")
    return f"{knm} {DIRECTION_NAMES[load.direction]}, m = {load.m:g}, N_eq = {cycles}"


def reached_text(standing: DesignStanding) -> tuple[str, str]:
    """The year in which the design load is reached, and its 90% interval."""
    if standing.use is None or standing.reached_year is None:
        return formats.ABSENT, ""
    today = standing.reached_year.value - standing.use.remaining_years.value

    def text(year: float) -> str:
        if year - today > SHOWN_YEARS_AT_MOST:
            return f"after {int(today) + SHOWN_YEARS_AT_MOST}"
        return str(int(year)) if year - today > 1e-6 else "already"

    value, low, high = map(text, vars(standing.reached_year).values())
    return value.replace("already", "Already"), "" if low == high else f"{low} to {high}"


def design_sentence(standing: DesignStanding) -> str:
    life, use = standing.life, standing.use
    where = formats.place(life.location)
    if use is None:
        return f"At {where}, {life.turbine} cannot be set against its design load. {standing.reason}"
    taken = f"At {where}, {life.turbine} has taken {share_text(use.used.value)} of its design load"
    year, interval = reached_text(standing)
    if use.used.value >= 1:
        return f"{taken} ({share_range_text(use.used)}), so it is past it."
    when = year if year.startswith("after") else f"in {year}"
    return f"{taken} ({share_range_text(use.used)}), and reaches it {when}{f' ({interval})' * bool(interval)}."


def shown_parts(explanation: Attribution) -> dict[str, float | None]:
    """The section's part is left out where it is like the others'."""
    return {cause: part for cause, part in explanation.parts.items() if cause != "steel" or abs(part or 0) >= 0.005}


def cause_name(explanation: Attribution, cause: str) -> str:
    return CAUSE_NAMES[cause] + _wake_sector(explanation, cause)


def why_sentence(why: Why) -> str:
    explanation, where = why.explanation, formats.place(why.location)
    if explanation is None:
        return f"At {where}, {why.turbine} cannot be compared with the farm. {why.reason}"
    difference = explanation.difference
    pace = f"{abs(difference):.0%} {'faster' if difference > 0 else 'more slowly'} than"
    opening = f"At {where}, {why.turbine} has used its life {pace if abs(difference) >= 0.005 else 'as fast as'}"
    parts = {cause: part for cause, part in explanation.parts.items() if part and abs(part) >= _NOTABLE}
    named = [
        f"{formats.change(parts[cause])} from {_CAUSES_IN_A_SENTENCE[cause]}{_wake_sector(explanation, cause)}"
        for cause in sorted(parts.keys() & _CAUSES_IN_A_SENTENCE.keys(), key=lambda cause: -abs(parts[cause]))
    ]
    rest = f" The data do not explain {formats.change(parts['unexplained'])}." if "unexplained" in parts else ""
    return f"{opening} the farm's median{': ' * bool(named)}{formats.some_of(named)}.{rest}"


def why_gaps(explanation: Attribution) -> list[str]:
    needs = {
        "wake": "Wakes cannot be told apart without the nacelle's heading and the state of two turbines.",
        "frequency": "Frequencies are compared only among described structures of the farm's usual kind.",
    }
    return [text for cause, text in needs.items() if explanation.parts[cause] is None]


def case_text(case: Case) -> str:
    parts = []
    if case.availability is not None:
        parts.append(f"availability of {100 * case.availability:.4g}%")
    if case.wind_change_pct:
        parts.append(f"{abs(case.wind_change_pct):g}% {'higher' if case.wind_change_pct > 0 else 'lower'} wind speeds")
    if case.curtails:
        low, high = case.stop_from_m_s, case.stop_to_m_s
        speeds = f"from {low or 0:g} to {high:g} m/s" if high else f"above {low:g} m/s" if low else "at any wind speed"
        sector = (
            f" in wind from {case.stop_from_deg:g}° to {case.stop_to_deg:g}°" if case.stop_from_deg is not None else ""
        )
        parts.append(f"a curtailment {speeds}{sector}")
    if case.scour_m:
        parts.append(f"{case.scour_m:g} m more scour")
    return formats.some_of(parts) or "no change"


def trial_sentence(turbine: str, case: Case, trial: Trial) -> str:
    before, after, gained = trial.years_before.value, trial.remaining_years.value, trial.gained_years.value
    opening = f"With {case_text(case)}, {turbine}"
    if before == 0:
        return f"{opening} gains nothing: its life is spent already."
    if min(before, after) > SHOWN_YEARS_AT_MOST:
        return f"{opening} still has over {SHOWN_YEARS_AT_MOST} years left."
    if max(before, after) > SHOWN_YEARS_AT_MOST or abs(gained) < 0.05:
        return f"{opening} has {years_text(after)} years left, against {years_text(before)} as things are."
    change = f"{'gains' if gained > 0 else 'loses'} {years_text(abs(gained))} years"
    return f"{opening} {change}: {years_text(after)} are left instead of {years_text(before)}."


def gained_years(trial: Trial) -> Interval | None:
    """None where a life is too long for a difference to mean anything."""
    longest = max(trial.years_before.value, trial.remaining_years.value)
    return trial.gained_years if longest <= SHOWN_YEARS_AT_MOST else None


def signed(amount: Interval | None, scale: float = 1.0) -> tuple[str, str]:
    """A gain or a loss, and its 90% interval."""
    if amount is None:
        return formats.ABSENT, ""
    value, low, high = (_signed(scale * one) for one in vars(amount).values())
    return value, "" if low == high else f"{low} to {high}"


def trial_notes(trial: Trial) -> list[str]:
    notes = []
    if not trial.sure:
        notes.append("The data say only roughly what this case does to the damage. Go by the interval, not the figure.")
    if trial.added_stops >= 1:
        stops = f"The curtailment adds about {formats.number(trial.added_stops, digits=1)} stops a year"
        if trial.stops_counted:
            notes.append(f"{stops}, each counted with its start. A controller with hysteresis would make fewer.")
        else:
            notes.append(f"{stops}. Too few stops were monitored to count their damage, so the gain is overstated.")
    if typical := trial.locations[0][0].typical:
        notes.append(
            f"These years rest on a default {' and '.join(typical.factors)} of 1, so they are the most possible."
        )
    if trial.mwh_per_year is None:
        notes.append("The energy needs the turbine's logged power.")
    if trial.without_life:
        places = formats.some_of([formats.place(name) for name in trial.without_life])
        notes.append(f"There is no life to start from at {places}, which may run out sooner.")
    return notes


def _signed(value: float) -> str:
    if abs(value) < 0.05:
        return "0"
    size = f"{abs(value):,.1f}" if abs(value) < 9.95 else formats.number(abs(value), digits=2)
    return ("+" if value > 0 else "−") + size


def _wake_sector(explanation: Attribution, cause: str) -> str:
    notable = cause == "wake" and explanation.wake_sector is not None and (explanation.parts[cause] or 0) >= _NOTABLE
    return f" (most from {SECTOR_CENTRES_DEG[explanation.wake_sector]:.0f}°)" if notable else ""
