"""The valuation basis of those born in one year, at any time and in any state of the factors."""

import numpy as np

from lppgrid.mortality import factor_kernels as kernels
from lppgrid.mortality.base import Life
from lppgrid.mortality.projection import HORIZON, MEMO, Arrays, Projection


def cohort_of(projection: Projection, life: Life, years: int) -> "Cohort":
    """The cohort of a life that reaches its last age after time 0, over a run of `years`."""
    age = life.age - life.entry
    begin = max(projection.model.ages[0] - age, 0)
    rows = range(begin, min(years + 1, projection.model.last_age - age))
    return MEMO.get((projection.key, age, rows), lambda: Cohort(projection, age, begin, rows))


def implied_rates(projection: Projection, life: Life) -> np.ndarray:
    """q from entry on the basis of time 0. Years before time 0 are on the central path."""
    model, age = projection.model, life.age - life.entry
    end = model.last_age - age

    def build() -> np.ndarray:
        past = np.arange(life.entry, min(end, 0))
        forces = model.link.force(
            projection.predictor(age + past, past * model.expected_improvement)
        )
        if end > (begin := max(life.entry, 0)):
            cohort = Cohort(projection, age, begin, range(1))
            calm = kernels.blocked(np.zeros((2, 1)))
            forces = np.append(forces, np.diff(cohort.hazards(0, calm[:0], calm)[:, 0, 0]))
        return np.append(-np.expm1(-forces), 1.0)

    return MEMO.get((projection.key, "rates", life.age, life.entry), build).copy()


class Cohort(Arrays):
    """People aged `age` at time 0, valued in the years `rows` for their lives from year `begin`.

    The last axis of `centres`, `spreads` and `coherence` is the year of life, from `begin` to the
    one before the last age. Seen from a time in year y, that year's predictor has the mean
    centres[y] + loads[y] . (state, news) and the standard deviation `spreads`. `coherence` is the
    variance of the hazard summed up to that year, as a share of what it would be if all years'
    predictors moved as one.
    """

    def __init__(self, projection: Projection, age: int, begin: int, rows: range) -> None:
        model = projection.model
        self.link = model.link
        self.steps_per_year = projection.steps_per_year
        self.begin, self.end, self.rows = begin, model.last_age - age, rows
        years, now = np.arange(begin, self.end), np.array(rows)[:, None]
        exposure = projection.exposure(age + years)
        lead = np.maximum(years - now, 0) * model.expected_improvement
        self.centres = projection.predictor(age + years, now + lead)
        self.loads = np.empty((*lead.shape, len(projection.source) + 2))
        reach = projection.reach[np.minimum(lead, HORIZON - 1)]
        self.loads[..., :-2] = exposure[:, projection.source] * reach
        self.loads[..., -2:] = exposure * projection.response[lead]
        self.spreads = self.coherence = np.zeros((len(rows), self.steps_per_year, len(years)))
        self.step_spreads = np.zeros(len(years))
        if model.expected_improvement:
            self._add_uncertainty(projection, exposure)

    def spans(self) -> np.ndarray:
        """The share of each year of life that lies ahead, by year and step of the valuation."""
        lead = np.arange(self.begin, self.end) - np.array(self.rows)[:, None, None]
        gone = np.arange(self.steps_per_year)[:, None] / self.steps_per_year
        return np.clip(lead + 1 - gone, 0, 1)

    def hazards(
        self, time: int, state: np.ndarray, news: np.ndarray, loads: np.ndarray | None = None
    ) -> np.ndarray:
        """-log E[survival] from `time` to itself and each later birthday, for blocked states."""
        year, step = divmod(time, self.steps_per_year)
        row, column = year - self.rows.start, max(year - self.begin, 0)
        out = np.empty((self.end - self.begin - column + 1, *news.shape[1:]))
        kernels.hazards(
            self.link.code,
            self.centres[row, column:],
            (self.loads[row] if loads is None else loads)[column:],
            self.spreads[row, step, column:],
            self.coherence[row, step, column:],
            1 - step / self.steps_per_year,
            state,
            news,
            np.zeros((4, *news.shape[1:])),
            out,
        )
        return out

    def annuity(self, time: int, hazards: np.ndarray, force: float, first: int) -> np.ndarray:
        """The annuity-due at `time` on `hazards`, with no payment before time `first`."""
        m, out = self.steps_per_year, np.empty(hazards.shape[1:])
        kernels.annuity(hazards, m, m - time % m, force, first - time, out)
        return out.reshape(-1)

    def _add_uncertainty(self, projection: Projection, exposure: np.ndarray) -> None:
        m, rows = self.steps_per_year, len(self.rows)
        lags = np.arange(self.begin, self.end) - np.arange(self.rows.start, self.end)[:, None]
        # The effect on each year's predictor (columns) of each year's independent normals (rows).
        effects = (exposure * projection.response[np.maximum(lags, 0)]) @ projection.mixing
        own, later = effects * (lags == 0)[..., None], effects * (lags > 0)[..., None]
        # News in a step acts on that step and the rest of its year, and on all of later years.
        left = np.arange(m, 0, -1) / m
        whole, part, square = (np.cumsum(left[::-1] ** k)[::-1, None] / m for k in range(3))

        def total(*terms: tuple[np.ndarray, np.ndarray, np.ndarray]) -> np.ndarray:
            """The sum of share (a . b) over the rest of the valuation's year and all later ones."""
            shares = sum(share * (a * b).sum(axis=-1)[:, None] for share, a, b in terms)
            yearly = np.asarray(shares)[:, :1]
            after = np.cumsum(yearly[::-1], axis=0)[::-1] - yearly
            return np.maximum(shares + after, 0)[:rows]

        spans = self.spans()
        variances = total((whole, later, later), (part, own, own))
        # `part` sums a year's variances over the steps still ahead, whose mean is wanted.
        self.spreads = np.sqrt(variances / np.where(spans > 0, spans, 1))
        self.step_spreads = np.sqrt((own**2).sum(axis=(0, 2)) / m)
        weights = self.link.slope(self.centres[0])
        own, later = (np.cumsum(weights[:, None] * each, axis=1) for each in (own, later))
        summed = total((whole, later, later), (2 * part, own, later), (square, own, own))
        as_one = np.cumsum(spans * weights * self.spreads, axis=-1) ** 2
        self.coherence = np.minimum(summed / np.where(as_one > 0, as_one, 1), 1)
