"""The places that alerts can be sent to. Each is switched on by its setting."""

import json
import socket
import ssl
import uuid
from base64 import b64encode
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError, URLError
from urllib.parse import SplitResult, unquote, urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener, getproxies, proxy_bypass

from models.errors import InputError
from store.home.addresses import with_password_quoted
from store.home.database import now
from workers.health import mail
from workers.health.chat_formats import Payload, google_chat_body, lines_of, slack_body, teams_body
from workers.health.mail import NotSentError, setting

PAYLOAD_FORMAT = 1
_TIMEOUT_S = 10
_SERVICES = {  # the ends of their hosts' names
    (".logic.azure.com", ".powerplatform.com", ".webhook.office.com"): "MUDLINE_TEAMS_URL",
    ("chat.googleapis.com",): "MUDLINE_GOOGLE_CHAT_URL",
}


class _NoRedirects(HTTPRedirectHandler):
    """A redirected POST would arrive as a GET without its body, and pass for delivered."""

    def redirect_request(self, *_: Any) -> None:
        return None


@dataclass(frozen=True)
class Webhook:
    title: str
    variable: str
    body: Callable[[Payload], dict[str, Any]]

    def send(self, payload: Payload) -> str:
        """Returns what became of the message, in a sentence."""
        headers = {"Content-Type": "application/json", "User-Agent": "Mudline"}
        with self._address() as address:
            if address.username is not None:
                credentials = f"{unquote(address.username)}:{unquote(address.password or '')}"
                headers["Authorization"] = f"Basic {b64encode(credentials.encode()).decode()}"
            url = address._replace(netloc=address.netloc.rpartition("@")[2]).geturl()
            request = Request(url, json.dumps(self.body(payload)).encode(), headers, method="POST")
            with build_opener(_NoRedirects).open(request, timeout=_TIMEOUT_S) as answer:
                queued = answer.status == 202
        return f"{self.title} took the message" + (", and does not say what became of it." if queued else ".")

    def reach(self) -> None:
        """Connect, to the proxy if there is one, and send nothing."""
        with self._address() as address:
            host = address.hostname or ""
            for endings, variable in _SERVICES.items():
                if host.endswith(endings) and variable != self.variable:
                    raise NotSentError(f"that service needs a format of its own, so move its address to {variable}")
            if (proxy := getproxies().get(address.scheme)) and not proxy_bypass(host):
                address = urlsplit(proxy if "://" in proxy else f"http://{proxy}")
            secure = address.scheme == "https"
            with socket.create_connection(
                (address.hostname, address.port or (443 if secure else 80)), _TIMEOUT_S
            ) as line:
                if secure:
                    ssl.create_default_context().wrap_socket(line, server_hostname=address.hostname).close()

    @contextmanager
    def _address(self) -> Iterator[SplitResult]:
        """Any failure within becomes a NotSentError."""
        if not setting(self.variable).lower().startswith(("http://", "https://")):
            raise NotSentError(f"set {self.variable} to an http or https address for every worker")
        try:
            yield urlsplit(with_password_quoted(setting(self.variable)))
        except NotSentError:
            raise
        except HTTPError as error:
            error.close()
            raise NotSentError(f"it answered with status {error.code}") from None
        except (OSError, HTTPException, ValueError) as error:
            cause = error.reason if isinstance(error, URLError) else error
            if isinstance(cause, ssl.SSLCertVerificationError):
                raise NotSentError("its certificate is not trusted; name its authority in SSL_CERT_FILE") from None
            raise NotSentError(f"it could not be reached ({type(cause).__name__}); check {self.variable}") from None


@dataclass(frozen=True)
class Mail:
    title: str
    variable: str  # lists the recipients

    def send(self, payload: Payload) -> str:
        subject = f"Mudline: {payload['farm']}, {payload['alert']['turbine']}: alert {payload['event']}"
        subject = "Mudline: a test" if payload["event"] == "test" else subject
        return mail.send(mail.letter(self.variable, subject, "\n\n".join(lines_of(payload)), payload["delivery"]))

    def reach(self) -> None:
        """Check the addresses, connect and sign in, and send nothing."""
        mail.letter(self.variable, "", "", "unsent")
        with mail.connected():
            pass


Destination = Webhook | Mail
MONTHLY_REPORT = Mail("The monthly report's mail", "MUDLINE_MONTHLY_REPORT_TO")
FOR_ALERTS: dict[str, Destination] = {
    "webhook": Webhook("The webhook", "MUDLINE_WEBHOOK_URL", dict),
    "teams": Webhook("Teams", "MUDLINE_TEAMS_URL", teams_body),
    "slack": Webhook("Slack", "MUDLINE_SLACK_URL", slack_body),
    "google-chat": Webhook("Google Chat", "MUDLINE_GOOGLE_CHAT_URL", google_chat_body),
    "mail": Mail("E-mail", "MUDLINE_MAIL_TO"),
}
DESTINATIONS = FOR_ALERTS | {"monthly-report": MONTHLY_REPORT}


def in_use(destinations: dict[str, Destination] = DESTINATIONS) -> dict[str, Destination]:
    return {name: each for name, each in destinations.items() if setting(each.variable)}


def payload_of(event: str, farm: str, text: str, alert: dict[str, Any]) -> dict[str, Any]:
    """What the plain webhook gets. The other formats are made from it."""
    keys = {"format": PAYLOAD_FORMAT, "delivery": uuid.uuid4().hex, "event": event}
    return keys | {"farm": farm, "text": text, "alert": alert}


def send_test(name: str) -> str:
    """A message with every key of a real one, sent at once. Returns what became of it."""
    if name not in DESTINATIONS:
        raise InputError(f"There is no destination '{name}'. Choose from: {', '.join(DESTINATIONS)}.")
    destination, text, time = DESTINATIONS[name], "This is a test from Mudline. Nothing has changed.", now().isoformat()
    alert = {"id": 0, "turbine": "Test", "cause": "unclear", "state": "closed", "sentence": text, "evidence": []}
    alert |= dict.fromkeys(("started_at", "detected_at", "ended_at"), time)
    alert |= {"size": 0.0, "size_std": 0.0, "unit": "%", "scour_m": None}
    try:
        return destination.send(payload_of("test", "Test", text, alert))
    except NotSentError as error:
        raise InputError(f"{destination.title} failed: {error}.") from None
