"""The words for findings about sensors and settings."""

from collections.abc import Callable

from models.checks.findings import SOUND_CODE, Action, Finding
from reports.life_cautions import anemometer_fault, site_fault
from store.records.checks import Check, Status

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
    "no_reference": "No other sensor can be compared with it.",
    "no_leader": "No leader of its type has shown yet what a sound one reads.",
    "no_neighbour": "Too few records are shared with a producing neighbour to check it.",
    "too_slow": "It is logged too slowly to show the tower's first mode, so it cannot be checked.",
    "unsigned": "Logs the size of the vibration without its sign, as a magnitude or an RMS.",
    "unexplained": "Does not follow the rotor's thrust and the nacelle's roll, whatever its gain, axes and filter.",
    "like_leader": "Has the same filter as its leader's.",
    "anemometer": lambda one: anemometer_fault(one.values),
    "site_wind": lambda one: site_fault(one.values),
    "gain": _gain,
    "unit": lambda one: "Logs g where m/s2 is stated." if one.maps[0].gain < 1 else "Logs m/s2 where g is stated.",
    "sign": "The sign is reversed.",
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


def sentence(check: Check) -> str:
    """What was found and what is done about it, without the sensors' names."""
    finding = check.finding
    parts = [what_was_found(finding)]
    if rival := finding.values.get("rival"):
        parts.append(f"The fault may instead lie with {rival}.")
    if check.decision:
        parts.append(f"{check.decision.by} {'accepted' if check.decision.accepted else 'rejected'} the correction.")
    if check.action in _DONE:
        parts.append(_DONE[check.action])
    elif check.action == Action.UNCHECKED and check.doubt:
        parts.append("The intervals allow for that.")
    return " ".join(parts)
