"""Reading `farm.yaml`, with one message for its first fault."""

from pathlib import Path

from pydantic import ValidationError

from inputs.farm_file.farm import FarmFile
from inputs.readers.yaml_text import YamlDocument, load_yaml
from models.errors import InputError

FARM_FILE_NAME = "farm.yaml"


def load_farm_file(folder: Path) -> FarmFile:
    path = folder / FARM_FILE_NAME
    if not path.is_file():
        raise InputError(f"{path} does not exist. Name the folder that holds it, or draft one with `mudline init`.")
    return validate_farm_file(load_yaml(path), str(path))


def validate_farm_file(document: YamlDocument, name: str) -> FarmFile:
    if not isinstance(document.data, dict):
        raise InputError(f"{name}: holds no keys. It needs at least name, turbine_types and turbines.")
    try:
        return FarmFile.model_validate(document.data)
    except ValidationError as error:
        fault = error.errors()[0]
    context = fault.get("ctx", {})
    keys = (*(key for key in fault["loc"] if key != "[key]"), *context.get("keys", ()))
    problem = fault["msg"].removeprefix("Value error, ")
    if fault["type"] == "missing":
        problem = f"the key '{keys[-1]}' is missing. Add it."
        keys = keys[:-1]
    elif fault["type"] in ("model_type", "dict_type"):
        problem = "keys and their values are expected here. Check the indentation."
    elif fault["type"].startswith("date_"):
        problem = f"{fault['input']!r:.60} is not a date. Write it like 2018-06-30."
    elif fault["type"] not in ("value_error", "unknown_key", "fault_at"):
        problem = f"{problem.replace('Input', 'this', 1)}; it is {fault['input']!r:.60}."
    line = document.line_of((*keys, context["key"]) if fault["type"] == "unknown_key" else keys)
    place = f", {'.'.join(map(str, keys))}" if keys else ""
    raise InputError(f"{name}, line {line}{place}: {problem}")
