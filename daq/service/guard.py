"""What stands before the routes: the access rules, the limit on a body, and the headers of every answer."""

import json
from typing import Any

from starlette.requests import HTTPConnection
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from daq.language import LANGUAGES, Language, translate
from daq.service.access import Access
from daq.service.refusals import Refusal, TooLarge

LARGEST_BODY = 2**20
UPLOADS = "/api/uploads"
HEADERS = [
    (b"content-security-policy", b"default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"same-origin"),
    (b"cache-control", b"no-cache"),
]


def problem(connection: HTTPConnection, status: int, message: str, headers: Any = None) -> Response:
    language: Language = next((own for own in LANGUAGES if own == connection.query_params.get("language")), "en")
    headers = {"WWW-Authenticate": "Bearer"} if status == 401 else headers
    return Response(json.dumps({"detail": translate(message, language)}), status, headers, "application/json")


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *HEADERS]
            await send(message)

        connection = HTTPConnection(scope)
        try:
            method, path = scope.get("method", "GET"), scope["path"]
            connection.state.role = self._access.admit(method, path, connection.headers, connection.cookies)
            if scope["type"] == "http" and path != UPLOADS:
                receive = await _limited(receive)
        except Refusal as refusal:
            if scope["type"] == "websocket":
                await send({"type": "websocket.close", "code": 1008})
            else:
                await problem(connection, refusal.status, str(refusal))(scope, receive, with_headers)
            return
        await self._app(scope, receive, with_headers)


async def _limited(receive: Receive) -> Receive:
    """Reads the whole body, and gives it again."""
    messages, size = [await receive()], 0
    while (size := size + len(messages[-1].get("body", b""))) <= LARGEST_BODY and messages[-1].get("more_body"):
        messages.append(await receive())
    if size > LARGEST_BODY:
        raise TooLarge("The request is over the limit of 1 MiB.")

    async def again() -> Message:
        return messages.pop(0) if messages else await receive()

    return again
