"""Who may ask what. Every request and WebSocket passes these rules before it is routed."""

import hmac
import ipaddress
import re
import socket
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from daq.errors import InputError, quoted
from daq.service.refusals import Forbidden, Unauthorised

Role = Literal["operator", "viewer"]
TOKEN = re.compile(r"[\w.~-]{16,200}", re.ASCII)
HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::\d{1,5})?")
# These compute an answer and change nothing, so viewers may use them. All else but GET is for operators.
COMPUTING = re.compile(r"/api/(runs/[^/]+/(analyses|exports)|reports|theory/[^/]+(/report)?)")
SESSION = "/api/session"


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def is_loopback(name: str) -> bool:
    return name == "localhost" or bool((address := _address(name)) and address.is_loopback)


def cookie_name(headers: Mapping[str, str]) -> str:
    """A browser does not keep two ports' cookies apart."""
    return "tenzo-" + re.sub(r"\W", "-", headers.get("host", ""))


@dataclass(frozen=True)
class Access:
    """`host` is what the service listens on, and `names` are further ones by which it is reached."""

    host: str = "127.0.0.1"
    token: str | None = None
    viewer_token: str | None = None
    names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.token and (self.viewer_token or self.names or not is_loopback(self.host)):
            raise InputError("Beyond loopback, or with --name or --viewer-token, a token is needed. Add --token new.")
        if any(own is not None and not TOKEN.fullmatch(own) for own in (self.token, self.viewer_token)):
            raise InputError("A token is 16 to 200 Latin letters, digits, _ and -. --token new makes one.")
        if self.token and self.token == self.viewer_token:
            raise InputError("--viewer-token must differ from --token.")

    def admit(self, method: str, path: str, headers: Mapping[str, str], cookies: Mapping[str, str]) -> Role | None:
        """The pages hold no data, so they and signing in need no role."""
        self._check_host(headers.get("host", ""))
        _check_origin(path, headers)
        scheme, _, given = headers.get("authorization", "").partition(" ")
        role = self.role_of(given.strip() if scheme.lower() == "bearer" else cookies.get(cookie_name(headers), ""))
        if path == SESSION or (method in ("GET", "HEAD") and (path == "/" or path.startswith("/static/"))):
            return role
        if role is None:
            raise Unauthorised("This service needs a token.")
        if role == "viewer" and method not in ("GET", "HEAD") and not (method == "POST" and COMPUTING.fullmatch(path)):
            raise Forbidden("This token is for viewing only.")
        return role

    def role_of(self, token: str) -> Role | None:
        def is_(own: str | None) -> bool:
            return own is not None and hmac.compare_digest(token.encode(errors="replace"), own.encode())

        return "operator" if self.token is None or is_(self.token) else "viewer" if is_(self.viewer_token) else None

    def _check_host(self, host: str) -> None:
        """Another site can point its own name at this PC. It cannot make its page come from an address."""
        found = HOST.fullmatch(host.lower())
        name = (found[1] or found[2]) if found else ""
        known = is_loopback(name) or name in map(str.lower, self.names)
        if not is_loopback(self.host):
            known = known or bool(_address(name)) or name in (self.host.lower(), socket.gethostname().lower())
        if not name or not known:
            raise Forbidden(f"The service does not answer to the name {quoted(host)}. Start it with --name.")


def _check_origin(path: str, headers: Mapping[str, str]) -> None:
    """A link from elsewhere may open the first page, and nothing more. Programs send neither header."""
    origin, host = headers.get("origin"), headers["host"].lower()
    foreign = origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}")
    if foreign or (path != "/" and headers.get("sec-fetch-site", "none") not in ("none", "same-origin")):
        raise Forbidden("Another site's page may not use this service.")
