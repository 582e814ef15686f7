"""Work on another thread, safely beside Qt and z3."""

from __future__ import annotations

import gc
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TypeVar

Poll = Callable[[], None]  # called several times a second, and may raise to end the wait
T = TypeVar("T")

_POLL_EVERY = 0.05  # seconds
_lock = threading.Lock()
_pauses: set[object] = set()
_hand_over: Callable[[Callable[[], None]], None] | None = None


def clear_up_through(hand_over: Callable[[Callable[[], None]], None]) -> None:
    """From now on a worker frees nothing as it ends: `hand_over` has the window's thread call what clears up after it.

    Otherwise the worker itself ends its pause, and so is the first to find that a collection is overdue.
    """
    global _hand_over
    _hand_over = hand_over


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
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)
        if _hand_over:
            _hand_over(partial(clear_up, threading.current_thread(), work, future))
        else:
            pause.close()

    def clear_up(worker: threading.Thread, *_held: object) -> None:
        worker.join()
        pause.close()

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
