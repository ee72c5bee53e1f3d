"""The overview's answer in one sentence, and its headline figures."""

from statistics import mean
from typing import Any

from reports import formats
from reports.life_wording import share_text
from reports.ranking import Ranking, close_behind, tied_for_most_load
from store.life.results import LocationLife
from webapp import life_text
from webapp.components.glossary import term
from webapp.components.layout import link, stat, stats
from webapp.filters import Filters
from webapp.view import View


def sentence(view: View, ranking: Ranking) -> Any:
    first = ranking.standings[0]
    name = link(first.turbine.name, view.turbine_link(first.turbine.name))
    if ranking.has_life and (life := first.life):
        return [name, f" is first in line. It {_state_of(life)}, at {formats.place(life.location)}."]
    if first.load is None:
        return "No fatigue loads are known yet."
    if first.against_median is None:
        return [name, f" has a DEL of {first.load.text}."]
    if len(tied := tied_for_most_load(ranking.loads)) > 1:
        return (
            f"No single turbine stands out: the highest DELs, of {formats.some_of(tied)}, are too close to tell apart."
        )
    return [name, f" takes the most fatigue load: its DEL is {first.against_median:.0%} above the farm's median."]


def detail(ranking: Ranking) -> str | None:
    first = ranking.standings[0]
    if not (ranking.has_life and first.life):
        return f"The highest DEL is {first.load.text}." if first.load and len(ranking.loads) > 1 else None
    if first.life.remaining_years is None:
        return "No remaining life can be given for it, so it is ranked by the pace at which it has used its life."
    rivals = close_behind(ranking.worst_lives)
    doubts = (life_text.under_headline(first.life), life_text.sooner_elsewhere(first.life, first.lives), rivals)
    return " ".join(filter(None, doubts))


def _state_of(life: LocationLife) -> str:
    if life.remaining_years:
        return life_text.runs_out(life)
    if life.used:
        return f"has used {share_text(life.used.value)} of its fatigue life"
    return f"has used at least {share_text(life.monitored_use or 0)} of its fatigue life"


def tiles(view: View, ranking: Ranking, filters: Filters) -> Any:
    return stats(
        *(_life_tiles(ranking) if ranking.has_life else _load_tiles(ranking, filters)), _alerts_tile(view, ranking)
    )


def _life_tiles(ranking: Ranking) -> list[Any]:
    lives = ranking.worst_lives
    first = lives[0]
    most_used = max(lives, key=lambda life: life.used.value if life.used else -1)
    (years, years_range), (used, used_range) = life_text.remaining(first), life_text.used(most_used)
    outlooks = [{life_text.outlook(life) for life in standing.lives} - {"neutral"} for standing in ranking.standings]
    judged, short = sum(map(bool, outlooks)), sum("bad" in found for found in outlooks)
    doubtful = sum("warning" in found and "bad" not in found for found in outlooks)
    coverages = [life.coverage for life in lives if life.coverage is not None]
    return [
        stat(term("remaining life", "Shortest remaining life"), years, _note(first.turbine, years_range, first.reason)),
        stat(term("life used", "Most life used"), used, _note(most_used.turbine, used_range, most_used.reason)),
        stat(
            "Short of design life",
            f"{short} of {judged}" if judged else formats.ABSENT,
            f"{doubtful or 'No'} more within the 90% interval" if judged else "Needs a remaining life",
            "bad" if short else "neutral",
        ),
        stat(term("coverage", "Coverage"), formats.percent(mean(coverages) if coverages else None), "Farm average"),
    ]


def _note(turbine: str, interval: str | None, reason: str | None) -> Any:
    return [f"{turbine} · ", term("interval", "90% interval"), f" {interval}"] if interval else reason


def _load_tiles(ranking: Ranking, filters: Filters) -> list[Any]:
    loads = list(ranking.loads.values())
    highest = loads[0].knm if loads else None
    records = formats.count(sum(load.records for load in loads), "ten-minute record")
    where = formats.words(ranking.del_location or "")
    return [
        stat(term("DEL", "Highest DEL"), formats.whole(highest, "kNm"), f"{where}, {filters.del_text}"),
        stat("Farm median", formats.whole(ranking.median_knm, "kNm"), formats.words(filters.period_text)),
        stat("Turbines with loads", f"{len(loads)} of {len(ranking.standings)}", records),
    ]


def _alerts_tile(view: View, ranking: Ranking) -> Any:
    alerts = {alert.id for standing in ranking.standings for alert in standing.alerts}
    names = [standing.turbine.name for standing in ranking.standings if standing.alerts]
    note = link(formats.some_of(names, 3) if names else "See what is watched", view.link("/health"))
    return stat("Open alerts", len(alerts), note, "bad" if alerts else "neutral")
