from urllib.parse import quote, unquote, urlsplit

import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from kombu.utils.url import parse_url
from sqlalchemy import make_url

from mudline.cli import mudline
from store.home.addresses import with_password_quoted, without_secrets
from tests.fixtures.outages import free_port

PASSWORDS = st.text("ab1/#@?:;&+ü[]", min_size=1, max_size=12)


@given(PASSWORDS, st.booleans())
def test_the_drivers_get_the_password_as_it_was_meant(password, encoded):
    written = quote(password, safe="") if encoded else password
    database = make_url(with_password_quoted(f"postgresql://ada:{written}@db:5432/farm?application_name=a@b"))
    assert (database.password, database.host, database.database) == (password, "db", "farm")
    broker = parse_url(with_password_quoted(f"rediss://:{written}@cache:6380/2"))
    assert (broker["password"], broker["hostname"], broker["port"]) == (password, "cache", 6380)
    assert without_secrets(f"postgresql://ada:{written}@db/farm?password=x") == "postgresql://db/farm"


@pytest.mark.parametrize("password", ["plain", "p/q#r", "p@q", "p?q=r"])
def test_a_web_address_may_hold_a_password_and_an_at_in_its_path(password):
    parts = urlsplit(with_password_quoted(f"https://ada:{password}@chat.example/hook/a@b?sig=1"))
    assert (unquote(parts.password), parts.hostname, parts.path) == (password, "chat.example", "/hook/a@b")


@pytest.mark.parametrize(
    "address",
    [
        "https://chat.example:8443/hook/a@b/c",
        "postgresql://db:5432/farm?user=ada@server&password=x",
        "postgresql:///farm?host=/run/postgresql",
        "redis+socket:///tmp/a@b/socket",
        "sentinel://:pw@one:26379;sentinel://:pw@two:26379",
        "sqla+sqlite:///C:/Users/a@b/broker.sqlite",
        "/srv/files",
    ],
)
def test_a_sound_address_is_left_alone(address):
    assert with_password_quoted(address) == address


def test_no_command_prints_a_password(own_postgres, tmp_path):
    url, closed = own_postgres.url(own_postgres.new_database()), f"127.0.0.1:{free_port()}"
    for variable, address, exit_code in (
        ("MUDLINE_DATABASE_URL", f"{url}?password=left/right", 0),
        ("MUDLINE_DATABASE_URL", url.replace("mudline@", "mudline:left/#@right@"), 0),
        ("MUDLINE_DATABASE_URL", f"postgresql://ada:left@right@{closed}/farm?password=left", 2),
        ("MUDLINE_BROKER_URL", "redis://:left/right", 2),
        ("MUDLINE_FILES_URL", "unknown://key:left/right@bucket/files", 2),
    ):
        ran = CliRunner().invoke(mudline, ["migrate", "--home", str(tmp_path)], env={variable: address})
        assert (ran.exit_code, "left" in ran.output, "right" in ran.output) == (exit_code, False, False), ran.output
