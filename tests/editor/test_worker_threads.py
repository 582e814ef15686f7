"""An object of Qt that is freed on a worker's thread can crash the editor."""

import gc
import threading
import weakref
from functools import partial

import pytest

from blockwright.editor.runner import Runner


class Thing:
    pass


def watched(freed_on):
    thing = Thing()
    weakref.finalize(thing, lambda: freed_on.append(threading.current_thread()))
    return thing


def test_no_cycle_is_collected_on_a_worker_thread(qtbot):
    runner, freed_on, results = Runner(), [], []

    def work(task):
        for _ in range(5 * gc.get_threshold()[0]):
            thing = watched(freed_on)
            thing.itself = thing
        return len(freed_on)

    runner.start("Litter", work, results.append)
    qtbot.waitUntil(lambda: bool(results) and gc.isenabled())
    gc.collect()
    assert results == [0]
    assert set(freed_on) == {threading.main_thread()}


@pytest.mark.parametrize("cancelled", [False, True])
def test_what_the_work_held_is_let_go_on_the_thread_of_the_window(qtbot, cancelled):
    runner, freed_on, may_end = Runner(), [], threading.Event()
    runner.start(
        "Wait",
        partial(lambda held, task: may_end.wait(), watched(freed_on)),
        partial(lambda held, result: None, watched(freed_on)),
    )
    if cancelled:
        runner.cancel_all()
    may_end.set()
    qtbot.waitUntil(lambda: len(freed_on) == 2)
    assert set(freed_on) == {threading.main_thread()}
