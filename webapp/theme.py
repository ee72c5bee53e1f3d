"""Colours and type, for components and figures alike.

A figure is built once, for the light theme. The stylesheet swaps INK, MUTED, GRID and SURFACE wherever a figure
uses them, and every other colour here reads well on both backgrounds.
"""

from typing import Any

from plotly.colors import hex_to_rgb

FONT = "Inter, system-ui, sans-serif"

INK = "#1b2733"
MUTED = "#566573"
GRID = "#e4e9ee"
SURFACE = "#fefefe"

# Okabe and Ito's colour-blind-safe hues, adjusted in lightness to hold on white and on dark.
BLUE = "#1f83c9"
ORANGE = "#e69f00"
GREEN = "#009e73"
VERMILION = "#d55e00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"
OLIVE = "#a39a1c"
GREY = "#8a97a3"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, OLIVE, GREY)

METHOD_COLOURS = {"measured": INK, "gplfm": GREEN, "jis": PURPLE, "gp": BLUE, "stats": ORANGE}
STATE_COLOURS = {"producing": BLUE, "idling": ORANGE, "starting": GREEN, "stopping": PURPLE, "unknown": GREY}

SEQUENTIAL = ("#fdf0c8", "#f8c871", "#ee9243", "#d4552f", "#9c2a3c")  # more is darker and warmer
DIVERGING = ("#2171b5", "#8fbfe0", "#eeeae2", "#f3ac6b", "#c8481c")


def turbine_colour(index: int) -> str:
    """By the turbine's place in its farm, so that it is the same on every page."""
    return PALETTE[index % len(PALETTE)]


def translucent(colour: str, opacity: float = 0.2) -> str:
    red, green, blue = hex_to_rgb(colour)
    return f"rgba({red},{green},{blue},{opacity})"


MANTINE: Any = {
    "fontFamily": FONT,
    "headings": {"fontFamily": FONT, "fontWeight": "600"},
    "primaryColor": "sea",
    "primaryShade": 7,
    "defaultRadius": "md",
    "respectReducedMotion": True,
    "colors": {
        "sea": [
            *("#e8f4fc", "#d0e7f7", "#a3cfef", "#7dbbe8", "#62aee3"),
            *("#3a96d6", "#1f83c9", "#11669f", "#0d5585", "#0a446b"),
        ],
        "dark": [
            *("#e3eaf0", "#c2ccd6", "#9fadba", "#6c7c8b", "#34434f"),
            *("#2a3743", "#1e2a35", "#17212b", "#10181f", "#0b1116"),
        ],
    },
}

_AXIS = {
    "gridcolor": GRID,
    "linecolor": GRID,
    "zerolinecolor": GRID,
    "tickcolor": GRID,
    "tickfont": {"color": MUTED},
    "title": {"font": {"color": MUTED, "size": 12}, "standoff": 10},
    "automargin": True,
    "separatethousands": True,
    "exponentformat": "power",
    "minexponent": 6,
}

PLOTLY = {
    "layout": {
        "font": {"family": FONT, "size": 12, "color": INK},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "colorway": PALETTE,
        "margin": {"l": 8, "r": 30, "t": 12, "b": 8},
        "xaxis": _AXIS | {"showgrid": False, "showline": True, "ticks": "outside", "zeroline": False},
        "yaxis": _AXIS | {"ticklabelstandoff": 5},
        "polar": {
            "bgcolor": "rgba(0,0,0,0)",
            "angularaxis": {"gridcolor": GRID, "linecolor": GRID, "direction": "clockwise", "rotation": 90},
            "radialaxis": {"gridcolor": GRID, "linecolor": GRID, "tickfont": {"color": MUTED, "size": 11}},
        },
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "hoverlabel": {"bgcolor": SURFACE, "bordercolor": GRID, "font": {"family": FONT, "color": INK}},
        "hovermode": "closest",
        "modebar": {"orientation": "v", "bgcolor": "rgba(0,0,0,0)", "color": GREY, "activecolor": BLUE},
    }
}
