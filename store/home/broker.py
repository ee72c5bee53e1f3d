"""The broker's address, and whose certificate is accepted from it over TLS."""

from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlencode, urlsplit

from models.errors import InputError
from store.home.settings import Settings

UNVERIFIED = (
    "The broker's certificate is not verified, as in the release that made this installation. "
    "Set MUDLINE_BROKER_CA to `system`, or to the file of the authority that signed it."
)


@dataclass(frozen=True)
class Broker:
    url: str | None  # with its TLS options
    unverified: bool = False  # and nobody has said that it may be


def broker_of(settings: Settings, made_by_first_release: bool) -> Broker:
    """Release 0.1.0 accepted any certificate, so an installation that it made does too, until it is told otherwise."""
    url, authority = settings.broker_url, settings.broker_authority
    try:
        _ = [urlsplit(one).port for one in (url or "").split(";")]
    except ValueError:  # its message would quote what may be a password
        raise InputError("MUDLINE_BROKER_URL is no address. Write it as redis://:password@host:6379/0.") from None
    if url is None or not url.startswith("rediss://") or "ssl_cert_reqs=" in url:
        return Broker(url)
    unverified = authority is None and "ssl_" not in url.partition("?")[2] and made_by_first_release
    options = {"ssl_cert_reqs": "none" if unverified else "required"}
    if authority not in (None, "system"):
        if not Path(str(authority)).is_file():
            raise InputError(f"MUDLINE_BROKER_CA is '{authority}', which is no file. Name a PEM file, or `system`.")
        options["ssl_ca_certs"] = str(authority)
    return Broker(
        ";".join(f"{one}{'&' if '?' in one else '?'}{urlencode(options)}" for one in url.split(";")), unverified
    )
