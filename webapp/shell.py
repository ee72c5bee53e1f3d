"""The frame round every page: menu, farm selector and theme switch, and the calls that draw and refresh the page."""

import logging
import time
from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, dcc, html, no_update

from inputs.farm_file.starting_points import borrowed_parts
from models.errors import InputError, NotComputableError
from reports import formats
from store import jobs
from store.home.database import db
from store.home.installation import current_home
from store.home.keys import key_of
from webapp import theme
from webapp.access import Role, allowed, current_actor
from webapp.callbacks import PULSE, URL, Callbacks, redraw
from webapp.components.controls import bound_to_url, select_data
from webapp.components.layout import badge, banner, empty_state, error_state, link, nav_link
from webapp.page import Page, Refresh
from webapp.view import View

WORKER_START_S = 30.0  # a worker that starts with the server is not missed at once

log = logging.getLogger(__name__)


def frame(stores: Sequence[str]) -> dmc.MantineProvider:
    label: dict[str, Any] = {"aria-label": "Switch between light and dark"}
    switch = dmc.ColorSchemeToggle(
        lightIcon=html.Span(className="theme-icon sun"),
        darkIcon=html.Span(className="theme-icon moon"),
        variant="default",
        size=34,
        **label,
    )
    brand = html.A([html.Img(src="/assets/logo.svg", alt="", width=26), "Mudline"], href="/", className="brand")
    bar = [brand, html.Nav(id="menu"), html.Div(id="activity"), html.Div(id="farm"), html.Div(id="account"), switch]
    return dmc.MantineProvider(
        [
            dcc.Location(id="url", refresh=False),
            *(dcc.Store(id=name) for name in ("pulse", "redraw", "drawn", "destination", *stores)),
            dmc.NotificationContainer(id="notices", position="bottom-right"),
            html.A("Skip to the content", href="#content", className="skip"),
            html.Header(html.Div(bar, className="top-bar-content"), className="top-bar"),
            html.Main([html.Div(id="banners"), html.Div(id="page")], id="content", tabIndex=-1),
        ],
        theme=theme.MANTINE,
        defaultColorScheme="auto",
    )


def register(callbacks: Callbacks, pages: Sequence[Page]) -> None:
    by_path = {page.path: page for page in pages}
    started = time.monotonic()
    news = [Output(name, "children", allow_duplicate=True) for name in ("activity", "banners")]
    parts = [Output(name, "children") for name in ("page", "menu", "farm", "account", "activity", "banners")]

    @callbacks.add(Role.VIEWER, [Output("drawn", "data"), *parts], Input("url", "href"), Input("redraw", "data"))
    def draw(href: str, _: Any) -> list[Any]:
        view = View.at(href)
        page = by_path.get(view.path)
        # Read before the page is, so that a job which ends meanwhile brings another drawing.
        drawn = {"revision": _revision(page), "title": _title(view, page)}
        # A new identity starts the page afresh; under the same one it is only brought up to date.
        identity = f"page-{key_of(view.path, view.get('farm'))}"
        content = html.Div(_content(view, page), id=identity, className="page")
        return [
            drawn,
            content,
            _menu(view, pages),
            _farm_selector(view),
            _account_link(),
            _activity(view),
            _banners(started),
        ]

    @callbacks.add(Role.VIEWER, news, PULSE, URL, State("drawn", "data"), prevent_initial_call=True)
    def watch(pulse: dict[str, Any], href: str, drawn: dict[str, str] | None) -> Any:
        if drawn is None:
            return no_update
        view = View.at(href)
        if drawn["revision"] != _revision(by_path.get(view.path)) and not pulse["editing"]:
            redraw()
        return [_activity(view), _banners(started)]


def _revision(page: Page | None) -> str:
    if page is None or page.refresh is Refresh.NEVER:
        return ""
    if page.refresh is Refresh.WHEN_JOBS_END:
        return str(jobs.last_finished_at())
    running = [(job.id, job.progress, job.message) for job in jobs.list_jobs(statuses=[jobs.Status.RUNNING])]
    return str((jobs.last_finished_at(), jobs.active_counts(), running))


def _title(view: View, page: Page | None) -> str:
    return " · ".join(filter(None, [view.get("turbine"), page.title if page else "Not found", "Mudline"]))


def _content(view: View, page: Page | None) -> Any:
    home = link("Go to the overview", "/", button=True)
    if page is None:
        return error_state("There is no such page", "The link may be mistyped.", home)
    if not allowed(page.role):
        return error_state("This page is closed to you", f"It needs the {page.role.name.lower()} role.", home)
    if page.needs_farm and not view.farms:
        how = ["Set one up here, or run ", html.Code("mudline import FARM_DIR"), " on a folder with a farm.yaml."]
        return empty_state("No farm yet", how, link("Set up a farm", "/setup", button=True))
    try:
        return page.layout(view)
    except (InputError, NotComputableError) as error:
        return error_state("This cannot be shown", str(error), home)
    except Exception:
        log.exception("The page %s failed", page.path)
        db.session.rollback()
        return error_state("Something went wrong", "The server's log has the details.", home)


def _menu(view: View, pages: Sequence[Page]) -> list[html.A]:
    listed = [page for page in pages if page.in_menu and allowed(page.role)]
    return [nav_link(page.title, view.link(page.path), page.path == view.path) for page in listed]


def _account_link() -> html.A:
    user = current_actor().user
    return html.A(user.name if user else "Accounts", href="/account", className="in-app account-link")


def _farm_selector(view: View) -> list[Any]:
    try:
        farm = view.farm
    except InputError:
        return []
    name: Any = html.Span(farm.name, className="farm-name", title=farm.name)
    if len(view.farms) > 1:
        options = select_data({str(number): text for number, text in view.farms.items()})
        props: dict[str, Any] = {"aria-label": "Farm", **bound_to_url("farm", str(farm.id))}
        name = dmc.Select(data=options, allowDeselect=False, w=190, **props)
    borrowed = any(borrowed_parts(turbine.type, turbine.foundation) for turbine in farm.turbines)
    marks = ["Simulated data"] * farm.file.simulated + ["Reference turbine"] * borrowed
    return [name, *(badge(mark, "warning") for mark in marks)]


def _activity(view: View) -> html.A | None:
    active = sum(jobs.active_counts(view.farm_id).values())
    return link(badge(f"{formats.count(active, 'job')} to go", "info"), view.link("/jobs")) if active else None


def _banners(server_started: float) -> list[html.Div]:
    banners = [_worker_banner(server_started)]
    if current_home().broker.unverified and allowed(Role.ADMIN):
        banners.append(banner(["The broker's certificate is not verified. ", link("See how to mend that", "/system")]))
    return [each for each in banners if each is not None]


def _worker_banner(server_started: float) -> html.Div | None:
    if time.monotonic() - server_started < WORKER_START_S or jobs.live_workers():
        return None
    command = html.Code("mudline worker")
    return banner(["No worker is running, so results are not being updated. Start one with ", command, "."], "bad")
