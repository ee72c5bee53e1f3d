"""The overview's answer in one sentence, and its headline figures."""

from statistics import mean
from typing import Any

from models.structure.description import DIRECTION_NAMES
from reports import formats
from reports.life_wording import share_text, sooner_elsewhere
from reports.ranking import Ranking, close_behind, tied_for_most_load
from store.home.periods import ALWAYS
from store.life.results import LocationLife
from store.loads.dels import span_with_loads
from webapp import life_text
from webapp.components.glossary import term
from webapp.components.layout import link, stat, stats
from webapp.filters import Filters
from webapp.view import View


def life_link(view: View, life: LocationLife, text: str) -> Any:
    return link(text, view.turbine_link(life.turbine, location=life.location))


def loads_link(view: View, ranking: Ranking, turbine: str) -> str:
    return view.turbine_link(turbine, "loads", location=ranking.del_location)


def sentence(view: View, ranking: Ranking) -> Any:
    first = ranking.standings[0]
    if ranking.has_life and (life := first.life):
        return [
            life_link(view, life, life.turbine),
            f" is first in line. It {_state_of(life)}, at {formats.place(life.location)}.",
        ]
    if first.load is None:
        if ranking.period != ALWAYS and span_with_loads(ranking.turbines):
            return f"No record has a DEL {Filters.of(view).period_text}. Choose another period."
        return "No fatigue loads are known yet."
    name = link(first.turbine.name, loads_link(view, ranking, first.turbine.name))
    which = f"{DIRECTION_NAMES[str(ranking.choice.direction)]} DEL"
    if first.against_median is None:
        return [name, f" has a {which} of {first.load.text}."]
    if len(tied := tied_for_most_load(ranking.loads)) > 1:
        highest = f"the highest {which}s, of {formats.some_of(tied)}"
        return f"No single turbine stands out: {highest}, are too close to tell apart."
    return [name, f" takes the most fatigue load: its {which} is {first.against_median:.0%} above the farm's median."]


def detail(ranking: Ranking) -> str | None:
    first = ranking.standings[0]
    if not (ranking.has_life and first.life):
        return f"The highest is {first.load.text}." if first.load and len(ranking.loads) > 1 else None
    if first.life.remaining_years is None:
        return "No remaining life can be given for it, so it is ranked by the pace at which it has used its life."
    every = [life for standing in ranking.standings for life in standing.lives]
    rivals = close_behind(ranking.worst_lives)
    doubts = (life_text.under_headline(first.life), sooner_elsewhere(first.life, every), rivals)
    return " ".join(filter(None, doubts))


def _state_of(life: LocationLife) -> str:
    if life.remaining_years:
        return life_text.runs_out(life)
    if life.used:
        return f"has used {share_text(life.used.value)} of its fatigue life"
    return f"has used at least {share_text(life.monitored_use or 0)} of its fatigue life"


def tiles(view: View, ranking: Ranking, filters: Filters) -> Any:
    return stats(
        *(_life_tiles(view, ranking) if ranking.has_life else _load_tiles(view, ranking, filters)),
        _alerts_tile(view, ranking),
    )


def _life_tiles(view: View, ranking: Ranking) -> list[Any]:
    lives = ranking.worst_lives
    first = lives[0]
    most_used = max(lives, key=lambda life: life.used.value if life.used else -1)
    (years, years_range), (used, used_range) = life_text.remaining(first), life_text.used(most_used)
    outlooks = [{life_text.outlook(life) for life in standing.lives} - {"neutral"} for standing in ranking.standings]
    judged = sum(map(bool, outlooks))
    short = [item.turbine.name for item, found in zip(ranking.standings, outlooks, strict=True) if "bad" in found]
    doubtful = sum("warning" in found and "bad" not in found for found in outlooks)
    coverages = [life.coverage for life in lives if life.coverage is not None]
    return [
        stat(
            term("remaining life", "Shortest remaining life"),
            life_link(view, first, years),
            _note(f"{first.turbine}, {life_text.counted_from(first)}", years_range, first.reason),
        ),
        stat(
            term("life used", "Most life used"),
            life_link(view, most_used, used),
            _note(most_used.turbine, used_range, most_used.reason),
        ),
        stat(
            "Short of design life",
            link(f"{len(short)} of {judged}", view.link("/compare", turbines=short or None))
            if judged
            else formats.ABSENT,
            _doubt_note(doubtful) if judged else "Needs a remaining life",
            "bad" if short else "neutral",
        ),
        stat(
            term("coverage", "Time in service monitored"),
            link(formats.percent(mean(coverages) if coverages else None), view.link("/data")),
            "Farm average, since commissioning",
        ),
    ]


def _doubt_note(count: int) -> str:
    if not count:
        return "No other turbine's interval falls short"
    return f"{count} more may fall short, by {'its' if count == 1 else 'their'} 90% interval"


def _note(turbine: str, interval: str | None, reason: str | None) -> Any:
    return [f"{turbine} · ", term("interval", "90% interval"), f" {interval}"] if interval else reason


def _load_tiles(view: View, ranking: Ranking, filters: Filters) -> list[Any]:
    loads = list(ranking.loads.values())
    highest: Any = formats.ABSENT
    if loads:
        name, load = max(ranking.loads.items(), key=lambda pair: pair[1].knm)
        highest = link(formats.whole(load.knm, "kNm"), loads_link(view, ranking, name))
    listed = view.link("/reports", **vars(ranking.choice) | {"m": f"{ranking.choice.m:g}"})
    records = formats.count(sum(load.records for load in loads), "ten-minute record")
    where = formats.words(ranking.del_location or "")
    return [
        stat(term("DEL", "Highest DEL"), highest, f"{where}, {filters.del_text}"),
        stat("Farm median", link(formats.whole(ranking.median_knm, "kNm"), listed), formats.words(filters.period_text)),
        stat("Turbines with loads", f"{len(loads)} of {len(ranking.standings)}", records),
    ]


def _alerts_tile(view: View, ranking: Ranking) -> Any:
    alerts = {alert.id for standing in ranking.standings for alert in standing.alerts}
    names = [standing.turbine.name for standing in ranking.standings if standing.alerts]
    note = link(
        formats.some_of(names, 3) if names else "See what is watched", view.link("/health", turbine=names[:1] or None)
    )
    return stat("Open alerts", len(alerts), note, "bad" if alerts else "neutral")
