"""How a life was made, in sentences for the engineer who has to sign it."""

from collections.abc import Mapping, Sequence
from datetime import date

from models.fatigue.availability import availability_of
from models.fatigue.basis import MIN_SLOW_DAYS, History
from models.fatigue.exposure import Weather, wind_sources
from models.fatigue.life import Life
from models.fatigue.slow_cycles import MAX_BRIDGED_RECORDS
from models.notes import commonest
from models.signals.record import RECORD_SECONDS, RECORDS_PER_DAY
from reports.formats import METHOD_NAMES
from reports.life_wording import share_text
from store.life.months import MonthDamage
from store.life.welds import Weld
from store.loads.day_loads import METHODS

_MOST_WARNINGS = 3
_WARNED_SHARE = 0.01  # rarer warnings stay with their records
_PLANAR_JACKET = (
    "The jacket is modelled in one plane. A load along its diagonal can give a leg up to 1.41 times the stress, "
    "which is in neither the estimate nor its interval."
)
_ERRORS = {
    "loads": "error that the records' loads share",
    "load_scatter": "what is left of their scatter",
    "sampling": "scatter in the filled time",
    "wind": "wind that the turbine did not measure",
    "availability": "availability that was not logged",
    "load_level": "the level of the loads since they changed",
    "unseen_conditions": "conditions never monitored",
    "slow_cycles": "slow cycles not counted",
    "estimated_slow_cycles": "slow cycles estimated from statistics",
}


def derivation(
    detail: Weld,
    months: Sequence[MonthDamage],
    records_by_method: Mapping[str, int],
    history: History,
    weather: Weather,
    life: Life,
) -> list[tuple[str, str]]:
    lines = [
        *_detail_lines(detail),
        ("Loads", _loads(months, records_by_method)),
        ("Slow cycles", _slow(history, life)),
    ]
    if life.used and life.errors:
        lines.append(("Unmonitored time", _filled(history, weather, life, life.used.value)))
        factors = [
            f"{_ERRORS[name]} ×{low:.2f} to ×{high:.2f}"
            for name, (low, high) in life.errors.items()
            if max(1 - low, high - 1) >= 0.005
        ]
        lines.append(("Interval", f"90%, from {'; '.join(factors) or 'errors of under 0.5% each'}."))
    if life.per_year:
        site = weather.site
        wind = (
            f"the site's wind (Weibull, {site.scale_m_s:.3g} m/s, shape {site.shape:.2g})"
            if site
            else "the wind so far"
        )
        lines.append(("Projection", f"{share_text(life.per_year.value)} a year, in {wind}, {_operated(weather)}."))
    return lines


def _operated(weather: Weather) -> str:
    if weather.availability is not None:
        return f"at the availability of {weather.availability:.1%} that the farm file gives"
    if weather.operation.own_availability is None and not weather.operation.stood.any():
        return "operated as so far"
    whose = "its ordinary operation" + " and its neighbours'" * (weather.neighbours_availability is not None)
    return f"at an availability of {availability_of(weather.future_states):.1%}, from {whose}"


def _detail_lines(detail: Weld) -> list[tuple[str, str]]:
    spot, curve = detail.spot, detail.spot.curve

    def marked(key: str, text: str) -> str:
        return f"{text} (default)" if key in detail.defaults else text

    branches = f"m = {curve.m1:g}, log a = {curve.log_a1:.3f}"
    if curve.knee_mpa:
        branches += f"; below {curve.knee_mpa:.1f} MPa, m = {curve.m2:g}, log a = {curve.log_a2:.3f}"
    corrosion = marked("corrosion_allowance_mm", f"{1000 * spot.corrosion_allowance_m:g} mm")
    return [
        ("S-N curve", f"{'By default, ' * ('curve' in detail.defaults)}{detail.curve_name}: {branches}."),
        (
            "Section",
            f"Diameter {spot.diameter_m:.4g} m, wall {1000 * spot.thickness_m:.4g} mm, "
            f"corrosion allowance {corrosion}; section modulus {spot.section_modulus_m3:.4g} m³.",
        ),
        (
            "Factors",
            f"Stress concentration {marked('scf', f'{spot.scf:g}')}, thickness {spot.thickness_factor:.3g}, "
            f"design fatigue factor {marked('dff', f'{detail.dff:g}')}.",
        ),
    ]


def warnings(
    detail: Weld, months: Sequence[MonthDamage], life: Life, stray_days: Sequence[date], on_member: bool
) -> list[str]:
    texts = [_PLANAR_JACKET] if on_member else []
    if stray_days:
        texts.append(
            f"Records dated long before commissioning or in the future, such as on {stray_days[0]}, are left out. "
            "Check the logger's clock, and 'commissioned' in farm.yaml."
        )
    if unset := [key for key in ("curve", "scf", "dff") if key in detail.defaults]:
        texts.append(f"Defaults stand in for the design's {', '.join(unset)}. Set yours under 'fatigue' in farm.yaml.")
    if life.used and not life.slow_cycles_filled:
        texts.append(
            "Slow cycles are mostly left out, so the damage may be well above the estimate, as the interval shows."
        )
    records = sum(int(month.cells.records.sum()) for month in months)
    for note, count in commonest((item for month in months for item in month.warnings.items()), _MOST_WARNINGS).items():
        if count >= _WARNED_SHARE * records:
            texts.append(
                f"In {share_text(count / records)} of records{', for example' * note.has_numbers}: {note.text}"
            )
    return texts


def _loads(months: Sequence[MonthDamage], records_by_method: Mapping[str, int]) -> str:
    versions = sorted({(METHODS[method], version) for month in months for method, version in month.model_versions})
    parts = []
    for method, records in records_by_method.items():
        numbers = ", ".join(str(version) for name, version in versions if name == method)
        parts.append(f"{METHOD_NAMES[method]}, {records:,}" + (f" (version {numbers})" if numbers else ""))
    return f"Ten-minute records: {'; '.join(parts)}."


def _slow(history: History, life: Life) -> str:
    days = history.joined.sum() / RECORDS_PER_DAY
    if days == 0:
        return "Not counted: they need consecutive records whose mean moment is known."
    monitored = (life.daily_counted + life.daily_slow).sum()
    span = f"{days:,.1f} days" if days >= 2 else f"{24 * days:.1f} hours"
    text = f"Counted over {span}, across gaps of up to {MAX_BRIDGED_RECORDS * RECORD_SECONDS // 60} minutes."
    if estimated := history.joined[history.estimated].sum() / history.joined.sum():
        text += f" For {share_text(estimated)} of that time, each record's extremes stand in for its cycles."
    if monitored and history.joined.sum() > history.monitored.sum() / 2:  # else their share would look too small
        text += f" They are {share_text(life.daily_slow.sum() / monitored)} of the monitored damage."
    if life.slow_cycles_filled:
        return f"{text} Their rate is applied to all other time."
    return f"{text} {MIN_SLOW_DAYS} days are needed to apply their rate to other time." if life.used else text


def _filled(history: History, weather: Weather, life: Life, used: float) -> str:
    names = ("the turbine's own", "its neighbours'", "the site's distribution" if weather.site else "like the rest")
    shares = [float(source.mean()) for source in wind_sources(weather, history.monitored)]
    if not any(shares):
        return "None."
    winds = ", ".join(f"{name} for {share_text(share)}" for name, share in zip(names, shares, strict=True) if share)
    return (
        f"{share_text(sum(shares))} of the time and {share_text(life.daily_filled.sum() / used)} of the damage, "
        f"filled by wind speed and state, and turned to the nacelle's heading where that is known. "
        f"The wind is {winds} of the time."
    )
