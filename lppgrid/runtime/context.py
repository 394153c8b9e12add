"""What every model is told about the run that it is part of."""

from dataclasses import dataclass

import numpy as np

from lppgrid.readers.inputs import Inputs
from lppgrid.runtime import streams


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

    def normals(self, source: str, scenarios: range) -> np.ndarray:
        """Standard normals by (step, scenario). Each name of a `source` has its own stream."""
        return streams.normals(self.seed, source, self.steps, scenarios)

    def uniforms(self, source: str, scenarios: range) -> np.ndarray:
        """The same for uniforms on [0, 1)."""
        return streams.uniforms(self.seed, source, self.steps, scenarios)
