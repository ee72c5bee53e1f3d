"""The tutorial's farm: two leaders and a miswired follower, with just enough data for a life."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from inputs.farm_file.loading import FARM_FILE_NAME
from models.errors import InputError
from models.signals.record import State
from models.simulation.sensors import Instruments
from mudline.demo.designs import TOWER_BASE_M, monopile
from mudline.demo.farm_folder import add_history, write_farm
from mudline.demo.operation import operate
from mudline.demo.plan import Burst, FarmPlan, PlannedTurbine

EXAMPLE = FarmPlan(
    name="Example farm",
    turbines=(
        PlannedTurbine("T1", 0, 0, monopile(25), soil_factor=1.2, leader=True),
        PlannedTurbine("T2", 0, 1200, monopile(28), soil_factor=1.0, leader=True),
        PlannedTurbine("T3", 0, 2400, monopile(30), soil_factor=0.8, miswired=True),
    ),
    locations={"tower_base": {"elevation_m": TOWER_BASE_M}, "mudline": {"below_mudline_m": 0}},
    bursts=(
        *(Burst(wind) for wind in (4.5, 7, 9, 11, 16, 22)),
        Burst(13, (State.PRODUCING, State.STOPPING, State.IDLING)),
        Burst(2.5, (State.IDLING,)),
    ),
    days=35,
    commissioned=date(2014, 6, 1),
    seed=2,
    instruments=Instruments(accelerometer_elevations_m=(45.0, 100.0), rate_hz=25),
)

# The farm file's parts, in the order in which a newcomer needs them. Any other key comes before them.
_PARTS = {
    "locations": "The welds whose life is wanted. Elevations are metres above mean sea level.",
    "turbines": "Each turbine's design, place and files.",
    "turbine_types": "The rotor, the nacelle and the tower.",
    "foundations": "The piles, and the soil as the designer assumed it.",
    "layouts": "What the columns of each kind of file mean.",
}


def write_example(folder: Path) -> None:
    """Fills a new or empty folder. After a failure or Ctrl-C it is as it was before."""
    try:
        with _claimed(folder), TemporaryDirectory(prefix="mudline-", ignore_cleanup_errors=True) as temporary:
            # Elsewhere first, because the simulator's threads go on writing for a moment after Ctrl-C.
            draft = Path(temporary)
            _simulate(draft)
            _copy_into(folder, draft)
    except OSError as error:
        place = f": {error.filename}" if error.filename and Path(error.filename) != folder else ""
        raise InputError(f"{folder}: the example cannot be written ({error.strerror or error}{place}).") from None


@contextmanager
def _claimed(folder: Path) -> Iterator[None]:
    """Makes the folder and its parents, and takes those that it made away again if the block fails."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: is not {'empty' if folder.is_dir() else 'a folder'}. Name a new or empty folder.")
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException:
        for path in made:
            with suppress(OSError):
                path.rmdir()
        raise


def _simulate(folder: Path) -> None:
    operation = operate(EXAMPLE)
    write_farm(folder, operation)
    add_history(folder, operation)
    farm_file = folder / FARM_FILE_NAME
    farm_file.write_text(_explained(farm_file.read_text(encoding="utf-8")), encoding="utf-8")


def _explained(text: str) -> str:
    """The same farm file, with a comment above each of its parts."""

    def dumped(entries: dict[str, object]) -> str:
        return yaml.safe_dump(entries, sort_keys=False, default_flow_style=None, width=120)

    farm = yaml.safe_load(text)
    parts = [f"\n# {comment}\n{dumped({key: farm.pop(key)})}" for key, comment in _PARTS.items()]
    return "".join([text.splitlines(keepends=True)[0], dumped(farm), *parts])


def _copy_into(folder: Path, draft: Path) -> None:
    """All or nothing. The farm file comes last, so that even a killed copy cannot pass for a farm."""
    copied = []
    try:
        for source in sorted(draft.rglob("*"), key=lambda path: (path.name == FARM_FILE_NAME, path)):
            target = folder / source.relative_to(draft)
            if source.is_dir():
                target.mkdir()
                copied.append(target)
            else:
                copied.append(target)
                shutil.copyfile(source, target)
    except BaseException:
        for target in reversed(copied):
            with suppress(OSError):
                target.rmdir() if target.is_dir() else target.unlink()
        raise
