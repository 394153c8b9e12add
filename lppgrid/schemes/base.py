"""What a scheme tells the sweep: its cohorts, its variables, and how to compute them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from lppgrid.errors import InputError, suggest
from lppgrid.investment.settings import Investment
from lppgrid.markets.base import Market
from lppgrid.measures.settings import Measure
from lppgrid.mortality.base import Mortality
from lppgrid.runtime.context import RunContext
from lppgrid.schema.settings import Settings, Year
from lppgrid.schema.variables import Variable
from lppgrid.schemes.tile import Depends, Output, Tile


@dataclass(frozen=True)
class Design:
    """The validated settings at one point of the grid."""

    context: RunContext
    market: Market
    mortality: Mortality
    investment: Investment
    scheme: "Scheme"
    measures: Mapping[str, Measure]
    keep: tuple[str, ...]
    all_cohorts: bool


class Reduction(NamedTuple):
    """Surfaces made from stored outputs, over all scenarios at once.

    `compute(design, entry_times, *sources)` returns an array for each of `variables`. The
    sources broadcast against each other and end in a scenario axis, of length 1 if they have
    none. A cohort axis, if any, comes just before it and matches `entry_times`. `compute` may
    read from `design` only the settings in `reads`.
    """

    sources: tuple[str, ...]
    variables: tuple[Variable, ...]
    compute: Callable[..., Sequence[np.ndarray]]
    reads: Depends = Depends()


class Cohort(NamedTuple):
    label: str
    entry_time: int
    entry_age: int


class Scheme(Settings):
    start_year: Year | None = Field(
        None, description="Calendar year of time 0. The mortality's own first year if left out."
    )

    section: ClassVar[str]
    # Whether `measures` and the standard mbar and abar apply.
    pays_benefit: ClassVar[bool] = True
    # What `keep` may list, and what it holds if left out.
    keepable: ClassVar[tuple[str, ...]]
    default_keep: ClassVar[tuple[str, ...]] = ("benefit",)
    default_years: ClassVar[int] = 55
    # The settings that can change `cohorts`.
    membership: ClassVar[Depends]
    # Stages that designs share, costliest first. Tasks split along their dimensions first,
    # since that repeats none of them.
    stages: ClassVar[tuple[Depends, ...]] = ()
    # The surfaces that a summary shows, beside the measures.
    headline: ClassVar[tuple[str, ...]] = ()

    @property
    def steps_per_year(self) -> int:
        return 1

    @classmethod
    def implied(cls, section: Mapping[str, object]) -> dict[str, object]:
        """The other sections that a study may leave out, given this one as written."""
        return {}

    def levels(self, design: Design) -> dict[str, float]:
        """The probability level of each quantile, by the name to give it in a warning."""
        return {name: level for name, own in design.measures.items() if (level := own.tail_level)}

    def facts(self, design: Design) -> dict[str, str]:
        """What was read of the members, for the user to check against their own records."""
        return {}

    def warnings(self, design: Design) -> list[str]:
        """What may be amiss in this design, to be said before the run."""
        return []

    def remarks(self, design: Design) -> list[str]:
        """What a reader of this design's surfaces should know, though nothing is amiss."""
        return []

    def check(self, design: Design) -> None:
        """Read any files into the context's inputs, and refuse a design that cannot run."""

    def idle(self, design: Design) -> dict[str, str]:
        """The study's settings that have no effect on this design, with the reasons."""
        return {}

    def cohorts(self, design: Design) -> list[Cohort]:
        """The cohorts to report, in order of entry and then of row."""
        raise NotImplementedError

    def outputs(self, design: Design) -> list[Output]:
        """What this design stores. The store holds the union over the grid."""
        raise NotImplementedError

    def reductions(self, design: Design) -> list[Reduction]:
        raise NotImplementedError

    def working_bytes(self, design: Design) -> int:
        """About how much memory `simulate` needs beside its results."""
        return 64 << 20

    def simulate(self, tile: Tile) -> None:
        """Fill the arrays that `tile` wants, for each of its designs."""
        raise NotImplementedError

    def check_keep(self, keep: Sequence[str]) -> None:
        for name in keep:
            if name not in self.keepable:
                raise InputError(f"{name!r} cannot be kept. {suggest(name, self.keepable)}", "keep")
