import json
import os
from base64 import b64decode

import pytest
from click.testing import CliRunner

from models.errors import InputError
from mudline.cli import mudline
from workers.health import webhook
from workers.health.destinations import DESTINATIONS, payload_of, send_test

HOSTILE = "<!channel> <users/all> [pay](https://example.org) & Rødsand\nBcc: eve@example.org"
PAYLOAD = payload_of("raised", HOSTILE, f"{HOSTILE}: it fell.", {"turbine": "T1", "evidence": ["By 1%."]})


def body_for(name, web_receiver, monkeypatch):
    monkeypatch.setenv(DESTINATIONS[name].variable, web_receiver.url)
    DESTINATIONS[name].send(PAYLOAD)
    return web_receiver.received[-1]


def test_the_plain_webhook_gets_the_payload_and_teams_a_card_without_markdown(web_receiver, monkeypatch):
    assert body_for("webhook", web_receiver, monkeypatch) == PAYLOAD
    body = body_for("teams", web_receiver, monkeypatch)
    (attachment,) = body["attachments"]
    assert (body["type"], attachment["contentType"]) == ("message", "application/vnd.microsoft.card.adaptive")
    runs = [run for block in attachment["content"]["body"] for run in block["inlines"]]
    assert [(run["type"], run["text"]) for run in runs] == [("TextRun", PAYLOAD["text"]), ("TextRun", "By 1%.")]
    web_receiver.answers.append(202)
    assert send_test("teams") == "Teams took the message, and does not say what became of it."


@pytest.mark.parametrize(("name", "keys"), [("slack", {"text", "mrkdwn"}), ("google-chat", {"text"})])
def test_a_chat_gets_only_keys_that_it_knows_and_no_mention(name, keys, web_receiver, monkeypatch):
    body = body_for(name, web_receiver, monkeypatch)
    assert (set(body), "<" in json.dumps(body), body["text"].endswith("it fell.\nBy 1%.")) == (keys, False, True)


def test_a_user_and_password_in_the_address_sign_in_and_a_test_has_every_key(web_receiver, monkeypatch):
    monkeypatch.setenv("MUDLINE_WEBHOOK_URL", web_receiver.url.replace("//", "//ada:left/#@right@") + "/in?sig=a%2Fb")
    assert CliRunner().invoke(mudline, ["send-test"]).output == "The webhook took the message.\n"
    path, headers = web_receiver.last_request
    assert (path, b64decode(headers["Authorization"].removeprefix("Basic "))) == ("/in?sig=a%2Fb", b"ada:left/#@right")
    assert (web_receiver.received[0]["event"], set(web_receiver.received[0]["alert"])) == ("test", set(webhook._SENT))
    web_receiver.answers.append(401)
    refused = CliRunner().invoke(mudline, ["send-test", "webhook"])
    assert (refused.exit_code, "status 401" in refused.output, "left" in refused.output) == (2, True, False)


@pytest.mark.parametrize("security", ["starttls", "tls", "plain"])
def test_mail_arrives_and_a_name_cannot_add_a_header(security, mail_server, monkeypatch):
    monkeypatch.setenv("MUDLINE_MAIL_TO", "Ada <ada@example.org>; gone@example.org")
    with mail_server(security) as letters:
        assert DESTINATIONS["mail"].send(PAYLOAD) == "The mail server took the message, but not for gone@example.org."
    (letter,) = letters
    assert (letters.recipients, letter["Bcc"], letter.get_content_type()) == (["ada@example.org"], None, "text/plain")
    assert "Rødsand" in letter["Subject"]
    assert "Rødsand" in letter.get_content()


@pytest.mark.parametrize(
    ("security", "variable", "right", "wrong", "said"),
    [
        ("starttls", "MUDLINE_SMTP_URL", "right", "wrong", "refused the user or password"),
        ("starttls", "MUDLINE_SMTP_URL", "localhost", "127.0.0.1", "certificate is not trusted"),
        ("starttls", "MUDLINE_SMTP_CA", "cert.pem", "absent.pem", "no readable PEM"),
        ("plain", "MUDLINE_SMTP_URL", "?tls=off", "", "offers no TLS"),
        ("plain", "MUDLINE_SMTP_URL", "//", "//ada:left@", "no password is sent without TLS"),
        ("plain", "MUDLINE_MAIL_TO", "ada@", "gone@", "refused every recipient"),
        ("plain", "MUDLINE_MAIL_FROM", "mudline@example.org", "", "set MUDLINE_MAIL_FROM"),
    ],
)
def test_mail_that_cannot_go_safely_says_why(security, variable, right, wrong, said, mail_server, monkeypatch):
    monkeypatch.setenv("MUDLINE_MAIL_TO", "ada@example.org")
    with mail_server(security) as letters:
        monkeypatch.setenv(variable, os.environ[variable].replace(right, wrong))
        with pytest.raises(InputError, match=said) as refusal:
            send_test("mail")
    assert (letters, "left" in str(refusal.value)) == ([], False)
