"""The trade's terms and their explanations, shown where the terms appear."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from models.structure.description import DIRECTION_NAMES
from reports.formats import METHOD_NAMES
from webapp.components.layout import Tone

DIRECTION_LABELS = {key: name.capitalize() for key, name in DIRECTION_NAMES.items()}
MODE_NAMES = {"fa1": "First fore-aft", "ss1": "First side-side", "fa2": "Second fore-aft", "ss2": "Second side-side"}
HEALTH_STATUSES: dict[str, tuple[str, Tone]] = {
    "alarm": ("Changed", "bad"),
    "normal": ("No change", "good"),
    "unknown": ("Cannot tell", "warning"),
}

EXPLANATIONS = {
    "DEL": "Damage-equivalent load: the one constant range of bending moment that, repeated N_eq times, would do the "
    "same fatigue damage as the real load. Compare DELs only at the same m and N_eq.",
    "m": "The slope of the S-N curve. Damage grows with the load range to the power m, so a higher m gives more weight "
    "to the largest cycles. Welded steel has 3 for large ranges and 5 for small ones; 4 is a usual compromise.",
    "N_eq": "The number of cycles that a DEL stands for: 600 in ten minutes, which is one a second.",
    "life used": "Miner's damage sum since commissioning at the worst heading round the tube, times the design fatigue "
    "factor. At 100% the allowed damage is spent.",
    "remaining life": "The years until life used reaches 100%, if loading goes on at its long-term rate.",
    "coverage": "The share of the time in service, since commissioning, for which loads are known. For damage, the "
    "rest is filled in from records of like wind speed and operating state.",
    "interval": "The range that should hold the true value nine times in ten.",
    "leader": "A turbine with strain gauges or accelerometers. The load models learn from the leaders.",
    "follower": "A turbine with SCADA only. Its loads are estimated by a model that learned from the leaders.",
    "measured": "Bending moments taken directly from strain gauges at this location, or DELs imported for it.",
    "gplfm": "Gaussian-process latent force model: this turbine's own sensors, combined with a model of its structure, "
    "give moments where there is no gauge.",
    "jis": "Joint input-state estimation: forces and moments are estimated together from this turbine's own sensors "
    "and a model of its structure.",
    "gp": "A Gaussian process, trained on the leaders, turns this turbine's fast SCADA signals into moments.",
    "stats": "A Gaussian process estimates each record's fatigue load from ten-minute SCADA statistics. It is the "
    "least direct method, used where there is no fast data.",
}


def term(key: str, text: Any = None) -> dmc.Tooltip:
    """A word that explains itself on hover, focus or touch."""
    return explained(text or METHOD_NAMES.get(key, key), EXPLANATIONS[key])


def explained(text: Any, explanation: str) -> dmc.Tooltip:
    return dmc.Tooltip(
        html.Span(text, className="term", tabIndex=0),
        label=explanation,
        multiline=True,
        maw=340,
        withArrow=True,
        events={"hover": True, "focus": True, "touch": True},
        boxWrapperProps={"component": "span", "display": "inline"},
    )


def method_label(method: str) -> html.Span:
    return html.Span(term(method), className=f"method {method}")
