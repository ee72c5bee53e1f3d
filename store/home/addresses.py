"""Addresses that may hold a password: reading them as people write them, and showing them without it."""

import re
from urllib.parse import quote

_HOST_AND_PORT = re.compile(r"(\[[^\]]*\]|[^:@]*)(:\d+)?")


def with_password_quoted(address: str) -> str:
    """The address with `/`, `#`, `@` and the like in its password percent-encoded, as parsers need them."""
    return ";".join(map(_quoted, re.split(r";(?=[\w+]+://)", address.strip())))  # a broker's may list several


def without_secrets(address: str) -> str:
    """For messages: the scheme, host and path, without the user, password and query."""
    scheme, separator, rest = with_password_quoted(address).partition("://")
    if not separator:
        return "(not an address)"
    authority, path = _split(rest)
    return f"{scheme}://{authority.rpartition('@')[2]}{re.split('[?#;]', path)[0]}"


def _quoted(address: str) -> str:
    scheme, separator, rest = address.partition("://")
    end = _end_of_credentials(rest, is_web=scheme.lower() in ("http", "https"))
    if end < 0:
        return address
    user, colon, password = rest[:end].partition(":")
    return f"{scheme}{separator}{quote(user, safe='%')}{colon}{quote(password, safe='%')}{rest[end:]}"


def _end_of_credentials(rest: str, *, is_web: bool) -> int:
    """Where the `@` before the host is, or -1. A query may hold others, and so may a web address's path."""
    authority = _split(rest)[0]
    if ":" not in authority or (is_web and _HOST_AND_PORT.fullmatch(authority.rpartition("@")[2])):
        return authority.rfind("@")
    if is_web:
        later = re.match(r"[^@]*@[^/?#]*", rest)
        return later[0].rfind("@") if later else -1
    before_query = re.split(r"\?\w+=", rest)[0]
    return before_query.rfind("@") if "@" in before_query or _HOST_AND_PORT.fullmatch(authority) else rest.rfind("@")


def _split(rest: str) -> tuple[str, str]:
    authority = re.split("[/?#]", rest)[0]
    return authority, rest[len(authority) :]
