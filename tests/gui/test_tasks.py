import threading

from ppgscope.gui.tasks import Worker
from support.window import until


def test_a_job_that_gives_way_waits_for_the_others(qtbot):
    first, second, gate, ended = Worker(), Worker(), threading.Event(), []
    first.start(lambda _: gate.wait(60) and "first", ended.append, ended.append)
    second.start(lambda _: f"second, {gate.is_set()}", ended.append, ended.append, gives_way=True)
    qtbot.wait(100)
    gate.set()
    until(qtbot, lambda: len(ended) == 2)
    assert set(ended) == {"first", "second, True"}
