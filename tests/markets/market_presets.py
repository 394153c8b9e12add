"""The shipped market presets and a context, for tests that need no study."""

from importlib.resources import files

import yaml

from lppgrid.readers.inputs import Inputs
from lppgrid.runtime.context import RunContext


def _text(name):
    return (files("lppgrid.markets") / "presets" / f"{name}.yaml").read_text()


def preset(name):
    return yaml.safe_load(_text(name))


def preset_command(name):
    """What follows `lppgrid calibrate` in the preset's header."""
    return _text(name).partition("# lppgrid calibrate ")[2].splitlines()[0]


def context(years, steps_per_year=1, seed=7):
    return RunContext(seed, 1_000_000, years, steps_per_year, None, Inputs())


def assert_mean(samples, expected):
    """Within four standard errors, with scenarios on the last axis."""
    error = samples.std(-1, ddof=1) / samples.shape[-1] ** 0.5
    gap = abs(samples.mean(-1) - expected)
    assert (gap <= 4 * error + 1e-14).all(), f"{gap} is beyond 4 x {error}"
