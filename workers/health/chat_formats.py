"""A message's body as each chat service takes it. Names come from users, so none may turn into a mention or link."""

from collections.abc import Mapping
from html import escape
from typing import Any

Payload = Mapping[str, Any]  # as the plain webhook gets it


def lines_of(payload: Payload) -> list[str]:
    """The headline, then the evidence."""
    return [payload["text"], *payload["alert"]["evidence"]]


def teams_body(payload: Payload) -> dict[str, Any]:
    """An Adaptive Card. Text runs, unlike text blocks, are not read as Markdown."""
    runs = [{"type": "TextRun", "text": line} for line in lines_of(payload)]
    runs[0]["weight"] = "Bolder"
    card = {
        "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
        "type": "AdaptiveCard",
        "version": "1.2",
        "body": [{"type": "RichTextBlock", "inlines": [run]} for run in runs],
    }
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "contentUrl": None, "content": card}
    return {"type": "message", "attachments": [attachment]}


def slack_body(payload: Payload) -> dict[str, Any]:
    return {"text": escape("\n".join(lines_of(payload)), quote=False), "mrkdwn": False}


def google_chat_body(payload: Payload) -> dict[str, Any]:
    """It refuses keys that it does not know, and has no escape for the brackets of a mention."""
    return {"text": "\n".join(lines_of(payload)).replace("<", "‹").replace(">", "›")}
