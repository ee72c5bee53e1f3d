"""The parts that a page is laid out from."""

from collections.abc import Sequence
from typing import Any, Literal

from dash import html

Tone = Literal["neutral", "good", "warning", "bad", "info"]


def link(text: Any, href: str, *, button: bool = False) -> html.A:
    """To another view of the dashboard, without loading it anew."""
    return html.A(text, href=href, className="button in-app" if button else "in-app")


def nav_link(text: str, href: str, current: bool) -> html.A:
    marked: dict[str, Any] = {"aria-current": "page"} if current else {}
    return html.A(text, href=href, className="in-app", **marked)


def download_link(text: Any, href: str) -> html.A:
    return html.A(text, href=href, download="", className="button download")


def page_header(title: Any, answer: Any, detail: Any = None, actions: Sequence[Any] = ()) -> html.Div:
    """The page's name, and under it the answer to the page's question in one sentence."""
    text = [html.H1(title), html.P(answer, className="answer"), html.P(detail, className="muted") if detail else None]
    return html.Div([html.Div(text), html.Div(list(actions), className="actions")], className="page-header")


def answer(sentence: Any, detail: Any = None, actions: Sequence[Any] = ()) -> html.Div:
    """What heads a tab or a part of a page, which has its name already."""
    text = html.Div([html.P(sentence, className="answer"), muted(detail) if detail else None])
    return html.Div([text, html.Div(list(actions), className="actions")], className="page-header tab-answer")


def stat(label: Any, value: Any, note: Any = None, tone: Tone = "neutral") -> html.Div:
    parts = [html.Div(label, className="stat-label"), html.Div(value, className="stat-value")]
    return html.Div([*parts, html.Div(note, className="stat-note")], className=f"stat {tone}")


def stats(*tiles: Any) -> html.Div:
    return html.Div(list(tiles), className="stat-row")


def card(title: Any, *children: Any, note: Any = None, actions: Sequence[Any] = ()) -> html.Section:
    heading = html.Div([html.H2(title), html.P(note, className="muted") if note else None])
    top = html.Div([heading, html.Div(list(actions), className="actions")], className="card-top")
    return html.Section([top, *children], className="card")


def columns(*children: Any, widths: Sequence[float] = ()) -> html.Div:
    """Side by side, in these proportions; one above the other on a tablet."""
    template = " ".join(f"minmax(0, {width}fr)" for width in widths or [1] * len(children))
    return html.Div(list(children), className="columns", style={"--columns": template})


def toolbar(*controls: Any) -> html.Div:
    return html.Div(list(controls), className="toolbar")


def badge(text: Any, tone: Tone = "neutral") -> html.Span:
    return html.Span(text, className=f"badge {tone}")


def banner(text: Any, tone: Tone = "warning") -> html.Div:
    return html.Div(html.Div(text), className=f"banner {tone}", role="status")


def muted(text: Any) -> html.P:
    return html.P(text, className="muted")


def facts(*pairs: tuple[Any, Any]) -> html.Dl:
    """Labelled values, one to a line."""
    return html.Dl([part for label, value in pairs for part in (html.Dt(label), html.Dd(value))], className="facts")


def empty_state(title: str, explanation: Any, action: Any = None) -> html.Div:
    """Says what is missing, and offers the step that supplies it."""
    return _state("empty", title, explanation, action)


def loading_state(title: str, explanation: Any = None) -> html.Div:
    return _state("loading", title, explanation, None)


def error_state(title: str, explanation: Any, action: Any = None) -> html.Div:
    return _state("error", title, explanation, action)


def _state(kind: str, title: str, explanation: Any, action: Any) -> html.Div:
    parts = [html.P(title, className="state-title"), html.Div(explanation, className="muted"), action]
    return html.Div(parts, className=f"state {kind}")
