"""The signed-in browser's cookie."""

from dataclasses import dataclass
from datetime import timedelta

from flask import Flask, g, session
from flask_login import LoginManager, UserMixin, current_user, login_user

from store.admin import accounts
from store.admin.accounts import User
from store.home.database import db

IDLE_LIFETIME = timedelta(hours=12)


@dataclass(frozen=True, eq=False)
class _SignedIn(UserMixin):
    user: User

    def get_id(self) -> str:
        return self.user.session_key


def add_sessions(app: Flask) -> None:
    with app.app_context():
        app.secret_key = accounts.cookie_secret()
        db.session.rollback()
    app.config.update(
        SESSION_COOKIE_NAME="mudline_session",
        SESSION_COOKIE_SAMESITE="Lax",
        PERMANENT_SESSION_LIFETIME=IDLE_LIFETIME,
        WTF_CSRF_TIME_LIMIT=None,  # a dashboard stays open for days
    )
    LoginManager(app).user_loader(lambda key: _SignedIn(user) if (user := accounts.user_of_session(key)) else None)


def signed_in_user() -> User | None:
    return current_user.user if current_user.is_authenticated else None


def sign_in(user: User) -> None:
    session.clear()
    g.pop("csrf_token", None)  # so that a token known before signing in is of no use after
    session.permanent = True
    login_user(_SignedIn(user))
