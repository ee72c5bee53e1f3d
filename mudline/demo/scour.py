"""The hole that a storm digs round one of a simulated farm's piles. Its modes and its loads both show it."""

from dataclasses import replace

import numpy as np

from models.arrays import Floats
from models.simulation.turbine import Turbine

SCOUR_M, SCOUR_DAYS_AGO, SCOURING_DAYS = 2.0, 50, 6


def dug_share(days_ago: Floats) -> Floats:
    """Of the hole's final depth, so many days before the history ends."""
    return np.clip((SCOUR_DAYS_AGO - days_ago) / SCOURING_DAYS, 0, 1)


def scoured(turbine: Turbine, share: float = 1.0) -> Turbine:
    return replace(turbine, scour_m=share * SCOUR_M) if share else turbine
