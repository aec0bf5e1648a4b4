"""A thread that makes calls on behalf of others, so that its thread-local state is never theirs.

An executor would not do. It takes a global lock, and the collector may close an abandoned listing,
and so make a call, while that lock is held.
"""

from __future__ import annotations

import sys
import threading
import weakref
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, TypeAlias, TypeVar

from .._support.stop import Stopped

Result = TypeVar("Result")
# An action, and where to put its result and its error. None ends the thread.
_Request: TypeAlias = tuple[Callable[[], Any], SimpleQueue[list[Any]]] | None


class SideThread:
    """It ends when nothing refers to it."""

    def __init__(self) -> None:
        self._requests: SimpleQueue[_Request] = SimpleQueue()
        self._thread = threading.Thread(target=_serve, args=(self._requests,), daemon=True)
        self._thread.start()
        weakref.finalize(self, self._requests.put, None).atexit = False

    def call(self, action: Callable[[], Result]) -> Result:
        if sys.is_finalizing() or not self._thread.is_alive():
            raise Stopped  # at exit or after a fork, no answer would come
        replies: SimpleQueue[list[Any]] = SimpleQueue()
        self._requests.put((action, replies))
        reply = replies.get()
        # Popped, since an error that its own traceback refers to would keep arrays alive.
        if reply[1] is not None:
            raise reply.pop()
        return reply.pop(0)


def _serve(requests: SimpleQueue[_Request]) -> None:
    while request := requests.get():
        try:
            request[1].put([request[0](), None])
        except BaseException as error:
            request[1].put([None, error])
        del request
