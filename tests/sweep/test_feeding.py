import functools

import pytest
from distributed import Future

from lppgrid.sweep.cluster import connection as cluster


def test_the_scheduler_holds_only_a_bounded_batch(threads):
    taken, ahead, results = [], [], []

    def jobs(count):
        for number in range(count):
            taken.append(number)
            ahead.append(len(taken) - len(results))
            yield functools.partial(int, number)

    with cluster.feeding(threads, None, 1, print) as feeder:
        room = feeder.room()
        for result in feeder.results("count", jobs(3 * room)):
            results.append(result)
    assert sorted(results) == list(range(3 * room))
    assert max(ahead) == room


def test_ctrl_c_is_not_lost_while_a_result_is_let_go(threads, monkeypatch):
    release, presses = Future.release, [KeyboardInterrupt]

    def interrupted(future):
        release(future)
        if future.key.startswith("pressed") and presses:
            raise presses.pop()

    monkeypatch.setattr(Future, "release", interrupted)
    with cluster.feeding(threads, None, 1, print) as feeder, pytest.raises(KeyboardInterrupt):
        list(feeder.results("pressed", [int] * 5))
