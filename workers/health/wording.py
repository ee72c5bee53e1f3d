"""A finding in the words of an alert."""

import re
from collections.abc import Callable, Iterator
from datetime import datetime
from math import isfinite

from models.errors import NotComputableError
from models.novelty.diagnosis import Cause, Finding, Watch
from models.novelty.directional import COMMON
from models.novelty.episodes import Episode
from models.novelty.scour import scour_depth
from store.health.baselines import FREQUENCY, SHAPE, Change
from store.home.periods import time_of
from store.modes.tuning import TunedStructure
from workers.health.examination import Examination, unit_factor

_UNITS = {FREQUENCY: "%", SHAPE: "deg"}
_SIGNS = {FREQUENCY: "%", SHAPE: "°"}


def describe(finding: Finding, examination: Examination, structure: Callable[[], TunedStructure]) -> Change:
    episodes = {group: each for group, each in ((FREQUENCY, finding.frequency), (SHAPE, finding.shape)) if each}
    group = FREQUENCY if finding.frequency and finding.cause is not Cause.SENSOR else SHAPE
    lead, watch = episodes[group], examination.watches[group]
    alone = finding.lone_mode if group == FREQUENCY else None
    channel = watch.baseline.names.index(alone) if alone else lead.channel
    size, size_std = _size(group, watch, lead, channel)
    scour_m, explanation = _explain(finding, watch, structure)
    ends = [episode.end_s for episode in episodes.values() if episode.end_s is not None]
    measured = watch.assessment.history.time_s[lead.measured]
    started_at = _time(min(episode.start_s for episode in episodes.values()))
    evidence = [line for name, each in episodes.items() for line in _evidence(name, examination.watches[name], each)]
    return Change(
        cause=finding.cause,
        groups=tuple(episodes),
        started_at=started_at,
        detected_at=_time(min(episode.detected_s for episode in episodes.values())),
        ended_at=_time(max(ends)) if len(ends) == len(episodes) else None,
        measured_from=_time(measured[0]),
        measured_to=_time(measured[-1]),
        size=size,
        size_std=size_std,
        unit=_UNITS[group],
        scour_m=scour_m,
        observation=f"{_movement(group, watch, channel, size)}, from about {started_at.day} {started_at:%b %Y}.",
        explanation=explanation,
        evidence=(*evidence, *_left_out(finding)),
    )


def _time(time_s: float) -> datetime:
    return time_of(int(time_s))


def _size(group: str, watch: Watch, episode: Episode, channel: int) -> tuple[float, float]:
    factor = unit_factor(group, 1.0 if channel == COMMON else watch.baseline.scales[channel])
    return float(episode.shifts[channel] * factor), float(episode.stds[channel] * factor)


def _movement(group: str, watch: Watch, channel: int, size: float) -> str:
    names = watch.baseline.names
    mode = names[0] if len(names) == 1 else None if channel == COMMON else names[channel]
    if group == SHAPE:
        return f"The {f'{mode} mode shape' if mode else 'mode shapes'} moved {size:.2g}° further from the baseline's"
    subject = f"{mode} frequency" if mode else "natural frequencies"
    return f"The {subject} {'fell' if size < 0 else 'rose'} by {abs(size):.2f}%"


def _explain(finding: Finding, watch: Watch, structure: Callable[[], TunedStructure]) -> tuple[float | None, str]:
    if finding.frequency is None:
        return None, _explain_shapes(finding)
    if finding.lone_mode is None:
        return _explain_frequencies(watch, finding.frequency, structure)
    if finding.cause is Cause.SENSOR:
        mixed = f"That can also shift the identified {finding.lone_mode} frequency, which alone has moved"
        return None, f"{_explain_shapes(finding)} {mixed}: check that it returns after the repair."
    if finding.cause is Cause.STRUCTURE:
        return (
            None,
            "The other frequencies held still, but the shapes changed at every level: it points to local damage.",
        )
    return None, "The other modes held still, so the cause may be local damage, a sensor or a misidentified mode."


def _explain_frequencies(
    watch: Watch, episode: Episode, structure: Callable[[], TunedStructure]
) -> tuple[float | None, str]:
    verdict = "That points to the structure, not to a sensor."
    if episode.shifts[episode.channel] > 0:
        return None, f"{verdict} A rise means more stiffness or less mass, as when a scour hole fills."
    named = zip(watch.baseline.names, episode.shifts, episode.stds, watch.baseline.scales, strict=False)
    shifts = {_label(name): (shift / scale, std / scale) for name, shift, std, scale in named if isfinite(shift)}
    try:
        tuned = structure()
        scour = scour_depth(tuned.structure, tuned.soil.value, {label: shifts[label] for label in shifts if label})
    except NotComputableError as error:
        return None, f"{verdict} No scour depth can be given. {error}"
    depth = f"Scour of {scour.depth_m:.1f} m ({scour.low_m:.1f} to {scour.high_m:.1f} m)"
    if scour.fits_every_mode:
        return scour.depth_m, f"{verdict} {depth} would explain it."
    return scour.depth_m, f"{verdict} {depth} comes nearest, but the modes did not drop in the proportions of scour."


def _label(feature: str) -> str | None:
    """`fa1` for a feature named fa1, FA_1 or f1_fa."""
    direction, order = re.search("fa|ss", feature.lower()), re.search(r"\d", feature)
    return direction[0] + order[0] if direction and order else None


def _explain_shapes(finding: Finding) -> str:
    if finding.cause is Cause.STRUCTURE:
        return "It stays whichever level of sensors is left out, so it points to the structure."
    levels = " or ".join(f"{level:g} m" for level in finding.suspect_levels_m)
    if finding.cause is Cause.SENSOR:
        errors = {name: gain - 1 for name, gain in finding.gains.items() if isfinite(gain)}
        worst = max(map(abs, errors.values()), default=0)
        readings = [
            f" The sensor {name} reads {abs(error):.0%} {'high' if error > 0 else 'low'}."
            for name, error in errors.items()
            if abs(error) >= worst / 2
        ]
        return (
            f"It vanishes without the sensors at {levels}, so it points to them, not the structure.{''.join(readings)}"
        )
    if levels:
        return f"A sensor at {levels} could be at fault, but the structure cannot be ruled out."
    if finding.scores_without:
        return "Leaving out each level of sensors does not settle whether a sensor or the structure changed."
    return "Telling a sensor from the structure takes each sensor's share of the shapes, at three levels or more."


def _evidence(group: str, watch: Watch, episode: Episode) -> Iterator[str]:
    yield f"The {group} score reached {episode.peak_score:.1f} times its threshold."
    sizes = [(name, *_size(group, watch, episode, channel)) for channel, name in enumerate(watch.baseline.names)]
    listed = ", ".join(f"{name} {size:+.2f} ± {std:.2f}{_SIGNS[group]}" for name, size, std in sizes if isfinite(size))
    yield f"Change of {group} by mode, with one deviation: {listed}."


def _left_out(finding: Finding) -> Iterator[str]:
    listed = [f"{max(score, 0):.1f} without {level:g} m" for level, score in finding.scores_without.items()]
    if listed:
        yield f"The shape score with one level of sensors left out: {', '.join(listed)}."
