"""Who may do what. A route or callback that states no role is refused."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from flask import abort, has_request_context, request

from store.admin.accounts import User

ACTOR = "mudline.actor"  # in the request's environment


class Role(IntEnum):
    """Each role may do everything that the ones before it may."""

    ANYONE = 0
    VIEWER = 1
    ENGINEER = 2
    ADMIN = 3


@dataclass(frozen=True)
class Actor:
    name: str
    role: Role
    user: User | None = None

    @classmethod
    def of(cls, user: User) -> "Actor":
        return cls(user.name, Role[user.role.upper()], user)


ANONYMOUS = Actor("anonymous", Role.ANYONE)
LOCAL_USER = Actor("local user", Role.ADMIN)  # whoever is at this machine, until there are accounts


def current_actor() -> Actor:
    return request.environ.get(ACTOR, ANONYMOUS) if has_request_context() else LOCAL_USER


def allowed(role: Role) -> bool:
    return current_actor().role >= role


def demand(role: Role) -> None:
    if not allowed(role):
        if current_actor() is ANONYMOUS:
            abort(401, "Sign in, or send an API token as 'Authorization: Bearer TOKEN'.")
        abort(403, f"This needs the {role.name.lower()} role.")


def requires(role: Role) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Guards a view or callback. It goes below the route's decorator."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def guarded(*args: Any, **kwargs: Any) -> Any:
            demand(role)
            return function(*args, **kwargs)

        vars(guarded)["required_role"] = role
        return guarded

    return decorate


def required_role(function: Callable[..., Any]) -> Role | None:
    return getattr(function, "required_role", None)
