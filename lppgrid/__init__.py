"""Sweep lifetime pension pool designs into labelled Zarr cubes.

`__all__` here, in `lppgrid.measures` and in `lppgrid.tontine` is the public API. Every other
module is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from lppgrid.errors import InputError, ResultWarning, StoreError
from lppgrid.version import __version__

if TYPE_CHECKING:
    from lppgrid import measures, tontine
    from lppgrid.markets.base import Market, MarketPaths
    from lppgrid.mortality.explore import MortalityTable, load_table
    from lppgrid.report.board.writing import write_report
    from lppgrid.runtime.plugins import register
    from lppgrid.schemes.pool.rules import Rule
    from lppgrid.schemes.pool.step import Step
    from lppgrid.store.export import export
    from lppgrid.store.opening import open_store as open
    from lppgrid.study.loading import load
    from lppgrid.study.study import Study
    from lppgrid.sweep.analysis.comparing import compare
    from lppgrid.sweep.analysis.optimizing import optimize
    from lppgrid.sweep.evaluation.lazy import simulate
    from lppgrid.sweep.execution.running import run
    from lppgrid.sweep.reuse.verifying import verify

__all__ = [
    "InputError",
    "Market",
    "MarketPaths",
    "MortalityTable",
    "ResultWarning",
    "Rule",
    "Step",
    "StoreError",
    "Study",
    "__version__",
    "compare",
    "export",
    "load",
    "load_table",
    "measures",
    "open",
    "optimize",
    "register",
    "run",
    "simulate",
    "tontine",
    "verify",
    "write_report",
]

# Imported on first use, so that reading a store pays for neither numba nor a cluster.
_HOMES = {
    "Market": "markets.base:Market",
    "MarketPaths": "markets.base:MarketPaths",
    "MortalityTable": "mortality.explore:MortalityTable",
    "Rule": "schemes.pool.rules:Rule",
    "Step": "schemes.pool.step:Step",
    "Study": "study.study:Study",
    "compare": "sweep.analysis.comparing:compare",
    "export": "store.export:export",
    "load": "study.loading:load",
    "load_table": "mortality.explore:load_table",
    "measures": "measures:",
    "open": "store.opening:open_store",
    "optimize": "sweep.analysis.optimizing:optimize",
    "register": "runtime.plugins:register",
    "run": "sweep.execution.running:run",
    "simulate": "sweep.evaluation.lazy:simulate",
    "tontine": "tontine:",
    "verify": "sweep.reuse.verifying:verify",
    "write_report": "report.board.writing:write_report",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lppgrid' has no attribute {name!r}")
    path, _, attribute = _HOMES[name].partition(":")
    module = importlib.import_module(f"lppgrid.{path}")
    return getattr(module, attribute) if attribute else module


def __dir__() -> list[str]:
    return sorted(__all__)
