"""Anchor a new statistics model to each turbine's imported DELs."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from models.fatigue.conditions import classes_of, state_indices
from models.fatigue.slopes import at_slopes
from models.loads.statistics_anchors import Anchor, fit_anchor
from models.loads.statistics_model import StatisticsModel, predict_statistics
from models.signals.record import RECORD_SECONDS
from models.structure.description import DIRECTIONS
from store.farms import Farm, Turbine
from store.home.periods import DAY_SECONDS
from store.loads.imported import read_imported
from store.records.ten_minute import Content
from workers.loads.training.candidates import statistics_columns, tables

_EVERY = 3  # neighbouring records say much the same


def anchors_of(farm: Farm, turbine: Turbine, model: StatisticsModel) -> Mapping[str, Mapping[str, Anchor]]:
    """By location and direction."""
    parts = defaultdict(list)
    for table in tables(turbine, Content.DELS, sampled=False):
        table = table.take(slice(None, None, _EVERY))
        if not len(table):
            continue
        found = predict_statistics(model, statistics_columns(table), table.states, table.starts_s, turbine.name, None)
        first_s = int(table.starts_s[0])
        imported = read_imported(farm, turbine, first_s, int(table.starts_s[-1]) + RECORD_SECONDS)
        classes = classes_of(table.statistic("wind_speed"), state_indices(table.states))
        for location in imported.keys() & found.dels.keys():
            given = imported[location].dels[(table.starts_s - first_s) // RECORD_SECONDS]
            measured = at_slopes(np.repeat(given[..., None], 3, axis=-1), farm.file.slopes, model.slopes)[0]
            parts[location].append((measured[..., 0], found.dels[location][..., 0], classes, table.starts_s))
    anchors: dict[str, dict[str, Anchor]] = defaultdict(dict)
    for location, pieces in parts.items():
        measured, estimated, classes, starts_s = map(np.concatenate, zip(*pieces, strict=True))
        for side, direction in enumerate(DIRECTIONS):
            dels = measured[:, side], estimated[:, side].astype(float)
            if anchor := fit_anchor(*dels, np.array(model.slopes), classes, starts_s // DAY_SECONDS):
                anchors[location][direction] = anchor
    return dict(anchors)
