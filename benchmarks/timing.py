"""Whole lppgrid processes, timed from outside."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

PIPELINES = Path(__file__).parents[1] / "pipelines"
BENCHMARK = PIPELINES / "benchmark.yaml"
ONE_DESIGN = ("theta=1", "pi=0.5", "hurdle=6%", "pool_size=100")


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    cpu: float


def process(*arguments, **environment):
    started = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        env=os.environ | environment,
    )
    errors = child.stderr.read()
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(errors.decode())
    cpu = usage.ru_utime + usage.ru_stime
    return Cost(time.perf_counter() - started, usage.ru_maxrss / 1024, cpu)


def sweep(out, *settings, repeats=3, options=(), study=BENCHMARK, **environment):
    """The best of `repeats` runs of the study with `settings`, from start to finished store."""
    costs, flags = [], [word for setting in settings for word in ("--set", setting)]
    for _ in range(repeats):
        shutil.rmtree(out, ignore_errors=True)
        command = ("-m", "lppgrid", "run", study, "--out", out, *flags, *options)
        costs.append(process(*command, **environment))
    return min(costs)


def start_up(out, *settings, **options):
    """A run of one design and 16 scenarios. Its first repeat also fills the kernel cache."""
    return sweep(out, *ONE_DESIGN, "scenarios=16", *settings, **{"repeats": 4} | options).seconds
