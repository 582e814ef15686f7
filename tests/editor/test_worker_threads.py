import gc

from blockwright.editor.runner import Runner


def test_no_cycle_is_collected_on_a_worker_thread(qtbot):
    runner, seen = Runner(), []
    runner.start("Look", lambda task: gc.isenabled(), seen.append)
    qtbot.waitUntil(lambda: bool(seen) and gc.isenabled())
    assert seen == [False]
