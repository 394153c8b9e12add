"""Run a tile of `db` designs, making each stage once for the designs that share it."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar, cast

import numpy as np

from lppgrid.markets.base import MarketPaths
from lppgrid.mortality.base import MortalityPaths
from lppgrid.schemes import common
from lppgrid.schemes.base import Depends, Design
from lppgrid.schemes.db import depends, funding, kernels, liabilities, roster
from lppgrid.schemes.db.settings import PlanSettings
from lppgrid.schemes.db.survivors import survivors
from lppgrid.schemes.tile import Index, Tile
from lppgrid.support.memo import Memo

T = TypeVar("T")

_FROM_FUND = (
    "fund", "funded_ratio", "regular_contribution", "supplementary_contribution",
    "cost", "claim", "expected_claim",
)  # fmt: skip
_KEPT_MARKETS = 8


class _Batch:
    """Some of a tile's scenarios, and the latest result of each stage for them."""

    def __init__(self, tile: Tile, scenarios: range) -> None:
        self.tile, self.scenarios = tile, scenarios
        self._stages: dict[str, Memo] = {"market": Memo(_KEPT_MARKETS)}

    def stage(self, name: str, on: Depends, index: Index, make: Callable[[], T]) -> T:
        memo = self._stages.setdefault(name, Memo(1))
        return memo.get((on, self.tile.key(on, index)), make)

    def needs(self, index: Index, *names: str) -> bool:
        return any(self.tile.is_first(name, index) for name in names)

    def put(self, name: str, index: Index, make: Callable[[], np.ndarray]) -> None:
        """Store what `make` gives, whose last axis is the scenario, if it is wanted."""
        if self.needs(index, name):
            self.tile.put(name, index, make().T, scenarios=self.scenarios)

    def longevity(self, index: Index, design: Design) -> MortalityPaths | None:
        if not design.mortality.stochastic:
            return None
        return self.stage(
            f"longevity over {design.context.years} years",
            depends.LONGEVITY,
            index,
            lambda: design.mortality.paths(design.context, self.scenarios),
        )


def simulate(tile: Tile) -> None:
    stages = (depends.LONGEVITY, depends.FLOWS, depends.AT_FIXED_RATE, depends.AMORTISATION)
    order = [axis for stage in (*stages, depends.CLAIM) for axis in tile.axes(stage)]
    designs = {index: tile.design(index) for index in tile.points(list(dict.fromkeys(order)))}
    plans = {index: cast(PlanSettings, design.scheme) for index, design in designs.items()}
    annuities = [designs[index] for index, plan in plans.items() if plan.kind == "annuity"]
    # More years only extend the same paths, so all ages can share those of the longest life.
    span = max(map(_lifespan, annuities), default=0)
    size = min(roster.batch_size(plans[index], designs[index].context) for index in plans)
    for scenarios in tile.batches(size):
        batch = _Batch(tile, scenarios)
        for index, design in designs.items():
            if plans[index].kind == "plan":
                _run_plan(batch, index, plans[index], design)
            elif batch.needs(index, "annuity_value"):
                lifelong = replace(design, context=replace(design.context, years=span))
                _run_annuity(batch, index, plans[index], lifelong)


def _lifespan(design: Design) -> int:
    ((_, life),) = roster.lives(cast(PlanSettings, design.scheme), 0)
    return len(design.mortality.rates(life, design.context))


def _run_annuity(batch: _Batch, index: Index, plan: PlanSettings, design: Design) -> None:
    (seat,) = batch.tile.shared(
        "db annuitant", depends.ANNUITY, index, lambda: roster.seats(plan, design)
    )
    paths = batch.longevity(index, design)
    alive = survivors(design, seat, paths, batch.scenarios, expected=plan.expected_deaths)
    wait = max(plan.retirement_age - seat.life.age, 0)
    times = np.arange(wait, len(alive), dtype=float)[:, None]
    worth = (1 + plan.indexation) ** (times - wait) * (1 + plan.discount_rate) ** -times
    batch.put(
        "annuity_value", index, lambda: kernels.sum_of_products(worth / seat.opening, alive[wait:])
    )


def _run_plan(batch: _Batch, index: Index, plan: PlanSettings, design: Design) -> None:
    tile, scenarios, context = batch.tile, batch.scenarios, design.context
    # Whatever any mix or valuation may need, since they all share these paths.
    fields = {"curve", "real_estate"}.intersection(design.market.offers)
    market = batch.stage(
        "market", depends.MARKET, index, lambda: design.market.simulate(context, scenarios, fields)
    )
    common.put_market(tile, index, design, market, scenarios)
    if (estate := market.real_estate) is not None:
        batch.put("real_estate_return", index, lambda: common.from_time_zero(estate.T).T)
    growth = batch.stage("mix", depends.MIX, index, lambda: design.investment.growth(market, 1))
    batch.put("fund_return", index, lambda: common.from_time_zero(growth.T - 1).T)
    if not batch.needs(index, *liabilities.Liabilities._fields, *_FROM_FUND):
        return

    def value() -> liabilities.Liabilities:
        seats = tile.shared("db seats", depends.FLOWS, index, lambda: roster.seats(plan, design))
        paths = batch.longevity(index, design)
        return liabilities.value(plan, design, seats, market, paths, scenarios)

    owed = batch.stage("liabilities", depends.liabilities(plan), index, value)
    for name, total in owed._asdict().items():
        tile.put(name, index, total.T, scenarios=scenarios)
    if batch.needs(index, *_FROM_FUND):
        _run_fund(batch, index, design, market, owed, growth)


def _run_fund(
    batch: _Batch,
    index: Index,
    design: Design,
    market: MarketPaths,
    owed: liabilities.Liabilities,
    growth: np.ndarray,
) -> None:
    plan = cast(PlanSettings, design.scheme)
    annuity = batch.stage(
        "amortisation", depends.AMORTISATION, index, lambda: funding.spreading(plan, market)
    )
    run = batch.stage(
        "fund", depends.FUND, index, lambda: funding.fund(plan, owed, annuity, growth)
    )

    def funded_ratio() -> np.ndarray:
        return run.assets / np.where(owed.liability > 0, owed.liability, np.nan)

    def claim() -> np.ndarray:
        seed, context = Depends(("seed",)), design.context
        luck = batch.stage("luck", seed, index, lambda: funding.luck(context, batch.scenarios))
        return funding.claim(plan, run, luck)

    batch.put("funded_ratio", index, funded_ratio)
    batch.put("fund", index, lambda: run.assets + run.regular + run.supplementary)
    batch.put("regular_contribution", index, lambda: run.regular)
    batch.put("supplementary_contribution", index, lambda: run.supplementary)
    batch.put("cost", index, lambda: funding.cost(plan, run))
    batch.put("expected_claim", index, lambda: funding.expected_claim(plan, run))
    batch.put("claim", index, claim)
