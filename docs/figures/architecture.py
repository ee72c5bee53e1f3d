"""The diagram of Mudline's processes and stages."""

from itertools import pairwise

import plotly.graph_objects as go

from docs.figures.studio import Studio
from webapp import theme
from webapp.components.graphs import new_figure

_HALF_WIDTH, _HALF_HEIGHT = 0.37, 0.29

# Each box's column and row.
_PROCESSES = {"Browser,<br>API client": (0, 0), "Web server": (1, 0), "Broker": (2, 0), "Workers": (3, 0)}
_PROCESSES |= {"Scheduler": (0, 1)}
_STORES = {"Database: jobs,<br>results, accounts": (2, 1), "File store: samples,<br>cycles, models": (3, 1)}
_STORES |= {"Farm folder": (4, 0)}
_STAGES = {
    "Read files": (0, 2.7),
    "Records": (1, 2.7),
    "Sensor checks": (2, 2.7),
    "Modes": (3, 2.7),
    "Health, alerts": (4, 2.7),
    "Measured loads": (2, 3.7),
    "Soil tuning": (3, 3.7),
    "Loads below<br>the seabed": (4, 3.7),
    "Loads from<br>fast SCADA": (3, 4.7),
    "Loads from<br>statistics": (2, 4.7),
    "Damage, life": (1, 4.7),
    "Decisions": (0, 4.7),
}
_PLACES = {name.replace("<br>", " ").partition(":")[0]: at for name, at in (_PROCESSES | _STORES | _STAGES).items()}
_FLOWS = (
    ("Browser, API client", "Web server", "Broker", "Workers", "File store"),
    ("Web server", "Database"),
    ("Scheduler", "Database"),
    ("Farm folder", "Workers", "Database"),
    ("Read files", "Records", "Sensor checks", "Modes", "Health, alerts"),
    ("Sensor checks", "Measured loads", "Loads from fast SCADA"),
    ("Modes", "Soil tuning", "Loads below the seabed", "Loads from fast SCADA"),
    ("Soil tuning", "Loads from fast SCADA", "Loads from statistics", "Damage, life", "Decisions"),
)


def draw(studio: Studio) -> None:
    hidden = {"visible": False}
    figure = new_figure(xaxis=hidden | {"range": [-0.4, 4.4]}, yaxis=hidden | {"range": [5.1, -0.8]}, margin={"r": 8})
    for boxes, colour in ((_PROCESSES, theme.BLUE), (_STORES, theme.ORANGE), (_STAGES, theme.GREEN)):
        for name, (x, y) in boxes.items():
            corners = {"x0": x - _HALF_WIDTH, "x1": x + _HALF_WIDTH, "y0": y - _HALF_HEIGHT, "y1": y + _HALF_HEIGHT}
            figure.add_shape(type="rect", **corners, line_color=colour, fillcolor=theme.translucent(colour, 0.12))
            figure.add_annotation(x=x, y=y, text=name, showarrow=False)
    for flow in _FLOWS:
        for start, end in pairwise(flow):
            _arrow(figure, _PLACES[start], _PLACES[end])
    for title, y in {"Processes, and where they keep things": -0.6, "The stages that workers run": 2.1}.items():
        figure.add_annotation(x=-_HALF_WIDTH, y=y, text=f"<b>{title}</b>", xanchor="left", showarrow=False)
    studio.plot("architecture", figure, width=860, height=470)


def _arrow(figure: go.Figure, start: tuple[float, float], end: tuple[float, float]) -> None:
    """From the edge of one box to the edge of the other."""
    across, down = end[0] - start[0], end[1] - start[1]
    inside = 1 / max(abs(across) / _HALF_WIDTH, abs(down) / _HALF_HEIGHT)
    tail = {"ax": start[0] + inside * across, "ay": start[1] + inside * down, "axref": "x", "ayref": "y"}
    head = {"x": end[0] - inside * across, "y": end[1] - inside * down}
    figure.add_annotation(**tail, **head, text="", arrowhead=2, arrowwidth=1.4, arrowcolor=theme.MUTED)
