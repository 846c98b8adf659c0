"""The service on a socket, from recovery at its start to the finished run at its end."""

import asyncio
import socket
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import uvicorn
from anyio.to_thread import current_default_thread_limiter

from daq.errors import InputError
from daq.failures import Failure
from daq.pauses import short_collections
from daq.service.access import Access
from daq.service.app import create_app
from daq.service.context import Service
from daq.service.station.station import RECORDS

# More than the jobs that may wait, so that there is always one for stopping the stand.
THREADS = 100
EVERY_ADDRESS = ("0.0.0.0", "::")


@dataclass(frozen=True)
class Served:
    address: str
    service: Service
    thread: threading.Thread


@contextmanager
def serving(
    home: Path, access: Access, port: int = 0, stands: Sequence[Path] = (), tell: Callable[[str], None] = lambda _: None
) -> Iterator[Served]:
    """It answers from a thread of its own. Leaving the context finishes any recording."""
    with ExitStack() as held:
        listener = held.enter_context(_listening(access.host, port))
        service = Service(home, access, stands)
        for close in (service.scratch.close, service.catalogue.close, service.close):
            held.callback(close)
        service.recover_all(tell)
        config = uvicorn.Config(
            create_app(service),
            lifespan="off",
            log_level="warning",
            ws="websockets-sansio",
            ws_max_size=4096,
            ws_per_message_deflate=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        config.load()
        held.enter_context(short_collections())
        server = uvicorn.Server(config)
        thread = threading.Thread(target=lambda: asyncio.run(_serve(server, listener)), name="http")
        thread.start()
        host = socket.gethostname() if access.host in EVERY_ADDRESS else access.host
        try:
            yield Served(f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}", service, thread)
        finally:
            if service.station.state.task in RECORDS:
                tell("Finishing the run.")
            service.close()
            server.should_exit = True
            thread.join()


async def _serve(server: uvicorn.Server, listener: socket.socket) -> None:
    current_default_thread_limiter().total_tokens = THREADS
    await server.serve([listener])


def _listening(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (socket.gaierror, UnicodeError, TypeError) as error:
        raise InputError(f"--host {host} is no address of this PC.") from error
    except OSError as error:
        cause = str(error.strerror).partition(" (while")[0]
        raise Failure(f"The service cannot listen on {host}, port {port}: {cause}. Try another --port.") from error
    # Accepted sockets inherit this. Without it, each small answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
