import io
import re
import zipfile
from datetime import timedelta

import pytest
from dash import Input, Output
from sqlalchemy import select, update

from models.errors import InputError
from store.admin import accounts
from store.admin.audit import audit_entries
from store.home.database import db, now
from store.home.tables import all_tables
from store.home.tables.accounts import SignInAttemptRow
from tests.fixtures.clients import (
    PASSWORD,
    ROLES,
    action_body,
    add_team,
    callback_body,
    client_with,
    page_body,
    sign_in,
)
from tests.fixtures.servers import environment_of, mudline
from webapp.access import Role, required_role
from webapp.app import create_app

pytestmark = pytest.mark.slow

CALLBACKS = "/_dash-update-component"
OPEN_TO_ANYONE = {"/healthz", "/readyz", "/sign-in", "/assets/<path:filename>"}
# All else that changes something needs an engineer. Adding to these is a decision, which is why they are spelled out.
VIEWERS_MAY_POST = {"/sign-out", CALLBACKS, "/api/v1/farms/1/reports"}
VIEWERS_MAY_DO = {"make-report", "change-password", "create-token", "revoke-token"}
ADMINS_ALONE = {"/api/v1/audit", "add-user", "set-role", "remove-user", "send-test"}
FORM_CHECK = '{"form":["MATCH"]}'  # it changes nothing, but serves a page that only engineers see


@pytest.fixture
def app(home):
    return create_app(home)


def example_path(rule):
    return re.sub(r"<[^>]*>", "1", re.sub(r"<any\('?([^',]*).*?>", r"\1", rule.rule))


def unruled(app):
    routes = [
        rule.rule for rule in app.url_map.iter_rules() if required_role(app.view_functions[rule.endpoint]) is None
    ]
    callbacks = app.extensions["mudline.dash"].callback_map.items()
    return routes + [
        key for key, entry in callbacks if "callback" in entry and required_role(entry["callback"]) is None
    ]


def least_role(name, changes_something):
    if name in ADMINS_ALONE:
        return Role.ADMIN
    return Role.ENGINEER if changes_something and name not in VIEWERS_MAY_POST | VIEWERS_MAY_DO else Role.VIEWER


@pytest.mark.parametrize("name", [None, *ROLES])
def test_every_route_and_callback_as_each_role(app, name):
    role = Role[name.upper()] if name else Role.ANYONE
    client = client_with(app, add_team().get(name))
    refusal = 403 if name else 401
    assert unruled(app) == []
    walked = 0
    for rule in app.url_map.iter_rules():
        for method in sorted(rule.methods - {"HEAD", "OPTIONS"}):
            path = example_path(rule)
            needed = Role.ANYONE if rule.rule in OPEN_TO_ANYONE else least_role(path, method != "GET")
            if method == "GET" and rule.rule.startswith("/_dash-component-suites"):
                path = "/_dash-component-suites/dash/html/dash_html_components.min.js"
            status = client.open(path, method=method).status_code
            if (method, path) != ("POST", "/sign-in"):
                assert (status == refusal) == (role < needed), (method, path, status)
            assert status < 500, (method, path)
            walked += 1
    for output, entry in app.extensions["mudline.dash"].callback_map.items():
        if "callback" in entry:
            trigger = entry["inputs"][0]["id"]
            needed = least_role(trigger.removeprefix("action-"), trigger.startswith(("action-", FORM_CHECK)))
            values = {f"{trigger}.data": {"target": "", "editing": False}, "url.href": "http://localhost/"}
            status = client.post(CALLBACKS, json=callback_body(output, entry, values)).status_code
            assert (status == refusal) == (role < needed), (trigger, status)
            assert status < 500, trigger
            walked += 1
    assert walked > 60


def test_a_route_or_callback_added_without_a_rule_is_found_and_refused(app):
    app.add_url_rule("/forgotten/route", view_func=lambda: "secret")
    dashboard = app.extensions["mudline.dash"]
    dashboard.callback(Output("x", "children"), Input("y", "value"))(lambda _: "secret")
    assert unruled(app) == ["/forgotten/route", "x.children"]
    client = client_with(app, add_team()["admin"])
    assert client.get("/forgotten/route").status_code == 403
    assert (
        client.post(CALLBACKS, json=callback_body("x.children", dashboard.callback_map["x.children"])).status_code
        == 403
    )


@pytest.mark.parametrize(
    "foreign",
    [
        {"headers": {"Host": "rebound.example"}},
        {"headers": {"Origin": "http://other.example"}},
        {"headers": {"Origin": "http://localhost:9"}},
        {"headers": {"Origin": "null"}},
        {"headers": {"Sec-Fetch-Site": "cross-site"}},
        {"headers": {"X-Forwarded-For": "192.0.2.1"}},
        {"environ_overrides": {"REMOTE_ADDR": "192.0.2.1"}},
    ],
)
def test_with_no_accounts_only_this_machines_own_pages_get_in(app, foreign):
    client, body = app.test_client(), page_body(app, "/")
    assert client.post(CALLBACKS, json=body, headers={"Origin": "http://localhost"}).status_code == 200
    assert client.post(CALLBACKS, json=body, **foreign).status_code == 403


def test_another_address_is_refused_until_there_are_accounts(home):
    refused = mudline("serve", "--host", "0.0.0.0", "--no-browser", env=environment_of(home))
    assert (refused.returncode, "mudline users add" in refused.stderr) == (2, True)


def test_a_session_needs_its_csrf_token_and_ends_with_signing_out(app):
    add_team()
    client = app.test_client()
    assert client.get("/jobs?x=1", headers={"Accept": "text/html"}).location == "/sign-in?next=/jobs?x%3D1"
    assert client.post("/sign-in", data={"name": "viewer", "password": PASSWORD}).status_code == 400
    assert sign_in(client, " Viewer", path="/sign-in?next=/jobs").location == "/jobs"
    assert "script-src 'self'" in client.get("/").headers["Content-Security-Policy"]
    cookie, token = client.get_cookie("mudline_session"), {"X-CSRFToken": client.get_cookie("_csrf_token").value}
    assert (cookie.http_only, cookie.same_site) == (True, "Lax")
    assert client.post(CALLBACKS, json=page_body(app, "/")).status_code == 400
    assert client.post(CALLBACKS, json=page_body(app, "/"), headers=token).status_code == 200
    assert client.post("/sign-out", headers=token).status_code == 303
    client.set_cookie("mudline_session", cookie.value)
    assert client.get("/api/v1/farms").status_code == 401


def test_cookies_are_secure_away_from_loopback(app):
    add_team()
    assert "Secure" in sign_in(app.test_client(), "viewer", base_url="https://farm.example").headers["Set-Cookie"]
    assert "Secure" in app.test_client().get("/sign-in", base_url="http://farm.example").headers["Set-Cookie"]


@pytest.mark.parametrize(
    "wanted", ["//other.example", "/%5Cother.example", "https://other.example", "/%09/other.example"]
)
def test_signing_in_leads_to_no_other_site(app, wanted):
    accounts.add_user("admin", "admin", PASSWORD)
    db.session.commit()
    assert sign_in(app.test_client(), "admin", path=f"/sign-in?next={wanted}").location == "/"


def test_guessing_is_limited_without_locking_the_owner_out(either_home):
    app = create_app(either_home)
    add_team()
    stranger = app.test_client()
    assert [sign_in(stranger, "admin", "wrong\0").status_code for _ in range(6)] == [401] * 5 + [429]
    assert sign_in(stranger, "admin").status_code == 429
    assert sign_in(app.test_client(), "admin", environ_overrides={"REMOTE_ADDR": "127.0.0.2"}).status_code == 303
    db.session.execute(update(SignInAttemptRow).values(at=now() - timedelta(minutes=16)))
    db.session.commit()
    assert sign_in(stranger, "admin").status_code == 303


def test_tokens_are_stored_hashed_and_stop_when_revoked_or_their_user_goes(either_home):
    app, tokens = create_app(either_home), add_team()
    stored = repr([db.session.execute(select(table)).all() for table in all_tables().sorted_tables])
    assert not any(secret in stored for secret in (PASSWORD, *tokens.values()))
    viewer, admin = client_with(app, tokens["viewer"]), client_with(app, tokens["admin"])
    ids = {token.user: token.id for token in accounts.list_tokens()}
    assert "no such token" in viewer.post(CALLBACKS, json=action_body(app, "revoke-token", ids["admin"])).text
    viewer.post(CALLBACKS, json=action_body(app, "revoke-token", ids["viewer"]))
    admin.post(CALLBACKS, json=action_body(app, "remove-user", "engineer"))
    assert [client_with(app, tokens[role]).get("/metrics").status_code for role in ROLES] == [401, 401, 200]
    assert [(entry.actor, entry.action, entry.subject) for entry in audit_entries()] == [
        ("admin", "remove-user", "engineer"),
        ("viewer", "revoke-token", str(ids["viewer"])),
    ]


def test_there_is_always_an_admin(either_home):
    with pytest.raises(InputError, match="first account must be an admin"):
        accounts.add_user("viewer", "viewer", PASSWORD)
    only = accounts.add_user("admin", "admin", PASSWORD)
    for change in (accounts.remove_user, lambda user: accounts.set_role(user, "viewer")):
        with pytest.raises(InputError, match="only admin"):
            change(only)


def test_users_are_managed_from_the_command_line(home):
    from click.testing import CliRunner

    from mudline.cli import mudline as command

    def users(*arguments, password=PASSWORD):
        return CliRunner().invoke(command, ["users", *arguments, "--home", str(home.folder)], input=f"{password}\n")

    assert users("add", "admin", "--role", "admin", password="short").exit_code == 2
    assert users("add", "admin", "--role", "admin").exit_code == 0
    token = users("create-token", "admin", "--label", "metrics").stdout.strip()
    assert accounts.user_of_token(token).name == "admin"
    assert users("list").stdout == "admin\tadmin\n\ttoken 1\tmetrics\n"
    assert users("set-password", "admin", password="another long one").exit_code == 0
    assert accounts.check_password("admin", "another long one", "here").name == "admin"
    assert users("revoke-token", "1").exit_code == 0
    assert accounts.user_of_token(token) is None
    assert [entry.through for entry in audit_entries()] == ["command"] * 4


def test_no_upload_name_or_archive_member_writes_outside_its_folder(home, tmp_path):
    from inputs.farm_file.farm import FarmFile
    from store.farms import save_farm

    folder = tmp_path / "deep" / "er" / "farm"
    folder.mkdir(parents=True)
    description = {"name": "F", "turbine_types": {"t": {}}, "turbines": {"../..": {"type": "t"}}}
    layouts = {"..": {"channels": {"wind": {"quantity": "wind_speed", "unit": "m/s"}}}}
    (folder / "farm.yaml").write_text(repr(description | {"layouts": layouts}))
    save_farm(FarmFile.model_validate(description | {"layouts": layouts}), folder)
    db.session.commit()
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as packed:
        packed.writestr("../../../escaped.csv", "time,wind\n2025-01-01 00:00:00,1\n2025-01-01 00:00:01,2\n")
    client, statuses = create_app(home).test_client(), set()
    for name in ("../../a.zip", "..\\..\\b.zip", str(tmp_path / "c.zip"), "..", "d\0.zip", "C:e.zip", "%2e%2e/f.zip"):
        for route in ("/uploads/1", "/api/v1/farms/1/uploads"):
            sent = client.put(route, query_string={"name": name, "turbine": "../.."}, data=archive.getvalue())
            statuses.add(sent.status_code)
    assert statuses == {200, 201, 422}
    written = [path for path in tmp_path.rglob("*") if path.is_file() and home.folder not in path.parents]
    assert len(written) >= 7
    assert all(folder in path.parents for path in written)


def test_an_action_without_a_target_is_audited_by_its_outcome(app):
    fields = {"user_name": "first", "user_role": "admin", "user_password": PASSWORD}
    app.test_client().post(CALLBACKS, json=action_body(app, "add-user", **fields))
    assert [(entry.action, entry.subject) for entry in audit_entries()] == [
        ("add-user", "first is added, as admin. Reload the page to sign in.")
    ]
