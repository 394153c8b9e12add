"""What every model is told about the run that it is part of."""

from dataclasses import dataclass

from lppgrid.readers.inputs import Inputs


@dataclass(frozen=True)
class RunContext:
    """Times are 0 to `steps`, and step i runs from time i to time i + 1."""

    seed: int
    scenarios: int
    years: int
    steps_per_year: int
    start_year: int | None
    inputs: Inputs

    @property
    def steps(self) -> int:
        return self.years * self.steps_per_year
