"""Changes to a farm file that are made from the browser. Each is checked whole before anything is written."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from filelock import FileLock
from pydantic import ValidationError

from inputs.farm_file.farm import FarmFile
from inputs.farm_file.layouts import Layout
from inputs.farm_file.loading import FARM_FILE_NAME, validate_farm_file
from inputs.readers.yaml_text import load_yaml, parse_yaml
from models.errors import InputError
from store.farms import Farm, farm_names, save_farm
from store.home.files import replacing
from store.home.installation import UPLOADED_FARMS, current_home
from store.setup.drafting import TURBINE_TYPE
from store.setup.farm_text import farm_text, rewritten


def create_farm(name: str, timezone: str, turbines: Sequence[str]) -> Farm:
    """In a new folder of the home. The caller commits."""
    if not turbines:
        raise InputError("Name at least one turbine.")
    if name in farm_names().values():
        raise InputError(f"There is a farm named '{name}' already. Choose another name.")
    data = {"name": name, "timezone": timezone, "turbine_types": {TURBINE_TYPE: {}}}
    text = farm_text(data | {"turbines": {turbine: {"type": TURBINE_TYPE} for turbine in turbines}})
    folder = current_home().folder / UPLOADED_FARMS / uuid.uuid4().hex[:12]
    return _save(_checked(text), text, folder)


def farm_file_text(farm: Farm) -> str:
    """As it is in the farm's folder or, if that is gone, as it was last imported."""
    path = farm.folder / FARM_FILE_NAME
    try:
        return load_yaml(path).text
    except InputError:
        return farm_text(farm.file.model_dump(mode="json", by_alias=True, exclude_unset=True))


def replace_farm_file(farm: Farm, text: str) -> Farm:
    with _locked(farm):
        return _replace(farm, text)


@contextmanager
def editing(farm: Farm) -> Iterator[dict[str, Any]]:
    """The farm file's data, which is checked and saved, with its comments, if the block changes it.

    The caller commits.
    """
    with _locked(farm):
        path = farm.folder / FARM_FILE_NAME
        text = load_yaml(path).text if path.exists() else farm_file_text(farm)
        _checked(text)
        document = parse_yaml(text, FARM_FILE_NAME)
        data = deepcopy(document.data)
        yield data
        if data != document.data:
            _replace(farm, rewritten(document, data), text)


def farm_data(farm: Farm) -> dict[str, Any]:
    """The farm file's keys as they were written. Raises InputError if the file was broken outside Mudline."""
    document = parse_yaml(farm_file_text(farm), FARM_FILE_NAME)
    validate_farm_file(document, FARM_FILE_NAME)
    return document.data


def check_farm_data(data: Mapping[str, Any]) -> None:
    _checked(farm_text(data))


def check_layout(layout: Mapping[str, Any]) -> Layout:
    try:
        return Layout.model_validate(layout)
    except ValidationError as error:
        fault = error.errors()[0]
    if fault["loc"] == ("channels",):
        raise InputError("Choose a quantity for at least one column.")
    place = f"Column '{fault['loc'][1]}': " if fault["loc"][:1] == ("channels",) else ""
    raise InputError(place + fault["msg"].removeprefix("Value error, "))


@contextmanager
def _locked(farm: Farm) -> Iterator[None]:
    try:
        with FileLock(current_home().folder / f"farm-{farm.id}.lock"):
            yield
    except OSError as error:
        raise InputError(f"The farm's folder {farm.folder} cannot be written: {error.strerror}.") from None


def _checked(text: str) -> FarmFile:
    return validate_farm_file(parse_yaml(text, FARM_FILE_NAME), FARM_FILE_NAME)


def _replace(farm: Farm, text: str, earlier: str | None = None) -> Farm:
    file = _checked(text)
    if file.name != farm.name:
        raise InputError(f"{FARM_FILE_NAME}: the name must stay '{farm.name}', since results are stored under it.")
    trusted = _paths(farm.file) | (_paths(_checked(earlier)) if earlier else set())
    for path in sorted(_paths(file) - trusted):
        # Whoever edits in the browser must not be able to read the server's other files.
        if PureWindowsPath(path).anchor or ".." in PurePosixPath(path.replace("\\", "/")).parts:
            raise InputError(f"{FARM_FILE_NAME}: the path '{path}' leads outside the farm's folder. Keep it within.")
    return _save(file, text, farm.folder)


def _paths(file: FarmFile) -> set[str]:
    return {entry.path for turbine in file.turbines.values() for entry in turbine.files}


def _save(file: FarmFile, text: str, folder: Path) -> Farm:
    with replacing(folder / FARM_FILE_NAME) as temporary:
        temporary.write_text(text, encoding="utf-8")
        return save_farm(file, folder)
