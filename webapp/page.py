"""What a page or a turbine tab tells the shell about itself."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from webapp.access import Role
from webapp.callbacks import Callbacks
from webapp.view import View


class Refresh(Enum):
    """When an open page is drawn again. That happens in place: scrolling, focus, sorting and zoom are kept."""

    NEVER = auto()
    WHEN_JOBS_END = auto()
    WHILE_JOBS_RUN = auto()


def no_callbacks(callbacks: Callbacks) -> None:
    """Most pages need none: their controls change the URL, and the URL draws the page."""


@dataclass(frozen=True)
class Page:
    path: str  # one segment, such as "/models"
    title: str
    layout: Callable[[View], Any]
    register: Callable[[Callbacks], None] = no_callbacks
    role: Role = Role.VIEWER
    refresh: Refresh = Refresh.WHEN_JOBS_END
    needs_farm: bool = True
    in_menu: bool = True


@dataclass(frozen=True)
class Tab:
    key: str
    title: str
    layout: Callable[[View], Any]  # the turbine is `view.turbine`
    register: Callable[[Callbacks], None] = no_callbacks
