"""Turns away any request that does not come from the page at the printed address."""

import ipaddress
import secrets
import socket
from contextlib import suppress
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


def guard(token: str, host: str, loopback: bool) -> Middleware:
    names = {"localhost", host.lower(), *(() if loopback else [socket.gethostname().lower()])}

    def ours(header: str) -> bool:
        """Any other name may be a stranger's, pointed here. A tunnel may change the port."""
        with suppress(ValueError):
            name = urlsplit(f"//{header}").hostname or ""
            return name in names or ipaddress.ip_address(name).is_loopback or not loopback
        return False

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        asked = request.headers.get("Host", "")
        if not ours(asked):
            raise web.HTTPForbidden(text="Unknown Host. Use the address that antbp printed.")
        if request.headers.get("Origin", f"http://{asked}") != f"http://{asked}":
            raise web.HTTPForbidden(text="Foreign Origin. Only the dashboard's own page may ask.")
        given = request.query.get("token", "").encode(errors="replace")
        if not secrets.compare_digest(given, token.encode()):
            raise web.HTTPForbidden(text="Wrong token. Use the whole address that antbp printed.")
        response = await handler(request)
        response.headers.update(_HEADERS)
        return response

    return check
