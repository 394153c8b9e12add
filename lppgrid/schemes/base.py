"""What a scheme tells the sweep: its cohorts, its variables, and how to compute them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from lppgrid.errors import InputError, suggest
from lppgrid.investment.settings import Investment
from lppgrid.markets.base import Market
from lppgrid.measures.settings import Measure
from lppgrid.mortality.base import Mortality
from lppgrid.readers.inputs import Inputs
from lppgrid.runtime.context import RunContext
from lppgrid.schema.settings import Settings, Year
from lppgrid.schema.variables import Variable
from lppgrid.schemes.tile import Depends, Index, Output, Tile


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
    # The times of entry of the cohorts to report, or None for every cohort.
    reported_entries: tuple[int, ...] | None

    @property
    def all_cohorts(self) -> bool:
        """Whether any cohort but those of time 0 is asked for."""
        return self.reported_entries != (0,)

    def reports(self, entry_time: int) -> bool:
        return self.reported_entries is None or entry_time in self.reported_entries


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
    def for_section(cls, section: Mapping[str, Any], inputs: Inputs | None) -> type["Scheme"]:
        """The class that validates this section as written."""
        return cls

    @classmethod
    def rule_sections(cls) -> list[str]:
        """The rules that have a section of settings in this study."""
        return []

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

    def uses(self, design: Design) -> tuple[str, ...]:
        """Settings that the members need, though another section finds no use for them."""
        return ()

    def entry_times_of(self, design: Design) -> range:
        """The times at which a cohort that can be reported joins."""
        return range(1)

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

    def fill(self, tile: Tile) -> None:
        """`simulate`, and then make sure that it left no value out."""
        self.simulate(tile)
        declared: dict[Index, set[str]] = {}
        for name, index, cohorts in tile.gaps():
            # A store holds the union over the grid, so a design may lack a variable or a cohort.
            design = tile.design(index)
            if index not in declared:
                declared[index] = {own.variable.name for own in design.scheme.outputs(design)}
            if name not in declared[index]:
                continue
            if cohorts is None or cohorts & {own.label for own in design.scheme.cohorts(design)}:
                raise RuntimeError(
                    f"internal error: nothing filled {name} in {tile.describe(index)}. This is a "
                    "fault in lppgrid, and not in the study. Please report it."
                )

    def check_cohorts(self, design: Design) -> None:
        times = self.entry_times_of(design)
        for time in design.reported_entries or ():
            if time not in times:
                span = f"times {times[0]} to {times[-1]}" if len(times) > 1 else "time 0 only"
                raise InputError(
                    f"nobody joins at time {time}, since this {self.section} has cohorts for "
                    f"{span}. Remove it, or in a pool set `open` or `years_running`.",
                    "cohorts",
                )

    def check_keep(self, keep: Sequence[str]) -> None:
        for name in keep:
            if name not in self.keepable:
                raise InputError(f"{name!r} cannot be kept. {suggest(name, self.keepable)}", "keep")
