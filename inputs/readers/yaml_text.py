"""YAML as people type it, read within limits and with the line of every key."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import yaml

from inputs.readers.encoding import WESTERN_FALLBACK, find_encoding, is_code_page
from inputs.readers.limits import MAX_YAML_BYTES, MAX_YAML_DEPTH, MAX_YAML_NODES, size_text
from models.errors import InputError

KeyPath = tuple[str | int, ...]
_TAG = "tag:yaml.org,2002:"
_NUMBER = re.compile(r"[-+]?(\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d{1,3})?")


@dataclass(frozen=True)
class YamlDocument:
    data: Any
    text: str
    lines: dict[KeyPath, int] = field(default_factory=dict)

    def line_of(self, keys: Sequence[str | int]) -> int:
        """The line of a key, such as a validation error's location, or of the nearest key above it."""
        known: KeyPath = ()
        for key in keys:
            if (*known, key) in self.lines:
                known = (*known, key)
        return self.lines.get(known, 1)


def load_yaml(path: Path) -> YamlDocument:
    """Callers share the document, and must not change it."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_YAML_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    return _parsed(raw, str(path))


@lru_cache(maxsize=4)  # every import reads the farm file, and it seldom changes
def _parsed(content: bytes, name: str) -> YamlDocument:
    return parse_yaml(content, name)


def parse_yaml(content: bytes | str, name: str) -> YamlDocument:
    """Keys are always text, so that turbines named 01 or NO keep their names."""
    if len(content) > MAX_YAML_BYTES:
        raise InputError(f"{name}: is larger than the limit of {size_text(MAX_YAML_BYTES)}. Name files by pattern.")
    text = content if isinstance(content, str) else _decoded(content, name)
    tabs = re.search(r"^ *\t", text, re.MULTILINE)
    text = _tidy(text)
    try:
        roots = [node for node in yaml.compose_all(text, Loader=_ShallowLoader) if node.tag != _TAG + "null"]
    except _TooDeepError as error:
        raise InputError(f"{name}, line {error}: is nested deeper than the limit of {MAX_YAML_DEPTH} levels.") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        if tabs:
            raise InputError(f"{name}, line {line}: its tabs and spaces do not line up. Indent with spaces.") from None
        raise InputError(
            f"{name}, line {line}: is not valid YAML ({error.problem}). Check the indentation, and put quotes "
            "round text that holds a colon or starts with *; write paths with forward slashes."
        ) from None
    except (yaml.YAMLError, ValueError, OverflowError):
        raise InputError(f"{name}: holds characters that are not text. Save it as plain text in UTF-8.") from None
    if len(roots) > 1:
        raise InputError(f"{name}, line {roots[1].start_mark.line + 1}: starts a second document. Remove the '---'.")
    builder = _Builder(name)
    return YamlDocument(builder.build(roots[0], ()) if roots else None, text, builder.lines)


def _decoded(content: bytes, name: str) -> str:
    """Western text has its accents singly. Runs of them are another script, whose code page the file does not name."""
    encoding = find_encoding(content)
    if is_code_page(encoding) and (foreign := re.search(rb"(?m)^[^#\n]*?[\x80-\xff]{3}", content)):
        line = content.count(b"\n", 0, foreign.end()) + 1
        raise InputError(f"{name}, line {line}: is in a code page that cannot be told. Save the file as UTF-8.")
    return content.decode(encoding, WESTERN_FALLBACK)


def _tidy(text: str) -> str:
    """Undo what editors and mail programs do: tabs, hard spaces and old line ends."""
    text = re.sub(r"\r+\n?", "\n", text).replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a\0")
    return re.sub("[\u00a0\u202f]", " ", text).replace("\t", "  ")


class _TooDeepError(Exception):
    """Its text is the number of the line."""


class _ShallowLoader(yaml.SafeLoader):
    """PyYAML composes by recursion, which deep nesting would exhaust."""

    depth = 0

    def get_event(self) -> Any:
        event = super().get_event()
        self.depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if self.depth > MAX_YAML_DEPTH:
            raise _TooDeepError(event.start_mark.line + 1)
        return event


class _Builder:
    """Turns nodes into plain data. Numbers follow YAML 1.2, in which 045 is 45 and 2e8 is a number."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.lines: dict[KeyPath, int] = {}
        self.nodes = 0

    def build(self, node: yaml.Node, keys: KeyPath) -> Any:
        self.nodes += 1
        if self.nodes > MAX_YAML_NODES or len(keys) > MAX_YAML_DEPTH:
            raise self._refusal(node, "its aliases expand past the limit. Write the values out")
        if not node.tag.startswith(_TAG) or "python" in node.tag:
            raise self._refusal(node, f"the tag {node.tag} is not allowed. Remove it")
        self.lines.setdefault(keys, node.start_mark.line + 1)
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, keys)
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, (*keys, index)) for index, item in enumerate(node.value)]
        return self._scalar(node)

    def _mapping(self, node: yaml.MappingNode, keys: KeyPath) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key_node, value in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise self._refusal(key_node, "a key must be a plain name. Put quotes round it")
            key = key_node.value
            if key_node.tag == _TAG + "merge":
                built = self.build(value, (*keys, key))
                for part in built if isinstance(built, list) else [built]:
                    if not isinstance(part, dict):
                        raise self._refusal(key_node, "'<<' can only merge a mapping")
                    merged = part | merged
                continue
            if key in own:
                raise self._refusal(key_node, f"'{key}' is already on line {self.lines[*keys, key]}. Keep one of them")
            self.lines[*keys, key] = key_node.start_mark.line + 1
            own[key] = self.build(value, (*keys, key))
        return merged | own

    def _scalar(self, node: Any) -> Any:
        text = node.value
        if node.style is not None:
            return text
        if node.tag == _TAG + "null":
            return None
        if curly := re.fullmatch("[“„‘](.*)[”“’]", text):
            return curly[1]
        text = re.sub(r"^[−–](?=\d)", "-", text)
        if text.lower() in ("true", "false"):
            return text.lower() == "true"
        # A leading zero marks a name such as 01; where a number is wanted, validation still makes it one.
        if len(text) > 40 or not _NUMBER.fullmatch(text) or re.match(r"[-+]?0\d", text):
            return text
        digits = text.replace("_", "")
        return int(digits) if digits.lstrip("+-").isdigit() else float(digits)

    def _refusal(self, node: yaml.Node, problem: str) -> InputError:
        return InputError(f"{self.name}, line {node.start_mark.line + 1}: {problem}.")
