"""The public surface as a set of lines. `python -m tests.promises.surface` adds today's to the snapshot."""

import tempfile
from pathlib import Path

import click

from inputs.farm_file.farm import FarmFile
from inputs.units import QUANTITIES
from mudline.cli import mudline
from store.loads.dels import RECORD_COLUMNS
from tests.fixtures.homes import opened
from webapp.app import create_app

SNAPSHOT = Path(__file__).with_name("surface.txt")


def command_lines(command=mudline, name="mudline"):
    yield name
    arguments = [parameter for parameter in command.params if isinstance(parameter, click.Argument)]
    for parameter in command.params:
        spellings = [f"argument {arguments.index(parameter)}"] if parameter in arguments else parameter.opts
        for spelling in spellings if not getattr(parameter, "hidden", False) else ():
            yield f"{name} {spelling}" + " (flag)" * getattr(parameter, "is_flag", False)
            yield from (f"{name} {spelling} = {choice}" for choice in getattr(parameter.type, "choices", ()))
            if parameter.required:
                yield f"NEEDS {name} | {spelling}"
    for word, inner in getattr(command, "commands", {}).items():
        yield from command_lines(inner, f"{name} {word}")


def schema_lines(schema, document, place, is_input):
    """A line for each field, with each type and choice that it has."""
    if "$ref" in schema:
        target = document
        for key in schema["$ref"].split("/")[1:]:
            target = target[key]
        schema = target
    yield place
    if schema.get("type") not in (None, "object", "null"):
        yield f"{place}: {schema['type']}"
    yield from (f"{place} = {choice}" for choice in schema.get("enum", ()))
    yield from (f"NEEDS {place} | {key}" for key in schema.get("required", ()) if is_input)
    inner = {f"{place}.{key}": value for key, value in schema.get("properties", {}).items()}
    inner |= {
        f"{place}.*": schema[key] for key in ("items", "additionalProperties") if isinstance(schema.get(key), dict)
    }
    for name, part in [*inner.items(), *((place, part) for key in ("anyOf", "allOf") for part in schema.get(key, ()))]:
        yield from schema_lines(part, document, name, is_input)


def api_lines(document):
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            route = f"{method.upper()} {path}"
            yield route
            yield f"{route} as {operation['x-role']}"
            for parameter in operation.get("parameters", ()):
                yield from schema_lines(parameter["schema"], document, f"{route} ?{parameter['name']}", True)
                if parameter.get("required"):
                    yield f"NEEDS {route} | {parameter['name']}"
            parts = {"body": operation.get("requestBody", {}), **operation["responses"]}
            for name, part in parts.items():
                for content in part.get("content", {}).values() if name[0] not in "45" else ():
                    yield from schema_lines(content["schema"], document, f"{route} {name}", name == "body")
    yield from schema_lines(document["components"]["schemas"]["Error"], document, "any refusal", False)


def surface(home):
    app, farm_file = create_app(home), FarmFile.model_json_schema()
    return {
        *command_lines(),
        *api_lines(app.spec),
        *(
            f"GET {rule}"
            for rule in map(str, app.url_map.iter_rules())
            if rule.startswith(("/download", "/healthz", "/readyz", "/metrics"))
        ),
        *schema_lines(farm_file, farm_file, "farm.yaml", True),
        *(f"farm.yaml quantity {quantity}" for quantity in QUANTITIES),
        *(f"del.csv column {number} {name}" for number, name in enumerate(RECORD_COLUMNS)),
    }


def breaks(promised, offered):
    """What was lost, and what an old caller would now have to give besides."""
    lost = {line for line in promised - offered if not line.startswith("NEEDS ")}
    demanded = {line for line in offered - promised if line.removeprefix("NEEDS ").partition(" | ")[0] in promised}
    return sorted(lost | demanded)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, opened(Path(folder)) as empty:
        earlier = set(SNAPSHOT.read_text().splitlines()) if SNAPSHOT.exists() else set()
        SNAPSHOT.write_text("".join(f"{line}\n" for line in sorted(earlier | surface(empty))))
