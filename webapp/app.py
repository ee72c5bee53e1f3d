"""Puts the web application together."""

from typing import Any, cast

import dash
from apiflask import APIFlask
from dash import ALL, ClientsideFunction, Dash, Input, State
from flask import Flask, Response, request
from werkzeug.exceptions import NotFound

from store.home.installation import WEB_CONNECTIONS, Home
from webapp import shell
from webapp.access import Role, requires
from webapp.api.document import APIFLASK_OPTIONS, add_api
from webapp.callbacks import Callbacks, report_failure
from webapp.components import jobs
from webapp.contents import BLUEPRINTS, PAGES
from webapp.errors import API_PREFIX, add_error_handlers, refusal
from webapp.page import Page
from webapp.request_log import add_request_log
from webapp.security.gate import add_gate
from webapp.security.headers import add_headers, set_media_types, trust_proxies
from webapp.security.sessions import add_sessions

_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="/assets/logo.svg">{%css%}</head>
<body>{%app_entry%}{%config%}{%scripts%}{%renderer%}</body>
</html>"""


def create_app(home: Home) -> Flask:
    """The Dash app is in `extensions["mudline.dash"]`."""
    app = cast(APIFlask, home.create_flask(__name__, APIFlask, WEB_CONNECTIONS, static_folder=None, **APIFLASK_OPTIONS))
    set_media_types()
    trust_proxies(app)
    add_request_log(app)
    add_sessions(app)
    add_gate(app)
    app.extensions["mudline.dash"] = dashboard = _add_dashboard(app, PAGES)
    add_headers(app, dashboard.csp_hashes())
    add_error_handlers(app)
    add_api(app)
    for blueprint in BLUEPRINTS:
        app.register_blueprint(blueprint)
    return app


def _add_dashboard(app: Flask, found: list[Page]) -> Dash:
    dash._dash_renderer._set_react_version("19.2.4")  # Mantine 3 draws nothing on an older one
    earlier_endpoints = set(app.view_functions)
    dashboard = Dash(
        __name__,
        server=cast(Any, app),
        title="Mudline",
        update_title=None,
        index_string=_INDEX,
        suppress_callback_exceptions=True,  # most components exist only while their page is open
        on_error=report_failure,
        add_log_handler=False,
        enable_mcp=False,
        shared_storage=None,
    )
    callbacks = Callbacks(dashboard)
    shell.register(callbacks, found)
    jobs.register(callbacks)
    for page in found:
        page.register(callbacks)
    _follow_url(dashboard)
    dashboard.layout = shell.frame(callbacks.action_stores)

    for endpoint in app.view_functions.keys() - earlier_endpoints:
        # Styles and fonts hold no data, and the sign-in page needs them.
        role = Role.ANYONE if endpoint.endswith("dash_assets.static") else Role.VIEWER
        app.view_functions[endpoint] = requires(role)(app.view_functions[endpoint])
    _mark_unknown_paths(app, {page.path for page in found})
    return dashboard


def _follow_url(dashboard: Dash) -> None:
    """These run in the browser, from assets/navigation.js."""
    controls = {"parameter": ALL}
    wiring: dict[str, list[Any]] = {
        "followControls": [Input(controls, "value"), State(controls, "data-shown"), State(controls, "id")],
        "followDestination": [Input("destination", "data")],
        "showTitle": [Input("drawn", "data")],
    }
    for name, dependencies in wiring.items():
        dashboard.clientside_callback(ClientsideFunction("mudline", name), *dependencies, prevent_initial_call=True)


def _mark_unknown_paths(app: Flask, known: set[str]) -> None:
    @app.after_request
    def not_found(response: Response) -> Response:
        """Dash answers every path with the dashboard, which says that there is no such page. The status should too."""
        if request.endpoint == "/<path:path>" and response.status_code == 200 and request.path.rstrip("/") not in known:
            if request.path.startswith(API_PREFIX):
                return refusal(NotFound(f"There is no such route. See {API_PREFIX}/docs."))
            response.status_code = 404
        return response
