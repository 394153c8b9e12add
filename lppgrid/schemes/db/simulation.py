"""Run a tile of `db` designs, making each stage once for the designs that share it."""

from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np

from lppgrid.markets.base import MarketPaths
from lppgrid.schemes import common
from lppgrid.schemes.base import Depends, Design
from lppgrid.schemes.db import depends, funding, kernels, liabilities, roster
from lppgrid.schemes.db.settings import PlanSettings
from lppgrid.schemes.db.survivors import survivors
from lppgrid.schemes.staging import Batch, batches, stage_order
from lppgrid.schemes.tile import Index, Tile

_FROM_FUND = (
    "fund", "funded_ratio", "regular_contribution", "supplementary_contribution",
    "cost", "surplus", "claim", "expected_claim",
)  # fmt: skip


def _needs(batch: Batch, index: Index, *names: str) -> bool:
    return any(batch.tile.is_first(name, index) for name in names)


def _put(batch: Batch, name: str, index: Index, make: Callable[[], np.ndarray]) -> None:
    """Store what `make` gives, whose last axis is the scenario, if it is wanted."""
    if _needs(batch, index, name):
        batch.tile.put(name, index, make().T, scenarios=batch.scenarios)


def simulate(tile: Tile) -> None:
    stages = (depends.LONGEVITY, depends.FLOWS, depends.AT_FIXED_RATE, depends.AMORTISATION)
    order = stage_order(tile, *stages, depends.CLAIM)
    designs = {index: tile.design(index) for index in tile.points(order)}
    plans = {index: cast(PlanSettings, design.scheme) for index, design in designs.items()}
    annuities = [designs[index] for index, plan in plans.items() if plan.kind == "annuity"]
    # More years only extend the same paths, so all ages can share those of the longest life.
    span = max(map(_lifespan, annuities), default=0)
    size = min(roster.batch_size(plans[index], designs[index].context) for index in plans)
    for batch in batches(tile, size):
        for index, design in designs.items():
            if plans[index].kind == "plan":
                _run_plan(batch, index, plans[index], design)
            elif _needs(batch, index, "annuity_value"):
                lifelong = replace(design, context=replace(design.context, years=span))
                _run_annuity(batch, index, plans[index], lifelong)


def _lifespan(design: Design) -> int:
    ((_, life),) = roster.lives(cast(PlanSettings, design.scheme), 0)
    return len(design.mortality.rates(life, design.context))


def _run_annuity(batch: Batch, index: Index, plan: PlanSettings, design: Design) -> None:
    (seat,) = batch.tile.shared(
        "db annuitant", depends.ANNUITY, index, lambda: roster.seats(plan, design)
    )
    paths = batch.longevity(depends.LONGEVITY, index, design)
    alive = survivors(design, seat, paths, batch.scenarios, expected=plan.expected_deaths)
    wait = max(plan.retirement_age - seat.life.age, 0)
    times = np.arange(wait, len(alive), dtype=float)[:, None]
    worth = (1 + plan.indexation) ** (times - wait) * (1 + plan.discount_rate) ** -times
    _put(
        batch,
        "annuity_value",
        index,
        lambda: kernels.sum_of_products(worth / seat.opening, alive[wait:]),
    )


def _run_plan(batch: Batch, index: Index, plan: PlanSettings, design: Design) -> None:
    tile, scenarios = batch.tile, batch.scenarios
    # Whatever any mix or valuation may need, since they all share these paths.
    fields = {"curve", "real_estate"}.intersection(design.market.offers)
    market = batch.market(depends.MARKET, index, design, fields)
    common.put_market(tile, index, design, market, scenarios)
    if (estate := market.real_estate) is not None:
        _put(batch, "real_estate_return", index, lambda: common.from_time_zero(estate.T).T)
    growth = batch.stage("mix", depends.MIX, index, lambda: design.investment.growth(market, 1))
    _put(batch, "fund_return", index, lambda: common.from_time_zero(growth.T - 1).T)
    if not _needs(batch, index, *liabilities.Liabilities._fields, *_FROM_FUND):
        return

    def value() -> liabilities.Liabilities:
        seats = tile.shared("db seats", depends.FLOWS, index, lambda: roster.seats(plan, design))
        paths = batch.longevity(depends.LONGEVITY, index, design)
        return liabilities.value(plan, design, seats, market, paths, scenarios)

    owed = batch.stage("liabilities", depends.liabilities(plan), index, value)
    for name, total in owed._asdict().items():
        tile.put(name, index, total.T, scenarios=scenarios)
    if _needs(batch, index, *_FROM_FUND):
        _run_fund(batch, index, design, market, owed, growth)


def _run_fund(
    batch: Batch,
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

    _put(batch, "funded_ratio", index, funded_ratio)
    _put(batch, "fund", index, lambda: run.assets + run.regular + run.supplementary)
    _put(batch, "regular_contribution", index, lambda: run.regular)
    _put(batch, "supplementary_contribution", index, lambda: run.supplementary)
    _put(batch, "cost", index, lambda: funding.cost(plan, run))
    _put(batch, "surplus", index, lambda: funding.surplus(plan, run, owed))
    _put(batch, "expected_claim", index, lambda: funding.expected_claim(plan, run))
    _put(batch, "claim", index, claim)
