"""Small cubes that the tests of the public measures share."""

import contextlib
import functools
import warnings

import dask

import lppgrid

MARKET = {
    "model": "normal", "equity_mean": "7%", "equity_volatility": "15%", "riskless": "2%",
    "inflation": "2%",
}  # fmt: skip
POOL = {"age": 65, "deposit": 100_000, "hurdle": "4%", "rule": "funded-ratio", "theta": 0.5}
MEASURES = {
    "mbar": {"statistic": "min", "comparator": "initial", "horizon": 5, "level": 0.9},
    "abar": {"statistic": "mean", "comparator": "expected", "horizon": 8, "level": 0.9},
    "real": {"statistic": "min", "comparator": "initial", "horizon": 6, "level": 0.8, "real": True},
    "gap": {"statistic": "at", "comparator": 9000, "horizon": 7, "level": 0.75, "real": True},
}
MEMBERS = [
    {"name": "young", "age": 70, "deposit": 50_000, "count": 30, "guarantee": 5},
    {"name": "old", "age": 85, "deposit": 90_000, "count": 20},
]
STUDIES = {
    "grid": {"years": 55, "grid": {"theta": [0.3, 1], "pool_size": [50, "inf"]}},
    "generations": {
        "cohorts": "all",
        "pool": {"open": True, "years_running": 2, "indexation": "1%", "pool_size": 40},
    },
    "dying": {"pool": {"age": 97, "pool_size": 3, "theta": 1}},
    "monthly": {
        "pool": {"age": None, "deposit": None, "members": MEMBERS, "payments_per_year": 12}
    },
    "stochastic": {
        "cohorts": "all", "mortality": {"preset": "us-female-cbd"}, "pool": {"open": True},
    },
    "lengths": {"cohorts": "all", "pool": {"open": True}, "grid": {"years": [9, 12]}},
    "frequencies": {"grid": {"payments_per_year": [1, 4]}},
}  # fmt: skip


def simulate(**changes):
    study = {
        "scenarios": 200, "years": 12, "market": MARKET, "mortality": {"table": "soa:2791"},
        "measures": MEASURES, **changes, "pool": POOL | changes.get("pool", {}),
    }  # fmt: skip
    for key in changes.get("grid", {}):
        study.pop(key, None)
        study["pool"].pop(key, None)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lppgrid.ResultWarning)
        return lppgrid.simulate(study)


@functools.cache
def cube(name):
    """In memory."""
    return simulate(**STUDIES[name]).compute(scheduler="synchronous")


def lazy(name):
    """In ragged chunks, with lazy coordinates as a store has."""
    chunks = {"scenario": 128, "time": 100, "cohort": 8, "theta": 1}
    return cube(name).chunk({dim: size for dim, size in chunks.items() if dim in cube(name).dims})


@contextlib.contextmanager
def no_compute():
    def refuse(*_, **__):
        raise AssertionError("something was computed")

    with dask.config.set(scheduler=refuse):
        yield
