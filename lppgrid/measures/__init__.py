"""Measures of risk and fairness on a cube, and the closed forms. `__all__` is public.

A cube is what `lppgrid.open`, `run` or `simulate` gives, or any selection from it that keeps
`time`. Results are lazy if the cube is.

If the run ends before a cohort does, lifetime measures cover the years run. If `payments_per_year`
is swept, only the shared times are stored, and functions that need every payment raise an error.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lppgrid.measures.at_risk import benefit_at_risk, funnel
    from lppgrid.measures.closed_forms import (
        abar_lognormal,
        average_benefit_moments,
        mbar_quadrature,
    )
    from lppgrid.measures.comparison import outperformance, representative_scenarios
    from lppgrid.measures.pensions import certainty_equivalent, cut, pension, stable_years
    from lppgrid.measures.ratios import appr, appr_volatility, by_generation
    from lppgrid.measures.repayment import break_even, repayment_by_age

__all__ = [
    "abar_lognormal",
    "appr",
    "appr_volatility",
    "average_benefit_moments",
    "benefit_at_risk",
    "break_even",
    "by_generation",
    "certainty_equivalent",
    "cut",
    "funnel",
    "mbar_quadrature",
    "outperformance",
    "pension",
    "repayment_by_age",
    "representative_scenarios",
    "stable_years",
]

# Imported on first use, so that validating a study pays for neither xarray nor SciPy.
_HOMES = {
    "at_risk": ("benefit_at_risk", "funnel"),
    "closed_forms": ("abar_lognormal", "average_benefit_moments", "mbar_quadrature"),
    "comparison": ("outperformance", "representative_scenarios"),
    "pensions": ("certainty_equivalent", "cut", "pension", "stable_years"),
    "ratios": ("appr", "appr_volatility", "by_generation"),
    "repayment": ("break_even", "repayment_by_age"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
