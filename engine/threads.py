"""Work on another thread, safely beside Qt and z3."""

from __future__ import annotations

import gc
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager
from typing import TypeVar

Poll = Callable[[], None]  # called several times a second, and may raise to end the wait
T = TypeVar("T")

_POLL_EVERY = 0.05  # seconds
_lock = threading.Lock()
_pauses: set[object] = set()


@contextmanager
def uncollected() -> Iterator[None]:
    """No cycles are collected until every such block, on any thread, has ended.

    A collection runs on whichever thread allocates, and an object of Qt or z3 must not be freed on a foreign one.
    """
    pause = object()
    with _lock:
        if _pauses or gc.isenabled():
            _pauses.add(pause)
            gc.disable()
    try:
        yield
    finally:
        with _lock:
            if _pauses == {pause}:
                gc.enable()
            _pauses.discard(pause)


def in_background(work: Callable[[], T]) -> Future[T]:
    """The program does not wait for it at its end."""
    future: Future[T] = Future()
    pause = ExitStack()
    pause.enter_context(uncollected())

    def run() -> None:
        try:
            with pause:
                result = work()
        except BaseException as error:
            future.set_exception(error)
        else:
            future.set_result(result)

    threading.Thread(target=run, daemon=True).start()
    return future


def aside(work: Callable[[], T], poll: Poll, stop: Callable[[], None] | None = None) -> T:
    """Does work that Python cannot interrupt, so that Ctrl-C and `poll` still can.

    Then `stop` asks the work to end, and it is waited for. Without `stop` it is left to finish unheard.
    """
    future = in_background(work)
    try:
        while not wait([future], _POLL_EVERY).done:
            poll()
    except BaseException:
        if stop:
            stop()
            wait([future])
        raise
    return future.result()
