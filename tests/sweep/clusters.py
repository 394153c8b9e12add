"""What the tests of clusters share."""

import contextlib
import itertools
import json

from lppgrid.sweep.execution import progress


def cluster_file(folder, **settings):
    (path := folder / "cluster.yaml").write_text(json.dumps(settings))
    return path


def after_tasks(monkeypatch, count, action):
    """Have `action` called once that many tasks are done."""
    done = itertools.count(1)
    bar = contextlib.nullcontext(lambda: next(done) == count and action())
    monkeypatch.setattr(progress.Display, "bar", lambda self, total: bar)
