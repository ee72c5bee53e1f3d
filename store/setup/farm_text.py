"""Writes a farm file that reads well: one line for each channel and each file."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import yaml

from inputs.readers.yaml_text import KeyPath, YamlDocument

_BLOCK_OF_TEXT = re.compile(r"([!-~][ -~]*\n)+")


def farm_text(
    data: Mapping[str, Any],
    comments: Mapping[KeyPath, str] | None = None,
    above: Mapping[KeyPath, Sequence[str]] | None = None,
) -> str:
    """`comments` go at the end of the line of the key that they belong to, and those `above` on lines before it."""
    blocks = (_lines({key: value}, (), comments or {}, above or {}) for key, value in data.items())
    return "\n\n".join(map("\n".join, blocks)) + "\n"


def rewritten(document: YamlDocument, data: Mapping[str, Any]) -> str:
    """`data` as text, with the comments of the document that it was edited from.

    A comment whose key is gone, or no longer has a line of its own, moves above the nearest key over it.
    """
    first_on_line: dict[int, KeyPath] = {}
    for keys, line in document.lines.items():
        if keys:
            first_on_line.setdefault(line, keys)
    beside: dict[KeyPath, str] = {}
    above: dict[KeyPath, list[str]] = defaultdict(list)
    for line, comment in _comments(document.text):
        owner = next((keys for at, keys in sorted(first_on_line.items()) if at >= line), ())
        home = _nearest_with_line(data, owner)
        if home and line in first_on_line and home == owner:
            beside[home] = comment.removeprefix("#")
        else:
            above[home].append(comment)
    return farm_text(data, beside, above) + "".join(f"{comment}\n" for comment in above[()])


def _comments(text: str) -> Iterator[tuple[int, str]]:
    """Each with its line. A comment starts at a # that is part of no value."""
    scalars = [token for token in yaml.scan(text) if isinstance(token, yaml.ScalarToken) and "#" in token.value]
    masked = list(text)
    for token in scalars:
        span = slice(token.start_mark.index, token.end_mark.index)
        masked[span] = text[span].replace("#", " ")
    for found in re.finditer("#.*", "".join(masked)):
        yield text.count("\n", 0, found.start()) + 1, found[0].rstrip()


def _nearest_with_line(data: Any, keys: KeyPath) -> KeyPath:
    for depth, key in enumerate(keys):
        present = key in (data if isinstance(data, Mapping) else range(len(data)))
        if not present:
            return keys[:depth]
        data = data[key]
        if not _takes_lines(data, keys[: depth + 1]):
            return keys[: depth + 1]
    return keys


def _lines(
    data: Mapping[str, Any] | list[Any],
    keys: KeyPath,
    comments: Mapping[KeyPath, str],
    above: Mapping[KeyPath, Sequence[str]],
) -> Iterator[str]:
    indent = "  " * len(keys)
    for key, value in data.items() if isinstance(data, Mapping) else enumerate(data):
        start = f"{indent}{_inline(key)}:" if isinstance(key, str) else f"{indent}-"
        comment = f"  # {' '.join(comments[*keys, key].split())}" if (*keys, key) in comments else ""
        yield from (indent + line for line in above.get((*keys, key), ()))
        if isinstance(value, str) and _BLOCK_OF_TEXT.fullmatch(value):
            yield f"{start} |{comment}"
            yield from (f"{indent}  {line}" for line in value.splitlines())
        elif _takes_lines(value, (*keys, key)):
            yield start + comment
            yield from _lines(value, (*keys, key), comments, above)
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
