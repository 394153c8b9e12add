import functools
import sys
import time

import pytest
from distributed import Future, LocalCluster, get_worker

from lppgrid.sweep.cluster import connection as cluster
from lppgrid.sweep.cluster.cluster_file import Cluster
from lppgrid.sweep.execution import progress
from tests.sweep import small
from tests.sweep.clusters import cluster_file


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


def test_adapt_grows_with_the_work_that_remains():
    def job():
        time.sleep(0.01)
        return get_worker().name

    settings, names = Cluster(adapt={"maximum": 3}, options={"threads_per_worker": 1}), set()
    with cluster.feeding(None, settings, 1, print) as feeder:
        feeder.expect(3)
        assert len(set(feeder.results("few", [job] * 3))) == 1
        feeder.expect(3000)
        for name in feeder.results("many", [job] * 3000):
            names.add(name)
            if len(names) == 3:
                break
    assert len(names) == 3


def test_a_run_tells_adapt_how_much_work_there_is(tmp_path, monkeypatch):
    asked, scale = [], LocalCluster.scale
    monkeypatch.setattr(LocalCluster, "scale", lambda self, n: (asked.append(n), scale(self, n)))
    file = cluster_file(tmp_path, adapt={"maximum": 2}, options={"threads_per_worker": 1})
    assert small.run(tmp_path / "a.zarr", cluster=file).tasks > 3
    assert asked[:2] == [1, 2]


def test_a_notebook_without_widgets_gets_a_bar_and_no_warning(monkeypatch, capsys, recwarn):
    monkeypatch.setattr(
        progress, "Console", functools.partial(progress.Console, force_jupyter=True)
    )
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    with progress.Display(None).bar(3) as advance:
        for _ in range(3):
            advance()
    first, *_, last = capsys.readouterr().err.split("\r")[1:]
    assert "0/3" in first and "###] 3/3" in last and not recwarn
