"""A call of a pool kernel: choosing it, and making its room."""

import importlib
from collections.abc import Sequence

import numpy as np

from lppgrid.schemes.pool import cohort_sums, rows, traces
from lppgrid.schemes.pool.fund import PATH_ROWS
from lppgrid.schemes.pool.on_totals import TOTALS, run_on_totals
from lppgrid.schemes.pool.outcomes import (
    FIRST_STATISTIC,
    STATISTICS,
    SUMS,
    WEIGHTS,
    Questions,
    Results,
)
from lppgrid.schemes.pool.recursion import Options, Work, run_by_cohort
from lppgrid.schemes.pool.rules import RULES
from lppgrid.schemes.pool.stages import Batch, Point, Staged
from lppgrid.schemes.pool.survivors import Survivors
from lppgrid.simd import lanes


class Caller:
    """Runs the funds of `point`, batch after batch, and writes down the paths in `traced`."""

    def __init__(self, point: Point, traced: Sequence[str]) -> None:
        self.point, self.traced, pool = point, traced, point.pool
        self._rule = importlib.import_module(
            f"lppgrid.schemes.pool.rules.{RULES[pool.rule].module}"
        )
        self._rows = np.array([traces.NAMES.index(name) for name in traced], int)
        self._questions = self._ask()
        plain = not (traced or pool.death_benefit or pool.deterred or point.menu.trading)
        self._on_totals = plain and pool.rule == "funded-ratio"
        self._survivals = 0
        if point.tile.is_first("survival", point.index):
            self._survivals = len(point.menu.mix) if pool.deterred else 1

    def run(self, staged: Staged, batch: Batch) -> tuple[Results, np.ndarray]:
        """The results and the traces. They last until the batch's next call."""
        pool, fund, mixes = self.point.pool, staged.fund, staged.invested.mixes
        questions = self._questions._replace(cohorts=staged.roster.reported)
        blocks, everyone = fund.survivors.size.shape[:2]
        shape = (mixes.designs.size, len(questions.cohorts), blocks, len(fund.cells.joining))
        key = (shape, len(questions.horizon), self._survivals)
        results = batch.cached("results", key, lambda: self._results(*shape))
        needs = (len(mixes.mix), everyone, shape[3], questions.on_target, bool(self.traced))
        work = batch.cached("work", needs, lambda: _work(*needs))
        written = np.empty((len(self.traced), shape[0], blocks * lanes.WIDTH, shape[3]), np.float32)
        if self._on_totals:
            totals = batch.cached("totals", shape[3], lambda: lanes.empty(TOTALS, shape[3]))
            run_on_totals(fund, staged.hurdles, mixes, questions, results, work.paths[0], totals)
            return results, written

        full, few = fund.survivors, staged.few or fund.survivors
        if pool.deterred:
            chosen = Survivors(*map(np.copy, full[:3]), np.minimum(full.occupied, few.occupied))  # type: ignore[call-arg]
            fund = fund._replace(survivors=chosen)
        to_the_end = bool(self.traced) or self._rule.CAN_FALL_SHORT
        options = Options(
            pool.death_benefit, self._rows, written, pool.deterred, full, few, to_the_end
        )
        valuation = staged.valuation if RULES[pool.rule].priced else None
        state = self._rule.prepare(pool, staged.roster, valuation)
        run_by_cohort(state, options, fund, staged.hurdles, mixes, questions, results, work)
        return results, written

    def _results(self, designs: int, cohorts: int, blocks: int, times: int) -> Results:
        scenarios, kept = blocks * lanes.WIDTH, self.point.tile.wants("benefit")
        kinds = FIRST_STATISTIC + len(self._questions.horizon)
        return Results(
            lanes.empty(cohorts, WEIGHTS, times),
            lanes.empty(cohorts, SUMS),
            np.empty((designs, kinds, cohorts, blocks, lanes.WIDTH), np.float32),
            lanes.empty(designs, blocks),
            np.empty((designs, cohorts, scenarios, times * kept), np.float32),
            np.empty((self._survivals, cohorts, scenarios, times), np.float32),
        )

    def _ask(self) -> Questions:
        design, measures = self.point.design, self.point.design.measures.values()
        m = design.context.steps_per_year
        rates = np.array([design.market.inflation * measure.real for measure in measures])
        return Questions(
            np.empty(0, int),
            np.array([STATISTICS[measure.statistic] for measure in measures], int),
            np.array([measure.horizon * m for measure in measures], int),
            np.exp(-np.outer(rates, np.arange(design.context.steps + 1) / m)),
            self._rule.ON_TARGET,
            self.point.pool.death_benefit > 0,
        )


def _work(designs: int, cohorts: int, times: int, on_target: bool, tracing: bool) -> Work:
    slots = min(designs, rows.SLOTS)
    paths = lanes.empty(slots, PATH_ROWS, times)
    written = lanes.empty(slots, traces.ROWS, times * tracing)
    return Work(cohort_sums.new_ledger(slots, cohorts), paths, written, on_target, tracing)
