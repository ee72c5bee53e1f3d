import getpass
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from mudline.home_option import home_option, open_home

ROLE = click.Choice(["viewer", "engineer", "admin"])


@click.group("users")
def command() -> None:
    """Accounts and API tokens. The first account switches sign-in on.

    A password is asked for, or read from standard input where that is no terminal.
    """


@contextmanager
def _change(folder: Path | None, action: str, subject: object) -> Iterator[None]:
    from store.admin.audit import audited

    try:
        actor = getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        actor = "unknown"
    with open_home(folder).context(), audited(actor, action, subject, "command"):
        yield


def _password() -> str:
    if sys.stdin.isatty():
        return str(click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline().rstrip("\r\n")


@command.command("add")
@click.argument("name")
@click.option("--role", type=ROLE, required=True)
@home_option
def add(name: str, role: str, home_folder: Path | None) -> None:
    """Add a user."""
    from store.admin import accounts

    with _change(home_folder, "add-user", f"{name}: {role}"):
        accounts.add_user(name, role, _password())


@command.command("list")
@home_option
def list_users(home_folder: Path | None) -> None:
    """List the users, and the numbers and labels of their tokens."""
    from store.admin import accounts

    with open_home(home_folder).context():
        for user in accounts.list_users():
            click.echo(f"{user.name}\t{user.role}")
            for token in accounts.list_tokens(user):
                click.echo(f"\ttoken {token.id}\t{token.label}")


@command.command("set-role")
@click.argument("name")
@click.argument("role", type=ROLE)
@home_option
def set_role(name: str, role: str, home_folder: Path | None) -> None:
    """Change a user's role."""
    from store.admin import accounts

    with _change(home_folder, "set-role", f"{name}: {role}"):
        accounts.set_role(accounts.get_user(name), role)


@command.command("set-password")
@click.argument("name")
@home_option
def set_password(name: str, home_folder: Path | None) -> None:
    """Give a user a new password, and sign them out everywhere."""
    from store.admin import accounts

    with _change(home_folder, "change-password", name):
        accounts.set_password(accounts.get_user(name), _password())


@command.command("remove")
@click.argument("name")
@home_option
def remove(name: str, home_folder: Path | None) -> None:
    """Remove a user and their tokens."""
    from store.admin import accounts

    with _change(home_folder, "remove-user", name):
        accounts.remove_user(accounts.get_user(name))


@command.command("create-token")
@click.argument("name")
@click.option("--label", required=True, help="What it is for.")
@home_option
def create_token(name: str, label: str, home_folder: Path | None) -> None:
    """Print a new API token with that user's role. It cannot be shown again."""
    from store.admin import accounts

    with _change(home_folder, "create-token", f"{name}: {label}"):
        token = accounts.create_token(accounts.get_user(name), label)
    click.echo(token)


@command.command("revoke-token")
@click.argument("number", type=click.IntRange(1, 2**31 - 1))
@home_option
def revoke_token(number: int, home_folder: Path | None) -> None:
    """Make a token stop working."""
    from store.admin import accounts

    with _change(home_folder, "revoke-token", number):
        accounts.revoke_token(number)
