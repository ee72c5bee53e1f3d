"""Asking the database only once, for code that reads the same things many times and writes none of them."""

from collections.abc import Callable, Hashable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_MOST_ITEMS = 400_000  # in all answers together: the days of 100 turbines' ten years, and some 200 MB


class _Memory(dict[Hashable, Any]):
    items_held = 0


_known: ContextVar[_Memory | None] = ContextVar("known", default=None)


@contextmanager
def remembering() -> Iterator[None]:
    """Within it, each `remembered` function gives its first answer again. Callers must not change that answer."""
    token = _known.set(_Memory())
    try:
        yield
    finally:
        _known.reset(token)


def remembered(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Its arguments must be hashable. Outside `remembering` it is called as ever."""

    @wraps(function)
    def recall(*arguments: Arguments.args, **named: Arguments.kwargs) -> Value:
        if (known := _known.get()) is None:
            return function(*arguments, **named)
        key = (function, arguments, *named.items())
        if key in known:
            return cast(Value, known[key])
        answer = function(*arguments, **named)
        if known.items_held < _MOST_ITEMS:
            known[key] = answer
            known.items_held += len(answer) if isinstance(answer, Sized) else 1
        return answer

    return recall
