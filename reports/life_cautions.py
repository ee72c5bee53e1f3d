"""A life's cautions in words."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

from reports import formats
from reports.life_wording import years_text
from store.life.results import SHOWN_YEARS_AT_MOST, LifeCaution, LocationLife

Values = Mapping[str, Any]

_EVIDENCE = {
    "both": "against both the neighbours' wind and their power curve",
    "power_curve": "against the neighbours' power curve",
    "neighbours": "against the neighbours' wind, though terrain or wakes may be the cause",
    "rated_wind": "against its power and the rated wind speed in farm.yaml",
}
_FACTORS = {"scf": "stress concentration factor", "dff": "design fatigue factor"}
_SAME_SCALE = 0.05


def caution_text(caution: LifeCaution) -> str:
    return _WORDING[caution.code](caution.values)


def doubts_of(life: LocationLife) -> list[str]:
    """Its cautions, and then its warnings."""
    return [*map(caution_text, life.cautions), *life.warnings]


def typical_sentence(life: LocationLife) -> str | None:
    """What must stand beside a remaining life that rests on factors left at 1."""
    if not (typical := life.typical):
        return None
    names = " and ".join(_FACTORS[key] for key in typical.factors)
    values = " and ".join(f"{value:g}" for value in typical.factors.values())
    left = f"{years_text(typical.remaining_years)} years" if typical.remaining_years else "no life"
    return (
        f"These figures give the longest possible life, since farm.yaml leaves the {names} at 1. "
        f"At a typical {values}, {left} would be left."
    )


def _standstill(values: Values) -> str:
    return (
        f"It stood still {_spell(values)}. That counts in the life used, and the projection assumes ordinary operation."
    )


def _curtailment(values: Values) -> str:
    return (
        f"Its power was held down {_spell(values)}. "
        "That counts in the life used, and the projection assumes ordinary operation."
    )


def _spell(values: Values) -> str:
    longest = f"from {_day(values['first'])} to {_day(values['last'])}"
    if values["spells"] > 1:
        longest = f"for {values['days']:,} days in {values['spells']} long spells, the longest {longest}"
    return longest + ", and still was in its last records" * values["ongoing"]


def _load_change(values: Values) -> str:
    return (
        f"Its loads in like wind have been {_more_or_less(values['load_factor'], 'higher', 'lower')} since about "
        f"{_day(values['since'])}, and the projection starts from the newer level. {_effect(values)}"
    )


def _structure_change(values: Values) -> str:
    source = f"accepted alert {values['alert_id']}" if values["alert_id"] else "farm.yaml"
    causes = [values["note"].rstrip(".")]
    if deeper_m := values["scour_m"]:
        causes.append(f"{abs(deeper_m):.1f} m {'more' if deeper_m > 0 else 'less'} scour")
    if values["soil_factor"] != 1:
        causes.append(f"soil {_more_or_less(values['soil_factor'], 'stiffer', 'softer')}")
    if shift := values["frequency_change"]:
        causes.append(f"a first frequency {abs(shift):.1%} {'higher' if shift > 0 else 'lower'}")
    what = ", ".join(filter(None, causes))
    return (
        f"Its structure changed on {_day(values['since'])} ({source}){f': {what}' * bool(what)}. Loads here in like "
        f"weather are {_more_or_less(values['load_factor'], 'higher', 'lower')} since. {_effect(values)}"
    )


def _effect(values: Values) -> str:
    now, without = values["years"], values["years_without"]
    if min(now, without) > SHOWN_YEARS_AT_MOST:
        return f"Over {SHOWN_YEARS_AT_MOST} years are left either way."
    if abs(now - without) < 0.05:
        return "That hardly changes its remaining life."
    verb = "shortens" if now < without else "lengthens"
    if years_text(now) == years_text(without):
        return f"That {verb} its remaining life by {abs(now - without):.1f} years."
    return f"That {verb} its remaining life from {years_text(without)} to {years_text(now)} years."


def _anemometer(values: Values) -> str:
    action = "Its wind speeds are corrected for the life." if values["corrected"] else "The interval is widened."
    return f"{anemometer_fault(values)} {action}"


def anemometer_fault(values: Values) -> str:
    return (
        f"The anemometer {'reads' if values['corrected'] else 'may read'} "
        f"{_more_or_less(values['gain'], 'high', 'low')} from {_day(values['first'])} to {_day(values['last'])}, "
        f"{_EVIDENCE[values['evidence']]}."
    )


def _site_wind(values: Values) -> str:
    action = "The logged wind is used instead." if values["corrected"] else "The interval is widened."
    return f"{site_fault(values)} {action}"


def site_fault(values: Values) -> str:
    stated, logged = (
        f"a mean of {values[f'{name}_mean_m_s']:.1f} m/s and a shape of {values[f'{name}_shape']:.1f}"
        for name in ("stated", "logged")
    )
    mistyped = abs(values["stated_scale_m_s"] / values["logged_mean_m_s"] - 1) < _SAME_SCALE
    hint = " If weibull_scale_m_s holds the mean, give it as mean_wind_speed_m_s." * mistyped
    years = f"{values['years']:.1f} logged years"
    return f"The site's wind in farm.yaml has {stated}, but {years} have {logged}.{hint}"


def _more_or_less(factor: float, more: str, less: str) -> str:
    return f"{abs(factor - 1):.0%} {more if factor >= 1 else less}"


def _day(text: str) -> str:
    return formats.day(date.fromisoformat(text))


_WORDING: dict[str, Callable[[Values], str]] = {
    "structure_changed": _structure_change,
    "load_change": _load_change,
    "long_standstill": _standstill,
    "long_curtailment": _curtailment,
    "anemometer": _anemometer,
    "site_wind": _site_wind,
}
