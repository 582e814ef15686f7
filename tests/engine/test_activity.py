"""`active` and `event_ignored` of the blocks that have no ECC."""

import pytest

from blockwright.model.study import Semantics
from support.checking import latch, results
from support.models import application, service, study

pytestmark = pytest.mark.parametrize("semantics", list(Semantics))


def test_a_stand_in_is_active_when_it_sends_unasked(tmp_path, semantics):
    service(tmp_path, "Sensor", sends=["IND"])
    latch(tmp_path)
    model = application(tmp_path, ["io: Sensor", "latch: Latch"], ["io.IND -> latch.S"])
    asked = "AG NOT active(io)", "AG (io.IND -> active(io))"
    assert results(model, *asked, semantics=semantics) == [False, True]


def test_so_is_a_timer_when_it_expires(tmp_path, semantics):
    latch(tmp_path)
    model = application(tmp_path, ["delay: E_DELAY DT=T#3ms", "latch: Latch"], ["delay.EO -> latch.S"])
    asked = "AG NOT (active(delay) AND delay.EO)", "AG (delay.EO -> active(delay))"
    assert results(study(model, 'start = ["delay.START"]'), *asked, semantics=semantics) == [False, True]


def test_and_a_subscriber_when_a_message_comes(tmp_path, semantics):
    latch(tmp_path)
    blocks = ["tx: PUBLISH_0 QI=1 ID=a", "rx: SUBSCRIBE_0 QI=1 ID=a", "latch: Latch"]
    model = application(tmp_path, blocks, ["rx.INITO -> tx.INIT", "tx.INITO -> tx.REQ", "rx.IND -> latch.S"])
    asked = "EF rx.IND", "AG (rx.IND -> active(rx))"
    assert results(study(model, 'start = ["rx.INIT"]'), *asked, semantics=semantics) == [True, True]


def test_a_stop_is_ignored_only_by_a_timer_that_does_not_run(tmp_path, semantics):
    latch(tmp_path)
    blocks = ["idle: E_DELAY DT=T#1s", "busy: E_CYCLE DT=T#2ms", "latch: Latch"]
    model = application(tmp_path, blocks, ["busy.EO -> latch.S", "latch.EO -> idle.STOP", "latch.EO -> busy.STOP"])
    asked = "AG NOT event_ignored(idle.STOP)", "AG NOT event_ignored(busy.STOP)"
    assert results(study(model, 'start = ["busy.START"]'), *asked, semantics=semantics) == [False, True]
