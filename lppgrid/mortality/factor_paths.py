"""A batch of scenarios of a factor model: realised deaths, and valuations along each path."""

import numpy as np

from lppgrid.mortality import factor_kernels as kernels
from lppgrid.mortality.annuity_table import AnnuityTable
from lppgrid.mortality.base import Life
from lppgrid.mortality.cohort import cohort_of
from lppgrid.mortality.projection import MEMO, Projection
from lppgrid.runtime import streams
from lppgrid.runtime.context import RunContext


class FactorPaths:
    """Implements `base.MortalityPaths`.

    A step's force of mortality is the forecast for its year as at the step's end. Within a year
    the news is a Brownian bridge to that year's innovation, so that runs at any frequency share
    their innovations. Drift and reversion still act once a year. So with no volatility the force is
    constant within a year of age, as in a table.
    """

    def __init__(self, projection: Projection, context: RunContext, scenarios: range) -> None:
        self._projection, self._context, self._count = projection, context, len(scenarios)
        years, m = context.years, context.steps_per_year

        def normals(source: str, steps: int) -> np.ndarray:
            draws = streams.normals(context.seed, source, years * steps * 2, scenarios)
            return kernels.blocked(draws.reshape(years, steps, 2, self._count))

        yearly = normals("longevity", 1)
        within = normals("longevity/bridge", m) if m > 1 else yearly
        self._blocks = yearly.shape[-2:]
        self._news = np.zeros((years + 1, m + 1, 2, *self._blocks))
        kernels.bridge(yearly, within, projection.mixing, self._news)
        self._states = self._rows(years + 1, len(projection.source))
        kernels.recall(self._news[:, -1].copy(), projection.recall, projection.source, self._states)

    def deaths(self, life: Life) -> np.ndarray:
        return self._deaths(life, realised=True)

    def expected_deaths(self, life: Life) -> np.ndarray:
        return self._deaths(life, realised=False)

    def annuity(self, life: Life, force: float, first: int = 0) -> np.ndarray:
        steps = self._context.steps
        times, out = self._lifetime(life, steps + 1), self._rows(steps + 1)
        # From the last age on, only the payment that is due at once is left.
        out[: times.start] = out[times.stop :] = 1 / self._context.steps_per_year
        out[times.stop : max(first, 0)] = 0
        if times:
            first = max(int(first), times.start)
            self._value(life, times, float(force), first, out[times.start : times.stop])
        return kernels.unblocked(out, self._count)

    def survival(self, life: Life, time: int) -> np.ndarray:
        """Ends at the life's last birthday."""
        context, m = self._context, self._context.steps_per_year
        if not 0 <= time <= context.steps:
            raise IndexError(f"time {time} is outside the run's 0 to {context.steps}")
        times = self._lifetime(life, context.steps + 1)
        if (time := max(int(time), times.start)) not in times:
            return np.ones((1, self._count))
        cohort = cohort_of(self._projection, life, context.years)
        hazards = cohort.hazards(time, *self._known(time))
        out = hazards if m == 1 else self._rows(cohort.end * m - time + 1)
        kernels.survival(hazards, m, m - time % m, out)
        return kernels.unblocked(out, self._count)

    def _value(self, life: Life, times: range, force: float, first: int, out: np.ndarray) -> None:
        projection, year = self._projection, times.start // self._context.steps_per_year
        cohort = cohort_of(projection, life, self._context.years)
        table = MEMO.get(
            (projection.key, life.age - life.entry, times, force, first),
            lambda: AnnuityTable(projection, cohort, times, force, first),
        )
        fitted, missed = (table.axes, table.coefficients, table.radii), np.zeros(len(out), bool)
        kernels.interpolate(*fitted, self._states[year:], self._news[year:], missed, out)
        for row in np.flatnonzero(missed):
            time, values = times[row], out[row].reshape(-1)
            outside = np.flatnonzero(values < 0)
            known = (part.reshape(len(part), -1)[:, outside] for part in self._known(time))
            hazards = cohort.hazards(time, *map(kernels.blocked, known))
            values[outside] = cohort.annuity(time, hazards, force, first)[: len(outside)]

    def _deaths(self, life: Life, realised: bool) -> np.ndarray:
        context, m = self._context, self._context.steps_per_year
        times, out = self._lifetime(life, context.steps), self._rows(context.steps)
        out[: times.start], out[times.stop :] = 0, 1
        if times:
            cohort, year = cohort_of(self._projection, life, context.years), times.start // m
            now = np.arange(year, times.stop // m) - cohort.begin
            kernels.deaths(
                cohort.link.code,
                cohort.centres[now, now],
                cohort.loads[now, now],
                cohort.step_spreads[now] * (not realised),
                int(realised),
                self._states[year:],
                self._news[year:],
                self._rows(4),
                out[times.start : times.stop],
            )
        return kernels.unblocked(out, self._count)

    def _lifetime(self, life: Life, limit: int) -> range:
        """The times below `limit` at which the life has joined and is under the last age."""
        model, m = self._projection.model, self._context.steps_per_year
        model.check_life(life)
        years = life.entry, life.entry + model.last_age - life.age
        return range(*(min(max(year * m, 0), limit) for year in years))

    def _known(self, time: int) -> tuple[np.ndarray, np.ndarray]:
        year, step = divmod(time, self._context.steps_per_year)
        return self._states[year], self._news[year, step]

    def _rows(self, *shape: int) -> np.ndarray:
        return np.empty((*shape, *self._blocks))
