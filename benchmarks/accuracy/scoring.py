"""What the accuracy scripts share: analysing a farm in a temporary home, and scoring an estimate."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from models.arrays import Floats
from models.fatigue.equivalent_load import record_dels
from models.loads.examples import SLOPE, Target, regridded
from models.loads.metrics import Score, score
from models.signals.moments import MomentSeries
from models.signals.record import State
from models.structure.description import Direction
from mudline.farm_run import run_farm
from store.farms import Farm
from store.home.installation import Home
from store.home.settings import Settings


@contextmanager
def analysed(folder: Path) -> Iterator[Farm]:
    with TemporaryDirectory() as temporary, closing(Home.open(Settings(Path(temporary)))) as home:
        run = run_farm(home, folder)
        run.finish()
        with home.context():
            yield run.farm


def scored(key: str, state: State, direction: Direction, found: MomentSeries, truth: Floats) -> tuple[Score, bool]:
    """The score, and whether the DEL's interval holds the truth."""
    target = Target.of(replace(found, mean=truth, counted=truth), measured=True)
    if target is None:
        raise ValueError(f"{key} has no true DEL")
    result = score(key, state, "", direction, target, regridded(found.mean), record_dels(found.counted, [SLOPE])[0])
    return result, holds_truth(found, result.del_ratio)


def holds_truth(found: MomentSeries, ratio: float) -> bool:
    """Whether the DEL's 90% interval holds the true DEL, given the estimated DEL over the true one."""
    return bool(found.del_low_factor < 1 / ratio < found.del_high_factor)
