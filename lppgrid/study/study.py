"""The study that users hold."""

from lppgrid.study.resolved import ResolvedStudy


class Study:
    """A study that is known to run. Make one with `lppgrid.load`.

    Attributes:
        name: The study's name, which is also that of its store by default.
        title: A line that describes it.
        scenarios: The number of scenarios.
        grid: The labels along each dimension of the grid.
        designs: The number of designs.
        notes: What the user should know before running it.
        remarks: What a reader of its results should know, though nothing is amiss.
    """

    def __init__(self, resolved: ResolvedStudy) -> None:
        self._resolved = resolved
        self.name, self.title, self.scenarios = resolved.name, resolved.title, resolved.scenarios
        self.grid, self.designs, self.notes = resolved.grid, resolved.design_count, resolved.notes
        self.remarks = resolved.remarks

    def __repr__(self) -> str:
        return f"<Study {self.name}: {self.designs:,} designs x {self.scenarios:,} scenarios>"

    def __dask_tokenize__(self) -> str:
        return self._resolved.token
