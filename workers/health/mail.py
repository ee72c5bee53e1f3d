"""Sending e-mail through the server in MUDLINE_SMTP_URL."""

import os
import re
import smtplib
import ssl
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from email.message import EmailMessage
from email.utils import format_datetime, getaddresses
from urllib.parse import parse_qs, unquote, urlsplit

from models.errors import InputError
from store.home.addresses import with_password_quoted
from store.home.database import now

_TIMEOUT_S = 20
_ADDRESS = re.compile(r"[\w.+'=&#/-]+@[\w-]+(\.[\w-]+)*")


class NotSentError(InputError):
    """Says why a message did not leave, and never quotes the address, which often holds a secret."""


def setting(variable: str) -> str:
    return os.environ.get(variable, "").strip()


def letter(to_variable: str, subject: str, text: str, identity: str) -> EmailMessage:
    """Plain text, for the people whom that setting lists. A repeat with the same identity can be told as one."""
    (sender, *_), recipients = _addresses("MUDLINE_MAIL_FROM"), _addresses(to_variable)
    message = EmailMessage()
    message["From"], message["To"] = sender, ", ".join(recipients)
    message["Subject"] = " ".join(subject.split())
    message["Date"] = format_datetime(now())
    message["Message-ID"] = f"<{identity}@{sender.rpartition('@')[2]}>"
    message["Auto-Submitted"] = "auto-generated"  # so that nobody's out-of-office answers it
    message.set_content(text, cte="quoted-printable")
    return message


def send(message: EmailMessage) -> str:
    """Returns what the server did with it, in a sentence."""
    with connected() as server:
        refused = server.send_message(message)
    return "The mail server took the message" + (f", but not for {', '.join(refused)}." if refused else ".")


@contextmanager
def connected() -> Iterator[smtplib.SMTP]:
    """Encrypted and signed in, as the address asks. Any failure within becomes a NotSentError."""
    try:
        address = urlsplit(with_password_quoted(setting("MUDLINE_SMTP_URL")))
        if address.scheme not in ("smtp", "smtps") or not address.hostname:
            raise NotSentError("set MUDLINE_SMTP_URL, as smtp://user:password@host:587")
        plain = address.scheme == "smtp" and parse_qs(address.query).get("tls") == ["off"]
        if plain and address.username:
            raise NotSentError("no password is sent without TLS, so take it or tls=off out of MUDLINE_SMTP_URL")
        with closing(_server(address.scheme, address.hostname, address.port, plain)) as server:
            if address.username:
                server.login(unquote(address.username), unquote(address.password or ""))
            yield server
            with suppress(OSError):  # the message is taken by now
                server.quit()
    except NotSentError:
        raise
    except (OSError, ValueError) as error:
        raise NotSentError(_cause(error)) from None


def _server(scheme: str, host: str, port: int | None, plain: bool) -> smtplib.SMTP:
    try:
        context = ssl.create_default_context(cafile=setting("MUDLINE_SMTP_CA") or None)
    except OSError:
        raise NotSentError("MUDLINE_SMTP_CA names no readable PEM file") from None
    if scheme == "smtps":
        return smtplib.SMTP_SSL(host, port or 465, timeout=_TIMEOUT_S, context=context)
    server = smtplib.SMTP(host, port or (25 if plain else 587), timeout=_TIMEOUT_S)
    try:
        if not plain:
            server.starttls(context=context)
    except OSError:
        server.close()
        raise
    return server


def _cause(error: Exception) -> str:
    match error:
        case ssl.SSLCertVerificationError():
            return f"its certificate is not trusted ({error.verify_message}); name its authority in MUDLINE_SMTP_CA"
        case smtplib.SMTPAuthenticationError():
            return "it refused the user or password in MUDLINE_SMTP_URL"
        case smtplib.SMTPNotSupportedError() if "STARTTLS" in str(error):
            return "it offers no TLS; for a relay that you trust, end MUDLINE_SMTP_URL with ?tls=off"
        case smtplib.SMTPRecipientsRefused():
            return f"it refused every recipient: {', '.join(error.recipients)}"
        case smtplib.SMTPResponseException():
            said = error.smtp_error
            return f"it answered {error.smtp_code} {said.decode(errors='replace') if isinstance(said, bytes) else said}"
    return f"it could not be reached ({type(error).__name__}); check MUDLINE_SMTP_URL"


def _addresses(variable: str) -> list[str]:
    found = [address for _, address in getaddresses([setting(variable).replace(";", ",").strip(", ")])]
    if not found or not all(_ADDRESS.fullmatch(address) for address in found):
        raise NotSentError(f"set {variable} to e-mail addresses, with commas between them")
    return found
