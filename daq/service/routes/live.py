"""The live view. Each viewer takes the newest state when it is ready for one, so a slow one holds up no other."""

import asyncio
import json
import time
from contextlib import suppress

from fastapi import APIRouter, WebSocket, WebSocketDisconnect

from daq.language import Language
from daq.service.context import Service
from daq.service.routes.common import Served
from daq.service.schemas.station import State
from daq.service.station.viewing import BINS, Bin
from daq.service.wording import localised

router = APIRouter()
MOST_VIEWERS = 100
LOOK_SECONDS, HEARTBEAT_SECONDS = 0.03, 2.0
viewers: set[WebSocket] = set()


@router.websocket("/live")
async def live(socket: WebSocket, service: Served, language: Language = "en", paced: bool = False) -> None:
    """A `paced` viewer gets its next frame only once it has sent any message."""
    if len(viewers) >= MOST_VIEWERS:
        await socket.close(1013)
        return
    viewers.add(socket)
    ready = asyncio.Event()
    try:
        await socket.accept()
        sending = asyncio.create_task(_send(socket, service, language, ready if paced else None))
        try:
            while (await socket.receive())["type"] != "websocket.disconnect":
                ready.set()
        finally:
            sending.cancel()
    finally:
        viewers.discard(socket)


async def _send(socket: WebSocket, service: Service, language: Language, ready: asyncio.Event | None) -> None:
    serial, seen, last, sent = -1, dict[str, Bin](), State(serial=-1), 0.0
    with suppress(WebSocketDisconnect, RuntimeError):
        while True:
            state, bins = service.station.news(serial, seen)
            state = service.completed(state)
            if bins or state != last or time.monotonic() - sent > HEARTBEAT_SECONDS:
                frame = {"state": localised(state.model_dump(), language), "bins": bins, "bins_in_window": BINS}
                serial, last, sent = state.serial, state, time.monotonic()
                await socket.send_text(json.dumps(frame))
                if ready:
                    await ready.wait()
                    ready.clear()
            await asyncio.sleep(LOOK_SECONDS)
