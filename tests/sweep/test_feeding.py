import functools

from lppgrid.sweep import cluster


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
