"""The words for findings about sensors and settings."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import asdict

import yaml

from models.checks.findings import SOUND_CODE, Action, Finding
from models.checks.sensor_map import SOUND
from reports.life_cautions import anemometer_fault, site_fault
from store.farms import Turbine
from store.home.periods import time_of
from store.records.checks import Check, Status
from store.records.corrections import Corrections

STATUS_NAMES = {
    Status.SOUND: "Sound",
    Status.UNCHECKED: "Not yet checked",
    Status.CORRECTED: "Corrected",
    Status.DOUBTFUL: "Doubtful",
}
AXES = {  # of a finding's evidence
    "time": "Record (UTC)",
    "frequency_hz": "Frequency (Hz)",
    "heading_deg": "Nacelle heading (°)",
    "thrust_deg": "Where the thrust shows, from fore-aft towards side-side (°)",
    "pitch_deg": "The leader's pitch (°)",
    "pitch_offset_deg": "Pitch above the leader's (°)",
    "gain": "Reading over what it should be",
    "angle_deg": "Direction, clockwise of the stated one (°)",
    "phase_deg": "Phase lead (°)",
    "strain_um_m": "Mean strain that no load explains (µm/m)",
    "frequency_ratio": "Frequency over that of the described structure",
    "clock_s": "Ahead of the SCADA clock (s)",
}


def _gain(finding: Finding) -> str:
    gain = abs(finding.maps[0].gain)
    if 0.5 < gain < 2:
        return f"Reads {abs(gain - 1):.0%} too {'high' if gain > 1 else 'low'}."
    return f"Reads {max(gain, 1 / gain):,.1f} times too {'high' if gain > 1 else 'low'}."


def _turn(degrees: float) -> str:
    degrees = (degrees + 180) % 360 - 180
    return f"{abs(degrees):.0f}° {'clockwise' if degrees > 0 else 'anticlockwise'}"


def _delay(finding: Finding) -> str:
    delay_s = finding.maps[0].delay_s
    return f"{'Lags' if delay_s > 0 else 'Leads'} the other signals by {abs(delay_s):.2g} s."


_WHAT: dict[str, str | Callable[[Finding], str]] = {  # a text is formatted with the finding's values
    SOUND_CODE: "Agrees with the other sensors and the physics.",
    "too_few_records": "Too few records exist to check it.",
    "broke_down": "The check broke down on these records. Look at the signals.",
    "no_reference": "No other sensor can be compared with it.",
    "no_leader": "No leader of its type has shown yet what a sound one reads.",
    "no_neighbour": "Too few records are shared with a producing neighbour to check it.",
    "no_rotor_speed": "It is checked against the rotor's speed, power and pitch, and no speed is logged with it.",
    "no_resting_pitch": "It is checked at fine and feathered pitch, and it or its leader has not yet shown both.",
    "pitch_zero": "Reads {degrees:+.1f}° beside its leader's, at fine and at feathered pitch alike.",
    "likely_gain": lambda one: (
        f"May read {'high' if one.maps[0].gain > 1 else 'low'}, but that is not sure. "
        f"The error to be expected, {abs(one.maps[0].gain - 1):.0%}, is taken out; the intervals allow for the rest."
    ),
    "too_slow": "It is logged too slowly to show the tower's first mode, so it cannot be checked.",
    "unsigned": "Logs the size of the vibration without its sign, as a magnitude or an RMS.",
    "no_vibration": "Logs only noise: no vibration of the tower shows in it.",
    "unexplained": "Does not follow the rotor's thrust and the nacelle's roll, whatever its gain, axes and filter.",
    "like_leader": "Has the same filter as its leader's.",
    "anemometer": lambda one: anemometer_fault(one.values),
    "site_wind": lambda one: site_fault(one.values),
    "gain": _gain,
    "unit": lambda one: "Logs g where m/s2 is stated." if one.maps[0].gain < 1 else "Logs m/s2 where g is stated.",
    "sign": "The sign is reversed.",
    "gain_or_mass": "Bending is {excess:+.0%} off what the sway gives. Either a gain or the top mass is wrong.",
    "mirrored": "The headings are counted anticlockwise.",
    "zeros": "The zeros are off by up to {largest_um_m:g} µm/m, known to within {error_um_m:g}.",
    "zeros_right": "The zeros are right to within {error_um_m:g} µm/m.",
    "zeros_unknown": lambda one: str(
        one.values.get("verdict", "The zeros need records at more headings, or a yaw sweep.")
    ),
    "earlier_zeros": "{verdict}",
    "clock": "The logger's clock is {ahead_s:g} s ahead of SCADA's. Each record is aligned by itself.",
    "stated": "farm.yaml states {keys}.",
    "swapped": "The two are swapped.",
    "rotation": lambda one: f"Points {_turn(one.maps[0].rotation_deg)} of the stated direction.",
    "delay": _delay,
    "high_pass": lambda one: f"A filter cuts what is slower than {one.maps[0].high_pass_hz:.2g} Hz.",
    "low_pass": lambda one: f"A filter cuts what is faster than {one.maps[0].low_pass_hz:.2g} Hz.",
    "north": lambda one: f"Reads {_turn(one.maps[0].offset)} of the true heading.",
    "modes_agree": "The identified frequencies and shapes agree with it.",
    "one_mode_only": "Without a second mode, a wrong value would pass for another soil.",
    "modes_unexplained": "No likely soil, mass, height or depth gives the identified frequencies. Check the units.",
    "top_mass": "The modes point to {proposed:,.0f} kg (90% interval {low:,.0f} to {high:,.0f}), not {stated:,.0f}.",
    "height": "The modes point to a hub at {proposed:g} m (90% interval {low:g} to {high:g}), not {stated:g}.",
    "depth": "The modes point to {proposed:g} m of water (90% interval {low:g} to {high:g}), not {stated:g}.",
}
_DONE = {
    Action.CORRECTED: "This is corrected.",
    Action.WIDENED: "This is not corrected, and the intervals allow for it.",
    Action.LEFT_OUT: "It is left out.",
}


def subject_of(finding: Finding) -> str:
    return ", ".join(dict.fromkeys(sensor.column for sensor in finding.sensors))


def what_was_found(finding: Finding) -> str:
    words = _WHAT.get(finding.code, finding.code)
    return words.format(**finding.values) if isinstance(words, str) else words(finding)


def farm_file_line(turbine: Turbine, check: Check) -> str | None:
    """What to add to farm.yaml for a correction to be permanent. None where there is nothing to correct."""
    finding = check.finding
    if not finding.is_fault or not finding.maps:
        return None
    stated = Corrections(turbine).maps_at(finding.from_s or 0)
    period = {"from": finding.from_s, "to": finding.to_s}
    when = {key: f"{time_of(seconds):%Y-%m-%dT%H:%M:%SZ}" for key, seconds in period.items() if seconds is not None}
    columns = defaultdict(list)
    for sensor, fault in zip(finding.sensors, finding.maps, strict=True):
        keys = {name: value for name, value in asdict(fault).items() if value != getattr(SOUND, name)}
        offset = keys.pop("offset", 0.0) * stated.get(sensor, SOUND).gain
        keys |= {
            "zeros": {"zero_um_m": 1e6 * offset},
            "north": {"north_deg": (offset + 180) % 360 - 180},
            "pitch_zero": {"pitch_zero_deg": math.degrees(offset)},
        }.get(finding.code, {})
        rounded = [(name, value if isinstance(value, int) else float(f"{value:.4g}")) for name, value in keys.items()]
        columns[sensor.layout, tuple(rounded)].append(sensor.column)
    entries = [
        {"turbines": [turbine.name], "layout": layout, "columns": names, **dict(keys), **when}
        for (layout, keys), names in columns.items()
        if keys
    ]
    lines = (
        yaml.safe_dump(entry, default_flow_style=True, sort_keys=False, width=10_000, allow_unicode=True)
        for entry in entries
    )
    return "sensors:\n" + "".join(f"  - {line}" for line in lines).rstrip()


def sentence(check: Check) -> str:
    """What was found and what is done about it, without the sensors' names."""
    finding = check.finding
    parts = [what_was_found(finding)]
    if rival := finding.values.get("rival"):
        parts.append(f"The fault may instead lie with {rival}.")
    if check.decision:
        parts.append(
            f"The correction was {'accepted' if check.decision.accepted else 'rejected'} by {check.decision.by}."
        )
    if check.action in _DONE:
        parts.append(_DONE[check.action])
    elif check.action == Action.UNCHECKED and check.doubt:
        parts.append("The intervals allow for that.")
    return " ".join(parts)
