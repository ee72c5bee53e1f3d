"""What a method of finding loads offers to the `loads` and `series` jobs.

`prepare(farm, turbine)` of each method is called for every plan, so it only looks things up. It returns
None where the method has nothing to do with the turbine, and raises NotComputableError where a user would want to know
why it gives nothing. Either way the method's earlier results for the turbine are removed.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from models.arrays import Bools, Floats
from models.notes import Note
from models.signals.moments import RecordLoads
from models.signals.record import RecordSignals
from store.farms import Farm, Turbine
from store.records.ten_minute import Content, RecordTable

# May raise NotComputableError, which becomes that record's reason.
Estimator = Callable[[RecordSignals], RecordLoads]


@dataclass(frozen=True)
class SeriesMethod:
    key: str  # of all that its results depend on, besides the records, the turbine's locations and the slopes
    needs: Content  # it serves the records that hold any of these
    load: Callable[[], Estimator]  # the slow part of getting ready, called once in a job
    model_version: int | None = None
    records_per_job: int = 144
    imports: str | None = None  # a key of the channels whose imported DELs join its own results


@dataclass(frozen=True)
class StatisticsLoads:
    slopes: tuple[float, ...]  # the model's, which lag behind the farm's if it could not be retrained
    dels: Mapping[str, Floats]  # by location: N m, [record, direction, slope, (value, low, high)]
    shared_log_stds: Mapping[str, Floats]  # [record, direction]: the part of the error that does not average away
    extremes: Mapping[str, Floats]  # N m, [record, direction, (lowest, highest)]
    reasons: Mapping[str, Bools] = field(default_factory=dict)  # sentence: the records that it leaves without a result
    warnings: Mapping[Note, Bools] = field(default_factory=dict)  # the records that each is about


@dataclass(frozen=True)
class StatisticsMethod:
    key: str
    load: Callable[[], Callable[[RecordTable], StatisticsLoads]]
    model_version: int | None = None


Method = SeriesMethod | StatisticsMethod
Prepare = Callable[[Farm, Turbine], Method | None]
