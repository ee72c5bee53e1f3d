"""Moments from fast SCADA, by the active model of the turbine's family, carried to its own structure."""

from functools import partial

from models.loads.model import LoadModel
from models.loads.prediction import Follower, predict
from models.signals.moments import RecordLoads
from models.signals.record import RecordSignals
from store.farms import Farm, Turbine
from store.home.keys import key_of
from store.loads.load_models import Version, read_model
from store.records.corrections import corrections_of
from store.records.ten_minute import Content, list_days
from workers.loads.method import Estimator, SeriesMethod
from workers.loads.training.due import serving_version
from workers.loads.training.structures import follower_of, structure_key

_UNTRAINED = "The leaders gave too few moments at this location to learn from. It needs gauges, or their geometry."


def prepare(farm: Farm, turbine: Turbine) -> SeriesMethod | None:
    if not any(day.contents & Content.SCADA for day in list_days(turbine.id)):
        return None
    version = serving_version(farm, turbine, "gp")
    key = key_of(version.version, structure_key(turbine), corrections_of(turbine).scada_facts)
    return SeriesMethod(key, Content.SCADA, partial(_estimator, farm, turbine, version), version.version)


def _estimator(farm: Farm, turbine: Turbine, version: Version) -> Estimator:
    model = read_model(LoadModel, version)
    return partial(_estimate, model, follower_of(farm, turbine, version.report.reference, model.reference), turbine)


def _estimate(model: LoadModel, follower: Follower, turbine: Turbine, signals: RecordSignals) -> RecordLoads:
    loads = predict(model, signals, follower)
    moments = {name: loads.moments[name] for name in turbine.locations if name in loads.moments}
    reasons = {name: loads.reasons.get(name, _UNTRAINED) for name in turbine.locations if name not in moments}
    return RecordLoads(moments, reasons)
