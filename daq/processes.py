"""A process that does one call at a time, can be talked to meanwhile, and whose death costs only that call."""

import contextlib
import importlib
import multiprocessing
import os
import queue
import signal
import threading
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Concatenate, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")
STOP = "stop"
NICENESS = 10


class Link:
    """The call's side. `stop` is set when the caller asks for it, or is gone."""

    def __init__(self, connection: Any) -> None:
        self._connection, self._sending = connection, threading.Lock()
        self.stop = threading.Event()
        self.inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def send(self, message: object) -> None:
        with self._sending, contextlib.suppress(OSError):
            self._connection.send(message)


@dataclass(frozen=True)
class _Call:
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    keywords: dict[str, Any]


@dataclass(frozen=True)
class _Return:
    value: Any = None
    error: Exception | None = None


class Worker:
    """A `vital` one outlives its caller until its call has stopped. Any other yields the processor, and ends at once.

    It imports the modules `warm` while it waits for its first call. `heard` takes what a call sends.
    """

    def __init__(self, warm: Sequence[str] = (), *, vital: bool = False) -> None:
        context = multiprocessing.get_context("spawn")
        self._connection, other = context.Pipe()
        self._process = context.Process(target=_serve, args=(other, warm, vital), daemon=True)
        self._process.start()
        other.close()
        self._vital, self._sending = vital, threading.Lock()
        self.heard: Callable[[Any], None] = lambda _: None

    @property
    def is_alive(self) -> bool:
        return not self._connection.closed and self._process.is_alive()

    def call(self, function: Callable[Concatenate[Link, P], T], /, *arguments: P.args, **keywords: P.kwargs) -> T:
        """Raises what `daq.failures.explained` makes of the call's error."""
        self.begin(function, *arguments, **keywords)
        value: T = self.finish()
        return value

    def begin(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> None:
        self.tell(_Call(function, arguments, keywords))

    def finish(self) -> Any:
        from daq.failures import Failure

        try:
            while not isinstance(message := self._connection.recv(), _Return):
                self.heard(message)
        except (EOFError, OSError) as error:
            self._process.join(1)
            raise Failure("The process that did the work died. It may have run out of memory.") from error
        if message.error:
            raise message.error
        return message.value

    def tell(self, message: object) -> None:
        """Into the call's inbox; or `STOP`."""
        with self._sending, contextlib.suppress(OSError):
            self._connection.send(message)

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        if self._vital:
            self.tell(None)
        else:
            self.kill()
        self._process.join()
        self._connection.close()


def _serve(connection: Any, warm: Sequence[str], vital: bool) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if not vital and hasattr(os, "nice"):
        os.nice(NICENESS)
    calls: queue.SimpleQueue[tuple[_Call, Link] | None] = queue.SimpleQueue()
    links = [Link(connection)]
    # A terminal's signals reach every process. The caller gets them too, and decides.
    for name in ("SIGINT", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)

    def end(*_: object) -> None:
        if not vital:
            os._exit(0)
        links[0].stop.set()
        calls.put(None)

    def listen() -> None:
        with contextlib.suppress(EOFError, OSError):
            while (message := connection.recv()) is not None:
                if isinstance(message, _Call):
                    links[0] = Link(connection)
                    calls.put((message, links[0]))
                elif message == STOP:
                    links[0].stop.set()
                else:
                    links[0].inbox.put(message)
        end()

    if vital:
        signal.signal(signal.SIGTERM, end)
    for module in ("daq.failures", *warm):
        importlib.import_module(module)
    threading.Thread(target=listen, daemon=True).start()
    while next_call := calls.get():
        _answer(*next_call)


def _answer(call: _Call, link: Link) -> None:
    from daq.failures import Fault, explained

    try:
        link.send(_Return(call.function(link, *call.arguments, **call.keywords)))
    except Exception as error:
        told = explained(error)
        if isinstance(told, Fault) and os.environ.get("TENZO_DEBUG"):
            traceback.print_exc()
        link.send(_Return(error=told))
