"""The stored values that were wrong in an earlier release, and have since been corrected.

A store lists in its attribute `corrections` those that it includes. In one that lacks a correction,
the values concerned are not damage, and are never copied or kept by a run. To correct a stored
value, add an entry here. Never rename or remove one.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from lppgrid.schemes.base import Design
from lppgrid.study.resolved import ResolvedStudy


class Correction(NamedTuple):
    """`variables` were wrong, with any surfaces made from them, in designs that it `affects`."""

    name: str
    fault: str
    variables: tuple[str, ...]
    affects: Callable[[ResolvedStudy, Design], bool]

    def variables_in(self, study: ResolvedStudy) -> list[str]:
        """The stored variables that it changes, in the store's order."""
        names = set(self.variables)
        for reduction in study.contents.reductions.values():
            if names.intersection(reduction.sources):
                names.update(variable.name for variable in reduction.variables)
        return [name for name in study.contents.stored if name in names]


def _margin_with_swept_brokerage(study: ResolvedStudy, design: Design) -> bool:
    swept = any(sweep.path == "investment.brokerage" for sweep in study.designs.grid.sweeps)
    return swept and getattr(design.scheme, "margin", None) is not None


def _annuity_with_level_withdrawal(_: ResolvedStudy, design: Design) -> bool:
    tontine: Any = design.scheme
    if tontine.section != "tontine" or tontine.rule != "annuity":
        return False
    return set(tontine.by_row("withdrawal", tontine.withdrawal)) != {"annuity"}


def _defined_benefit(_: ResolvedStudy, design: Design) -> bool:
    return design.scheme.section == "db"


CORRECTIONS = (
    Correction(
        "margin-with-brokerage",
        "with a `margin`, the first pension was NaN at all but the first value of `brokerage`",
        ("initial_benefit", "entry_benefit"),
        _margin_with_swept_brokerage,
    ),
    Correction(
        "annuity-bequest",
        "a life annuity with a level withdrawal left a bequest, and overstated its credits",
        ("bequest", "total_bequest", "total_credit", "gain"),
        _annuity_with_level_withdrawal,
    ),
    Correction(
        "cvar-standard-error",
        "the standard error of a conditional value at risk was too small",
        ("cost_cvar_se", "claim_cvar_se"),
        _defined_benefit,
    ),
)
NAMES = tuple(correction.name for correction in CORRECTIONS)


def included(attrs: Mapping[str, Any]) -> list[str]:
    """The corrections that a store's values include."""
    return str(attrs.get("corrections", "")).split()


def outstanding(attrs: Mapping[str, Any], study: ResolvedStudy) -> list[Correction]:
    """The corrections that were made after this store of `study` was written, and concern it."""
    later = [own for own in CORRECTIONS if own.name not in included(attrs)]
    later = [own for own in later if own.variables_in(study)]
    corners = [study.designs.at(index) for index in study.designs.grid.corners()] if later else []
    return [own for own in later if any(own.affects(study, design) for design in corners)]


def outdated_variables(attrs: Mapping[str, Any], study: ResolvedStudy) -> list[str]:
    """The variables of which this store may hold values from before a correction."""
    names = (name for own in outstanding(attrs, study) for name in own.variables_in(study))
    return list(dict.fromkeys(names))


def describe(correction: Correction, study: ResolvedStudy) -> str:
    return f"{', '.join(correction.variables_in(study))}: {correction.fault}"
