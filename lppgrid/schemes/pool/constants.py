"""Storing what is the same in every scenario: prices, first pensions and who the cohorts are."""

from collections.abc import Callable

import numpy as np

from lppgrid.schemes import common
from lppgrid.schemes.members import Group
from lppgrid.schemes.pool import depends
from lppgrid.schemes.pool.opening import Opening, opening
from lppgrid.schemes.pool.rule_calls import named_design
from lppgrid.schemes.pool.stages import HURDLE, Point, Pricing

_OF_A_GROUP: dict[str, Callable[[Group], float]] = {
    "guarantee_years": lambda group: group.guarantee,
    "spouse_share": lambda group: group.spouse.share if group.spouse else 0.0,
    "spouse_age": lambda group: group.spouse.age if group.spouse else np.nan,
    "has_money_back": lambda group: bool(group.money_back),
    "own_hurdle": lambda group: np.nan if group.hurdle is None else group.hurdle,
    "stated_pension": lambda group: group.deposit if group.in_payment else np.nan,
}


def put_constants(point: Point) -> None:
    tile, pool = point.tile, point.pool
    # Like the pensions, the target stands still between adjustments.
    adjusted_at = np.floor(tile.times * pool.adjustments_a_year + 1e-9) / pool.adjustments_a_year
    tile.put("target_index", point.index, (1 + pool.indexation) ** adjusted_at)
    common.put_prices(tile, point.index, point.design)
    for pricing in point.pricings:
        _put_priced(point, pricing)
    for roster, joined in zip(point.rosters, point.intakes(), strict=True):
        members = joined.lives[roster.cells.first_status[roster.reported]]
        tile.put("initial_count", point.index, members, cohorts=roster.labels)
        for name, read in _OF_A_GROUP.items():
            if tile.is_first(name, point.index):
                values = np.array([read(roster.seats[cohort].group) for cohort in roster.reported])
                tile.put(name, point.index, values, cohorts=roster.labels)


def opening_levels(point: Point, pricing: Pricing, fund: int) -> np.ndarray:
    """Each cohort's first pension over its target: 1, unless time 0 has an adjustment."""
    if point.pool.assets is None:
        return np.ones(len(point.rosters[fund].seats))
    return _opening(point, pricing).level


def _opening(point: Point, pricing: Pricing) -> Opening:
    def make() -> Opening:
        with named_design(point.tile, pricing.index):
            return opening(point.pool, point.design, pricing.valuations[0])

    return point.tile.shared("opening", depends.initial_benefit(point.pool), pricing.index, make)


def _put_priced(point: Point, pricing: Pricing) -> None:
    others = tuple(axis for axis in point.across if axis not in point.spanned(HURDLE))

    def put(name: str, values: np.ndarray | float, cohorts: list[str] | None = None) -> None:
        shared = np.asarray(values)[None] if others else values
        point.tile.put(name, pricing.index, shared, cohorts=cohorts, across=others)

    put("hurdle_rate", pricing.hurdle)
    if point.pool.assets is not None:
        found = _opening(point, pricing)
        put("opening_liability", found.liability)
        put("opening_funded_ratio", found.funded_ratio)
        put("opening_adjustment", found.adjustment)
    for fund, valued in enumerate(pricing.valuations):
        reported, labels = valued.roster.reported, valued.roster.labels
        target = valued.initial_target[:, 0]
        put("initial_benefit", (target * opening_levels(point, pricing, fund))[reported], labels)
        # APPR leaves a row's own drift out of the target, so that the drift shows.
        years_in = np.maximum(-valued.roster.cells.entry, 0) / valued.per_year
        indexed = valued.values.target[:, 0] * (1 + point.pool.indexation) ** years_in
        put("initial_target", indexed[reported], labels)
        put("initial_deposit", valued.past.deposit[reported], labels)
