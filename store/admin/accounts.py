"""Users, their API tokens, and signing in. Only hashes are stored."""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from typing import Any

from sqlalchemy import delete, func, select, update
from werkzeug.security import check_password_hash, generate_password_hash

from inputs.suggestions import suggestion
from models.errors import InputError
from store.home.database import changed_rows, conflict_aware_insert, db, now
from store.home.tables.accounts import SecretRow, SignInAttemptRow, TokenRow, UserRow

ROLES = ("viewer", "engineer", "admin")
SHORTEST_PASSWORD = 12
ATTEMPT_WINDOW = timedelta(minutes=15)
# The tight limit is on a name at one address, so that a stranger cannot lock its owner out with five guesses.
_MOST_ATTEMPTS_AT_NAME_AND_ADDRESS = 5
_MOST_ATTEMPTS_AT_EITHER = 50


class TooManyAttemptsError(Exception):
    pass


@dataclass(frozen=True)
class User:
    id: int
    name: str
    role: str
    session_key: str
    created_at: datetime


@dataclass(frozen=True)
class Token:
    id: int
    user: str
    label: str
    created_at: datetime


def has_accounts() -> bool:
    return db.session.scalar(select(UserRow.id).limit(1)) is not None


def list_users() -> list[User]:
    return _users()


def get_user(name: str) -> User:
    known = {user.name: user for user in list_users()}
    if _folded(name) not in known:
        raise InputError(f"There is no user '{name}'. {suggestion(name, known)}")
    return known[_folded(name)]


def add_user(name: str, role: str, password: str) -> User:
    name, password_hash = _folded(_printable(name, "A user's name")), _hashed(password)
    if not has_accounts() and role != "admin":
        raise InputError("The first account must be an admin, since it switches sign-in on.")
    row = {"name": name, "role": _role(role), "password_hash": password_hash, "session_key": secrets.token_hex(16)}
    added = conflict_aware_insert(UserRow).values(row).on_conflict_do_nothing()
    db.session.execute(added)
    if user_of_session(row["session_key"]) is None:
        raise InputError(f"There is a user '{name}' already. Choose another name.")
    return get_user(name)


def set_role(user: User, role: str) -> None:
    if _role(role) != "admin":
        _check_another_admin(user)
    db.session.execute(update(UserRow).filter_by(id=user.id).values(role=role))


def set_password(user: User, password: str) -> None:
    db.session.execute(update(UserRow).filter_by(id=user.id).values(password_hash=_hashed(password)))
    db.session.execute(delete(SignInAttemptRow).filter_by(name_digest=_digest(user.name)))
    end_sessions(user)


def replace_password(user: User, present: str, wanted: str) -> None:
    stored = db.session.scalars(select(UserRow.password_hash).filter_by(id=user.id)).one()
    if not check_password_hash(stored, _encodable(present)):
        raise InputError("The present password is wrong.")
    set_password(user, wanted)


def end_sessions(user: User) -> None:
    db.session.execute(update(UserRow).filter_by(id=user.id).values(session_key=secrets.token_hex(16)))


def remove_user(user: User) -> None:
    _check_another_admin(user)
    db.session.execute(delete(UserRow).filter_by(id=user.id))


def user_of_session(session_key: str) -> User | None:
    return next(iter(_users(UserRow.session_key == session_key)), None)


def check_password(name: str, password: str, address: str) -> User | None:
    """Commits, since an attempt must count before it is checked, or many could be made at once."""
    name_digest = _digest(_folded(name))
    same_name, same_address = SignInAttemptRow.name_digest == name_digest, SignInAttemptRow.address == address
    db.session.execute(delete(SignInAttemptRow).where(SignInAttemptRow.at < now() - ATTEMPT_WINDOW))
    db.session.add(attempt := SignInAttemptRow(name_digest=name_digest, address=address))
    db.session.commit()
    counts = (func.count().filter(chosen) for chosen in (same_name & same_address, same_name, same_address))
    both, *either = db.session.execute(select(*counts).select_from(SignInAttemptRow)).one()
    if both > _MOST_ATTEMPTS_AT_NAME_AND_ADDRESS or max(either) > _MOST_ATTEMPTS_AT_EITHER:
        db.session.execute(delete(SignInAttemptRow).filter_by(id=attempt.id))
        db.session.commit()
        raise TooManyAttemptsError
    hashes = {row.name: row.password_hash for row in db.session.execute(select(UserRow.name, UserRow.password_hash))}
    # An unknown name takes as long as a known one.
    if not check_password_hash(hashes.get(_folded(name)) or _nobodys_hash(), _encodable(password)):
        return None
    db.session.execute(delete(SignInAttemptRow).where(same_name, same_address))
    db.session.commit()
    return get_user(name)


def create_token(user: User, label: str) -> str:
    """It acts with its user's role. This is the only time that it can be seen."""
    token = f"mudline_{secrets.token_urlsafe(32)}"
    db.session.add(TokenRow(user_id=user.id, label=_printable(label, "A token's label"), digest=_digest(token)))
    return token


def list_tokens(user: User | None = None) -> list[Token]:
    query = select(TokenRow.id, UserRow.name, TokenRow.label, TokenRow.created_at).join_from(TokenRow, UserRow)
    return [
        Token(*row) for row in db.session.execute(query.order_by(TokenRow.id)) if user is None or row.name == user.name
    ]


def revoke_token(token_id: int) -> None:
    if not changed_rows(delete(TokenRow).filter_by(id=token_id)):
        raise InputError(f"There is no token {token_id}.")


def user_of_token(token: str) -> User | None:
    return next(iter(_users(UserRow.id.in_(select(TokenRow.user_id).filter_by(digest=_digest(token))))), None)


def cookie_secret() -> str:
    """Made at random when first needed, and shared by all of an installation's web servers. Commits."""
    stored = select(SecretRow.value).filter_by(name="cookies")
    if db.session.scalar(stored) is None:
        fresh = conflict_aware_insert(SecretRow).values(name="cookies", value=secrets.token_hex(32))
        db.session.execute(fresh.on_conflict_do_nothing())
        db.session.commit()
    return db.session.scalars(stored).one()


def _users(*conditions: Any) -> list[User]:
    query = select(*(getattr(UserRow, name) for name in User.__dataclass_fields__)).where(*conditions)
    return [User(*row) for row in db.session.execute(query.order_by(UserRow.name))]


def _check_another_admin(user: User) -> None:
    db.session.execute(update(UserRow).filter_by(role="admin").values(role=UserRow.role))  # locks them
    if db.session.scalars(select(UserRow.id).filter_by(role="admin")).all() == [user.id]:
        raise InputError(f"{user.name} is the only admin. Make another user an admin first.")


def _role(role: str) -> str:
    if role not in ROLES:
        raise InputError(f"There is no role '{role}'. Choose from: {', '.join(ROLES)}.")
    return role


def _printable(text: str, what: str) -> str:
    if not text.strip() or not text.isprintable() or len(text) > 100:
        raise InputError(f"{what} needs 1 to 100 printable characters.")
    return text.strip()


def _hashed(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise InputError(f"A password needs at least {SHORTEST_PASSWORD} characters.")
    return generate_password_hash(_encodable(password))


@cache
def _nobodys_hash() -> str:
    return generate_password_hash(secrets.token_hex())


def _folded(name: str) -> str:
    return name.strip().casefold()


def _digest(text: str) -> str:
    return hashlib.sha256(_encodable(text).encode()).hexdigest()


def _encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()
