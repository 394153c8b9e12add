"""What either engine is asked for, and what it gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from lppgrid.measures.settings import Measure

# The fund's own paths.
LEVELS = ("fund", "liability", "funded_ratio", "underfunded")
FACTORS = ("growth", "iea", "mea", "cea", "dbea")
FLOWS = ("deposits", "payments", "death_payments", "residual")
FUND_PATHS = LEVELS + FACTORS + FLOWS


@dataclass(frozen=True)
class RequestedOutputs:
    """What is wanted beside the outcomes. `paths` holds names from FUND_PATHS."""

    paths: Sequence[str] = ()
    benefit: bool = False
    measures: Mapping[str, Measure] = field(default_factory=dict)


@dataclass
class Results:
    """One fund's results. The first axis of each array is the design, and the last the scenario.

    Attributes:
        outcomes: By (design, reported cohort, scenario): avg_appr, rr, and any statistics of the
            measures that the engine has computed itself.
        depletion_time: When the fund first ran out, in years, or NaN.
        paths: The fund's paths, by (design, time, scenario).
        benefit: By (design, reported cohort, time, scenario), if it is wanted for itself or for
            the other measures.
        wind_up_time: When the fund bought annuities, in years, or NaN.
    """

    outcomes: dict[str, np.ndarray]
    depletion_time: np.ndarray
    paths: dict[str, np.ndarray]
    benefit: np.ndarray | None
    wind_up_time: np.ndarray | None = None


def combine(funds: Sequence[Mapping[str, np.ndarray]], name: str) -> np.ndarray:
    """One path for several funds: money is summed, and ratios are weighted by liability."""
    if len(funds) == 1:
        return funds[0][name]
    if name == "fund" or name in FLOWS:
        return np.sum([fund[name] for fund in funds], axis=0, dtype=float)
    weights = np.array([fund["liability"] for fund in funds], float)
    values = np.array([fund[name] for fund in funds], float)
    with np.errstate(invalid="ignore"):
        mean = np.where(weights > 0, weights * values, 0).sum(axis=0) / weights.sum(axis=0)
    return np.where(weights.any(axis=0), mean, values[0])


def at_stored_times(values: np.ndarray, name: str, stride: int) -> np.ndarray:
    """Every `stride`-th time, on the last axis.

    Factors are multiplied, and flows summed, over the steps between.
    """
    if stride == 1 or name not in FACTORS + FLOWS:
        return values[..., ::stride]
    between = values[..., 1:].reshape(*values.shape[:-1], -1, stride)
    joined = (np.prod if name in FACTORS else np.sum)(between, axis=-1, dtype=float)
    return np.concatenate([values[..., :1], joined], axis=-1)
