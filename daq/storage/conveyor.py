"""Work handed to another thread, in order, with little of it waiting."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self


class Conveyor:
    """Up to `depth` jobs wait. Once one fails no other is done, and every later wait raises its error.

    Leaving it as a context waits for the work.
    """

    def __init__(self, depth: int) -> None:
        self._depth, self._failed = depth, False
        self._thread = ThreadPoolExecutor(1, "conveyor")
        self._waiting: deque[Future[None]] = deque()

    def put(self, work: Callable[..., object], *arguments: Any) -> None:
        self._waiting.append(self._thread.submit(self._do, work, arguments))
        self.wait(self._depth)

    def wait(self, left: int = 0) -> None:
        while self._waiting and (len(self._waiting) > left or self._waiting[0].done()):
            self._waiting[0].result()
            self._waiting.popleft()

    def close(self) -> None:
        """What has not begun is dropped."""
        self._thread.shutdown(cancel_futures=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            if kind is None:
                self.wait()
        finally:
            self.close()

    def _do(self, work: Callable[..., object], arguments: tuple[Any, ...]) -> None:
        if not self._failed:
            self._failed = True
            work(*arguments)
            self._failed = False
