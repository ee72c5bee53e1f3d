"""What responses tell the browser to refuse, and the cookies' flags."""

import mimetypes
import os
from collections.abc import Iterable

from flask import Flask, Response, request, session
from flask.sessions import SecureCookieSessionInterface
from flask_wtf.csrf import generate_csrf
from werkzeug.middleware.proxy_fix import ProxyFix

from models.errors import InputError
from webapp.security.hosts import host_is_loopback

_CSRF_COOKIE = "_csrf_token"  # where Dash looks for it
_MEDIA_TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".html": "text/html",
    ".json": "application/json",
    ".map": "application/json",
    ".svg": "image/svg+xml",
    ".png": "image/png",
    ".woff2": "font/woff2",
}


def set_media_types() -> None:
    """Python takes them from Windows' registry, which may call scripts plain text. Browsers then refuse to run them."""
    for suffix, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)


def _wants_secure_cookies() -> bool:
    return request.is_secure or not (host_is_loopback() or os.environ.get("MUDLINE_ALLOW_HTTP") == "1")


class _Cookies(SecureCookieSessionInterface):
    def get_cookie_secure(self, app: Flask) -> bool:
        return _wants_secure_cookies()


def add_headers(app: Flask, script_hashes: Iterable[str]) -> None:
    policy = "; ".join(
        [
            "default-src 'self'",
            f"script-src 'self' {' '.join(script_hashes)}",
            "style-src 'self' 'unsafe-inline'",  # Plotly and Mantine write styles as they draw
            "img-src 'self' data: blob:",
            "font-src 'self' data:",
            "object-src 'none'",
            "base-uri 'none'",
            "form-action 'self'",
            "frame-ancestors 'none'",
        ]
    )
    app.session_interface = _Cookies()

    @app.after_request
    def protect(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["X-Frame-Options"] = "DENY"
        response.headers["Referrer-Policy"] = "same-origin"
        response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
        if not response.get_etag()[0]:
            response.headers.setdefault("Cache-Control", "no-store")
        if request.is_secure:
            response.headers["Strict-Transport-Security"] = "max-age=31536000"
        if response.mimetype == "text/html" and "_user_id" in session:
            response.set_cookie(_CSRF_COOKIE, generate_csrf(), secure=_wants_secure_cookies(), samesite="Strict")
        return response


def trust_proxies(app: Flask) -> None:
    text = os.environ.get("MUDLINE_PROXIES") or "0"
    if text not in ("0", "1", "2", "3"):
        raise InputError(f"MUDLINE_PROXIES is '{text}'. Set it to how many proxies stand before Mudline, from 0 to 3.")
    if count := int(text):
        app.wsgi_app = ProxyFix(app.wsgi_app, x_for=count, x_proto=1)  # type: ignore[method-assign]
