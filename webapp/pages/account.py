"""One's own password and tokens and, for an admin, the users and the audit trail."""

from typing import Any

import dash_mantine_components as dmc
from dash import State, dcc, html
from flask_wtf.csrf import generate_csrf

from models.errors import InputError
from reports import formats
from store.admin import accounts
from store.admin.accounts import ROLES, Token, User
from store.admin.audit import audit_entries
from webapp.access import Role, allowed, current_actor
from webapp.callbacks import Callbacks, notify
from webapp.components.controls import action_button
from webapp.components.layout import card, columns, muted, page_header, toolbar
from webapp.components.tables import paging_links, table
from webapp.page import Page, Refresh
from webapp.view import View

_AUDIT_ROWS = 50
_SMALL: dict[str, Any] = {"variant": "default", "size": "compact-sm"}


def layout(view: View) -> list[Any]:
    user = current_actor().user
    docs = html.A("HTTP API", href="/api/v1/docs")
    if user is None:
        detail = ["Adding the first admin switches sign-in on. Until then the ", docs, " needs no token."]
        header = page_header("Accounts", "There are no accounts, so only this machine can reach Mudline.", detail)
        return [header, _users_card(), _audit_card(view)]
    detail = ["A token lets a program use the ", docs, " with your role."]
    header = page_header(
        "Account", f"You are signed in as {user.name}, with the {user.role} role.", detail, [_sign_out()]
    )
    own = columns(_tokens_card(user), _password_card(), widths=(3, 2))
    return [header, own, *([_users_card(), _audit_card(view)] if allowed(Role.ADMIN) else [])]


def _sign_out() -> html.Form:
    token = dcc.Input(type="hidden", name="csrf_token", value=generate_csrf(), style={"display": "none"})
    return html.Form([token, html.Button("Sign out")], action="/sign-out", method="post", className="sign-out")


def _password(identity: str, label: str, purpose: str = "new-password") -> dmc.TextInput:
    return dmc.TextInput(
        id=identity, label=label, value="", inputProps={"type": "password"}, autoComplete=purpose, w=180
    )


def _password_card() -> html.Section:
    fields = (
        _password("own-password", "Present password", "current-password"),
        _password("next-password", "New password"),
    )
    note = f"At least {accounts.SHORTEST_PASSWORD} characters. Changing it signs you out everywhere."
    return card("Password", toolbar(*fields, action_button("Change", "change-password", role=Role.VIEWER)), note=note)


def _revocable_tokens(user: User) -> list[Token]:
    return accounts.list_tokens(None if allowed(Role.ADMIN) else user)


def _tokens_card(user: User) -> html.Section:
    rows = [
        [
            token.label,
            token.user,
            formats.minute(token.created_at),
            action_button("Revoke", "revoke-token", token.id, role=Role.VIEWER, **_SMALL),
        ]
        for token in _revocable_tokens(user)
    ]
    form = toolbar(
        dmc.TextInput(id="token-label", label="What it is for", value="", w=240),
        action_button("Create a token", "create-token", role=Role.VIEWER),
    )
    listed = table(["Label", "User", "Created", "Action"], rows) if rows else muted("There are no tokens.")
    return card("API tokens", listed, form)


def _users_card() -> html.Section:
    rows = [
        [user.name, user.role, formats.minute(user.created_at), _user_actions(user)] for user in accounts.list_users()
    ]
    roles: Any = list(ROLES) if rows else ["admin"]
    form = toolbar(
        dmc.TextInput(id="user-name", label="Name", value="", autoComplete="off", w=180),
        dmc.Select(id="user-role", label="Role", data=roles, value=roles[0], allowDeselect=False, w=130),
        _password("user-password", "First password"),
        action_button("Add the user", "add-user", role=Role.ADMIN),
    )
    note = "A viewer reads and downloads. An engineer also imports, retrains and handles alerts. An admin adds users."
    return card("Users", table(["Name", "Role", "Added", "Actions"], rows) if rows else None, form, note=note)


def _user_actions(user: User) -> html.Div:
    buttons = [
        action_button(f"Make {role}", "set-role", f"{user.name}: {role}", role=Role.ADMIN, **_SMALL)
        for role in ROLES
        if role != user.role
    ]
    return html.Div(
        [*buttons, action_button("Remove", "remove-user", user.name, role=Role.ADMIN, **_SMALL)], className="actions"
    )


def _audit_card(view: View) -> html.Section:
    entries = audit_entries(view.integer("before"), _AUDIT_ROWS)
    rows = [
        [formats.minute(item.at), item.actor, item.action.replace("-", " "), item.subject, item.farm, item.through]
        for item in entries
    ]
    listed = (
        table(["When", "Who", "Did", "To", "Farm", "Through"], rows) if rows else muted("Nothing has been done yet.")
    )
    return card("Audit trail", listed, actions=paging_links(view, entries, _AUDIT_ROWS))


def _own_user() -> User:
    if (user := current_actor().user) is None:
        raise InputError("This needs an account. Add one first.")
    return user


def register(callbacks: Callbacks) -> None:
    @callbacks.action(Role.VIEWER, "change-password", State("own-password", "value"), State("next-password", "value"))
    def change_password(view: View, _: str, present: str, wanted: str) -> str:
        accounts.replace_password(_own_user(), present or "", wanted or "")
        return "The password is changed. Reload the page to sign in with it."

    @callbacks.action(Role.VIEWER, "create-token", State("token-label", "value"))
    def create_token(view: View, _: str, label: str) -> None:
        token = accounts.create_token(_own_user(), label or "")
        notify(f"Copy the token now, since it is not shown again: {token}", stays=True)

    @callbacks.action(Role.VIEWER, "revoke-token")
    def revoke_token(view: View, target: str) -> str:
        if target not in {str(token.id) for token in _revocable_tokens(_own_user())}:
            raise InputError("You have no such token.")
        accounts.revoke_token(int(target))
        return "The token no longer works."

    _register_for_admins(callbacks)


def _register_for_admins(callbacks: Callbacks) -> None:
    @callbacks.action(
        Role.ADMIN, "add-user", *(State(f"user-{field}", "value") for field in ("name", "role", "password"))
    )
    def add_user(view: View, _: str, name: str, role: str, password: str) -> str:
        user = accounts.add_user(name or "", role, password or "")
        return f"{user.name} is added, as {user.role}." + (
            "" if current_actor().user else " Reload the page to sign in."
        )

    @callbacks.action(Role.ADMIN, "set-role")
    def set_role(view: View, target: str) -> str:
        name, _, role = target.rpartition(": ")
        accounts.set_role(accounts.get_user(name), role)
        return f"{name} now has the {role} role."

    @callbacks.action(Role.ADMIN, "remove-user")
    def remove_user(view: View, target: str) -> str:
        accounts.remove_user(accounts.get_user(target))
        return f"{target} is removed, with their tokens."


PAGE = Page("/account", "Account", layout, register=register, refresh=Refresh.NEVER, needs_farm=False, in_menu=False)
