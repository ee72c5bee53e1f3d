"""Writes a farm file that reads well: one line for each channel and each file."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import yaml

from inputs.readers.yaml_text import KeyPath

_BLOCK_OF_TEXT = re.compile(r"([!-~][ -~]*\n)+")


def farm_text(data: Mapping[str, Any], comments: Mapping[KeyPath, str] | None = None) -> str:
    """`comments` go at the end of the line of the key that they belong to."""
    return "\n\n".join("\n".join(_lines({key: value}, (), comments or {})) for key, value in data.items()) + "\n"


def _lines(data: Mapping[str, Any] | list[Any], keys: KeyPath, comments: Mapping[KeyPath, str]) -> Iterator[str]:
    indent = "  " * len(keys)
    for key, value in data.items() if isinstance(data, Mapping) else enumerate(data):
        start = f"{indent}{_inline(key)}:" if isinstance(key, str) else f"{indent}-"
        comment = f"  # {' '.join(comments[*keys, key].split())}" if (*keys, key) in comments else ""
        if isinstance(value, str) and _BLOCK_OF_TEXT.fullmatch(value):
            yield f"{start} |{comment}"
            yield from (f"{indent}  {line}" for line in value.splitlines())
        elif _takes_lines(value, (*keys, key)):
            yield start + comment
            yield from _lines(value, (*keys, key), comments)
        else:
            yield f"{start} {_inline(value)}{comment}"


def _takes_lines(value: Any, keys: KeyPath) -> bool:
    if isinstance(value, Mapping):
        return bool(value) and isinstance(keys[-1], str) and (len(keys) <= 2 or any(map(_is_nested, value.values())))
    return isinstance(value, list) and any(map(_is_nested, value))


def _is_nested(value: Any) -> bool:
    return isinstance(value, Mapping) or (isinstance(value, list) and any(map(_is_nested, value)))


class _Dumper(yaml.SafeDumper):
    def represent_text(self, text: str) -> yaml.ScalarNode:
        """Quoted wherever reading would take it for a number or tidy it."""
        plain = re.fullmatch(r"[A-Za-z_][ -~]*", text) and text.lower() not in ("true", "false")
        return self.represent_scalar("tag:yaml.org,2002:str", text, None if plain else '"')


_Dumper.add_representer(str, _Dumper.represent_text)


def _inline(value: Any) -> str:
    text = yaml.dump([value], Dumper=_Dumper, default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**9)
    return re.sub("[\u00a0\u200b\u202f]", lambda space: f"\\u{ord(space[0]):04x}", text.strip()[1:-1])
