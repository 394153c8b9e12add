"""A call of a pool kernel: choosing it, laying out its arrays, and reading its results."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import numpy as np

from lppgrid.investment.settings import LEAST_GROWTH
from lppgrid.measures.settings import BenefitAtRisk
from lppgrid.schemes.pool import depends, limits
from lppgrid.schemes.pool.fast import escalation, money_back, on_totals, outcomes, rows, traces
from lppgrid.schemes.pool.fast.adjustment import Terms
from lppgrid.schemes.pool.fast.arrays import PATH_ROWS, Alive, Members, Mixes, Uses, by_hurdle
from lppgrid.schemes.pool.fast.cohort_sums import new_ledger
from lppgrid.schemes.pool.fast.programs import Program, compiled
from lppgrid.schemes.pool.fast.recording import NotRecordable, Recording, record
from lppgrid.schemes.pool.fast.recursion import Buffers, Options, run_by_cohort
from lppgrid.schemes.pool.fast.totals import first_occupied
from lppgrid.schemes.pool.results import RequestedOutputs, Results
from lppgrid.schemes.pool.roster import Roster
from lppgrid.schemes.pool.stages import HURDLE, INVESTMENT, Point, StagedFund
from lppgrid.schemes.pool.survivors import Survivors
from lppgrid.schemes.staging import Batch
from lppgrid.schemes.tile import Depends
from lppgrid.simd import lanes
from lppgrid.simd.lanes import WIDTH, to_lanes
from lppgrid.support.memo import Memo

T = TypeVar("T")

# Escalation has a kernel of its own, which reads the assets and writes the factor.
_ESCALATION = Recording((), 0, ())
_ALWAYS_SOLVENT = ("immediate", "escalation")


class RuleFault(Exception):
    """The rule gave a factor that is negative or not finite."""


def prepare(point: Point, wanted: RequestedOutputs, buffers: Memo) -> "KernelRunner | None":
    """None unless the rule can be recorded, with the same arithmetic in all of the designs."""
    pool, settings = point.pool, depends.rule_settings(point.pool)

    def make() -> tuple[list[Recording], np.ndarray] | None:
        pools = [point.tile.design(index).scheme for index in point.along(settings)[0]]
        thetas = np.array([own.theta for own in pools])
        if pool.rule == "escalation":
            return [_ESCALATION] * len(pools), thetas
        try:
            found = [record(own.adjustment_rule(), own.adjustments_a_year) for own in pools]
        except NotRecordable:
            return None
        return (found, thetas) if len({each.code for each in found}) == 1 else None

    keys = ("rule", "window", "payments_per_year", "adjustments_per_year")
    on = Depends(tuple(f"pool.{key}" for key in keys))
    recorded = point.shared(("recordings", point.values_key(settings)), on, make)
    return recorded and KernelRunner(point, wanted, *recorded, buffers)


class KernelRunner:
    """Runs the funds of `point`, batch after batch. Results last until `buffers` is used again."""

    def __init__(
        self,
        point: Point,
        wanted: RequestedOutputs,
        recordings: Sequence[Recording],
        thetas: np.ndarray,
        buffers: Memo,
    ) -> None:
        self.point, self.wanted, self._buffers = point, wanted, buffers
        pool, design = point.pool, point.design
        mix, hurdle = point.along(INVESTMENT)[1], point.along(HURDLE)[1]
        self._designs = np.lexsort((mix, hurdle)).reshape(len(point.pricings), -1)
        self._mix = mix[self._designs[0]]
        rule = point.along(depends.rule_settings(pool))[1][self._designs[0]]
        self._recording, self._thetas = recordings[0], thetas[rule]
        self._constants = np.array([each.constants for each in recordings], float)[rule]
        self._on_target = pool.adjustment_rule().on_target
        self._trading = any(investment.brokerage for investment in point.investments)
        self._made: dict[Hashable, Any] = {}

        # The kernels know benefit at risk, with one price index for all scenarios.
        own_prices = design.market.has_prices(design.context)
        self._at_risk = {
            name: measure
            for name, measure in wanted.measures.items()
            if isinstance(measure, BenefitAtRisk) and not (measure.real and own_prices)
        }
        self._keeps_benefit = wanted.benefit or len(self._at_risk) < len(wanted.measures)

    def run(self, staged: StagedFund, batch: Batch) -> Results:
        point, count = self.point, len(batch.scenarios)
        roster, stochastic = point.rosters[staged.number], point.design.mortality.stochastic
        if stochastic:
            values, past = by_hurdle(staged.valuations, True)
        else:
            values, past = self._once("values", staged, lambda: by_hurdle(staged.valuations, False))
        alive = self._alive(staged, staged.survivors, batch, "full")
        members = Members(roster.cells, alive, values, past)
        wanted = self._once("wanted", staged, lambda: self._wanted(roster))
        shape = (
            self._designs.size,
            len(roster.reported),
            len(roster.cells.joining),
            len(alive.size),
        )
        key = ("outputs", shape, len(self._at_risk), self._keeps_benefit)
        out = self._buffers.get(key, lambda: self._outputs(*shape))
        paths = np.empty((len(self.wanted.paths), shape[0], *shape[2:], WIDTH), np.float32)

        mixes = self._mixes(staged, batch)
        if self._needs_only_totals(staged):
            buffers = self._buffers.get(("totals", shape[2]), lambda: _totals_buffers(shape[2]))
            on_totals.run_on_totals(members, mixes, self._thetas, wanted, out, *buffers)
        elif not self._run_by_cohort(staged, batch, members, mixes, wanted, out, paths):
            raise RuleFault

        def by_scenario(array: np.ndarray) -> np.ndarray:
            return array.reshape(*array.shape[:-2], array.shape[-2] * WIDTH)[..., :count]

        names = ("avg_appr", "rr", *(f"{name}_statistic" for name in self._at_risk))
        return Results(
            outcomes=dict(zip(names, by_scenario(out.outcomes), strict=True)),
            depletion_time=by_scenario(out.depletion_time),
            paths=dict(zip(self.wanted.paths, by_scenario(paths), strict=True)),
            benefit=by_scenario(out.benefit) if self._keeps_benefit else None,
        )

    def _needs_only_totals(self, staged: StagedFund) -> bool:
        pool, money_back = self.point.pool, self.point.rosters[staged.number].money_back
        options = pool.death_benefit, pool.deterred, pool.assets, self._trading, money_back
        return pool.rule == "funded-ratio" and not (self.wanted.paths or any(options))

    def _run_by_cohort(
        self,
        staged: StagedFund,
        batch: Batch,
        members: Members,
        mixes: Mixes,
        wanted: outcomes.Wanted,
        out: outcomes.Outputs,
        paths: np.ndarray,
    ) -> bool:
        pool, valuation = self.point.pool, staged.valuations[0]
        cells, money_back = members.cells, bool(valuation.roster.money_back)
        full = few = members.alive
        if staged.few is not None:
            few = self._alive(staged, staged.few, batch, "few")
            occupied = np.minimum(full.occupied, few.occupied)
            chosen = Alive(full.heads.copy(), full.units.copy(), full.size.copy(), occupied)
            members = members._replace(alive=chosen)
        if pool.limits.floor or money_back or pool.assets is not None:
            # Then even the founders need a pension of their own in each design.
            members = members._replace(cells=cells._replace(later=cells.start[:-1]))

        program, buffers, terms = self._once(
            "recursion", staged, lambda: self._lay_out(members, staged)
        )
        uses = Uses(
            traces=bool(self.wanted.paths),
            refunds=money_back,
            death_benefit=pool.death_benefit > 0,
            brokerage=self._trading,
            smoothing=pool.smoothing_parts > 1,
            floor=pool.limits.floor > 0,
            limits=pool.limits.apply,
            deterred_entrants=pool.deterred,
            on_target=self._on_target,
            own_assets=pool.assets is not None,
            rarer_adjustments=pool.steps_per_adjustment > 1,
        )
        can_fall_short = pool.rule not in _ALWAYS_SOLVENT or any(
            (uses.limits, uses.smoothing, uses.rarer_adjustments, uses.refunds)
        )
        options = Options(
            uses=uses,
            terms=terms,
            hurdle_growth=np.array([own.hurdle_growth for own in staged.valuations]),
            assets=pool.assets or 0.0,
            death_benefit=pool.death_benefit,
            largest_fee=1 - LEAST_GROWTH,
            full=full,
            few=few,
            to_the_end=can_fall_short or uses.traces,
            traced=np.array([traces.NAMES.index(name) for name in self.wanted.paths], int),
            paths=paths,
        )
        escalating = None
        if pool.rule == "escalation":
            escalating = escalation.prepare(self.point.pricings[0].valuations[staged.number])
        return run_by_cohort(program, escalating, options, members, mixes, wanted, out, buffers)

    def _once(self, name: str, staged: StagedFund, make: Callable[[], T]) -> T:
        if (name, staged.number) not in self._made:
            self._made[name, staged.number] = make()
        return self._made[name, staged.number]

    def _lay_out(self, members: Members, staged: StagedFund) -> tuple[Program, Buffers, Terms]:
        pool, recording, cells = self.point.pool, self._recording, members.cells
        slots, times = min(len(self._mix), rows.SLOTS), len(cells.joining)
        cohorts = len(cells.entry)
        adjustments = times // pool.steps_per_adjustment + 1
        remembered = min(recording.longest_recall + 1, adjustments)
        balance = rows.RULE_ASSETS, rows.RULE_LIABILITY
        address = 0
        if recording is not _ESCALATION:
            # Holding the function keeps its machine code in memory.
            function = self._made["rule", staged.number] = compiled(recording.code, remembered)
            address = function.address
        program = Program(
            address=address,
            constants=self._constants,
            memory=lanes.empty(recording.memories, remembered, rows.SLOTS),
            reads_balance=recording is _ESCALATION or any(map(recording.reads, balance)),
            reads_experience=recording.reads(rows.RULE_EXPERIENCE),
            reads_investment=recording.reads(rows.RULE_INVESTMENT),
            reads_time=recording.reads(rows.RULE_TIME),
        )
        groups = [seat.group for seat in staged.valuations[0].roster.seats]
        simple = len(cells.weight) == cohorts and not pool.indexation
        simple &= all(group.hurdle is None for group in groups)
        tables = money_back.tables(staged.valuations[0])
        refunded = (slots, len(tables.opening))
        buffers = Buffers(
            ledger=new_ledger(slots, cohorts, len(recording.constants), simple),
            paths=lanes.empty(slots, PATH_ROWS, times),
            traces=lanes.empty(slots, traces.ROWS, times if self.wanted.paths else 0),
            refunds=money_back.Refunds(
                tables, lanes.empty(*refunded), lanes.empty(*refunded), np.zeros(1, int)
            ),
        )
        terms = Terms(
            steps_per_year=pool.payments_per_year,
            steps_per_adjustment=pool.steps_per_adjustment,
            smoothing_parts=pool.smoothing_parts,
            gains=lanes.empty(adjustments if pool.smoothing_parts > 1 else 0, slots),
            floor=pool.limits.floor,
            bounds=limits.bounds(pool.limits, pool.adjustments_a_year),
        )
        return program, buffers, terms

    def _alive(self, staged: StagedFund, drawn: Survivors, batch: Batch, which: str) -> Alive:
        def make() -> tuple[np.ndarray, np.ndarray]:
            size = np.empty((len(drawn.heads), len(drawn.size), WIDTH))
            size[:] = drawn.size[:, None]
            return size, first_occupied(self.point.rosters[staged.number].cells, drawn.heads)

        name = f"occupied {which} {staged.number}"
        size, occupied = batch.stage(name, depends.SURVIVORS, self.point.index, make)
        return Alive(drawn.heads, drawn.units, size, occupied)

    def _mixes(self, staged: StagedFund, batch: Batch) -> Mixes:
        returns = staged.returns

        def make() -> tuple[Any, ...]:
            share = equity = np.empty((0, 0, 0, WIDTH))
            if self._trading:
                shape = returns.market.equity.shape
                share = to_lanes(np.array([np.broadcast_to(s, shape) for s in returns.shares]))
                equity = to_lanes(np.array([1 + returns.market.equity] * len(returns.shares)))
            brokerage = np.array([investment.brokerage for investment in returns.investments])
            # Holding `returns` keeps its id from passing to another object.
            return returns, to_lanes(np.array(returns.growths)), brokerage, share, equity

        shared = not any(investment.targeting for investment in returns.investments)
        _, *arrays = batch.cached("mixes", id(returns), make, keep=64) if shared else make()
        return Mixes(self._mix, self._designs, *arrays)

    def _outputs(self, designs: int, cohorts: int, times: int, blocks: int) -> outcomes.Outputs:
        def single(*shape: int) -> np.ndarray:
            # Rows a power of two apart would compete for one place in the cache.
            return np.empty((*shape, blocks + 2, WIDTH), np.float32)

        measures, kept = len(self._at_risk), times if self._keeps_benefit else 0
        return outcomes.Outputs(
            weights=lanes.empty(cohorts, outcomes.WEIGHTS + measures, times),
            sums=lanes.empty(cohorts, outcomes.SUMS + measures),
            outcomes=single(outcomes.FIRST_STATISTIC + measures, designs, cohorts),
            depletion_time=single(designs),
            benefit=np.empty((designs, cohorts, kept, blocks, WIDTH), np.float32),
        )

    def _wanted(self, roster: Roster) -> outcomes.Wanted:
        design, pool, measures = self.point.design, self.point.pool, self._at_risk.values()
        per_year = pool.payments_per_year
        rates = np.array([design.market.inflation if own.real else 0.0 for own in measures])
        drifts = any(seat.group.hurdle is not None for seat in roster.seats)
        return outcomes.Wanted(
            cohorts=roster.reported,
            statistic=np.array([outcomes.STATISTICS[own.statistic] for own in measures], int),
            horizon=np.array([own.horizon * per_year for own in measures], int),
            deflator=np.exp(-np.outer(rates, np.arange(design.context.steps + 1) / per_year)),
            weights_by_hurdle=drifts or pool.death_benefit > 0 or pool.deterred,
            floor=pool.limits.floor,
            steps_per_year=per_year,
            steps_per_adjustment=pool.steps_per_adjustment,
        )


def _totals_buffers(times: int) -> tuple[np.ndarray, ...]:
    totals = lanes.empty(on_totals.TOTALS, times)
    totals[:] = 0
    return lanes.empty(on_totals.SLOTS, PATH_ROWS, times), totals, lanes.empty(on_totals.STATE)
