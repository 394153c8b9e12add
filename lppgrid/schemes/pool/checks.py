"""Refusing, before a run, a pool whose settings have no meaning together."""

from collections.abc import Sequence

from lppgrid.errors import InputError
from lppgrid.schemes.base import Design
from lppgrid.schemes.members import Group
from lppgrid.schemes.membership import check_ages
from lppgrid.schemes.pool import roster, valuation
from lppgrid.schemes.pool.settings import PoolSettings


def check(pool: PoolSettings, design: Design) -> None:
    groups = roster.groups(pool, design.context)
    _check_existing_pool(pool, groups)
    _check_mortality(pool, design, groups)
    for group in groups:
        if group.money_back:
            _check_money_back(pool, design, group)
    _check_targeting(pool, design, groups)
    _check_adjustment(pool, design)
    _check_times(pool, design)


def _members_key(pool: PoolSettings) -> str:
    return "pool.age" if pool.members is None else "pool.members"


def _check_existing_pool(pool: PoolSettings, groups: Sequence[Group]) -> None:
    in_payment = [group.name for group in groups if group.in_payment]
    if pool.assets is None:
        if in_payment:
            raise InputError(
                f"{in_payment[0]} has a `pension` in payment, so the pool needs `assets`. Give "
                "them, or give the row a `deposit`.",
                "pool.members",
            )
        return
    if not in_payment:
        raise InputError(
            "needs `members` with a `pension` in payment. Give some, or remove this.", "pool.assets"
        )
    if pool.years_running:
        raise InputError(
            "cannot stand beside `assets`, since the rows in payment are the pool's past. "
            "Remove one of them.",
            "pool.years_running",
        )
    if pool.basis == "cohort":
        raise InputError("must be `group`, since `assets` are one fund.", "pool.basis")
    if pool.open and len(in_payment) == len(groups):
        raise InputError(
            "needs a row with a `deposit`, to say who joins. Add one, or close the pool.",
            "pool.open",
        )


def _check_mortality(pool: PoolSettings, design: Design, groups: Sequence[Group]) -> None:
    mortality, context = design.mortality, design.context
    check_ages(groups, mortality, context, _members_key(pool))
    for group in groups:
        if group.spouse:
            try:
                mortality.rates(group.spouse_life(), context)
            except InputError as error:
                key = "pool.spouse" if group.spouse is pool.spouse else "pool.members"
                problem = f"the spouse in {group.name}: {error.message}"
                raise InputError(problem, error.key or key) from None
        if pool.pricing_table is not None and not group.in_payment:
            try:
                valuation.pricing_rates(pool, design, group.life())
            except InputError as error:
                raise InputError(error.message, "pool.pricing_table") from None
    if mortality.actual or any(g.table or g.improvement or g.spouse for g in groups):
        seats = roster.seats(pool, context)
        spouses = [seat.group.spouse_life(seat.life.entry) for seat in seats if seat.group.spouse]
        mortality.check_lives([seat.life for seat in seats] + spouses, context)


def _check_money_back(pool: PoolSettings, design: Design, group: Group) -> None:
    problem = None
    if pool.death_benefit:
        problem = "the pool has a `death_benefit`, and an estate would be paid twice"
    elif group.guarantee:
        problem = "it has a `guarantee`, which already pays the estate"
    elif group.spouse and group.spouse.share < 1:
        problem = (
            "its spouse's `share` is below 100%, so that the refund would depend on when the "
            "member died"
        )
    elif group.in_payment:
        problem = "its `pension` is already in payment, and its deposit is not known"
    elif group.hurdle is not None and group.hurdle <= 0:
        problem = "its `hurdle` is not positive, so that no pension could pay for the refund"
    elif valuation.hurdle_rate(pool, design) <= 0:
        problem = "the pool's hurdle is not positive, so that no pension could pay for the refund"
    if problem:
        key = "pool.money_back" if pool.money_back else "pool.members"
        raise InputError(f"{group.name} cannot have `money_back`: {problem}. Remove either.", key)


def _check_targeting(pool: PoolSettings, design: Design, groups: Sequence[Group]) -> None:
    if not design.investment.targeting:
        return
    if pool.margin is not None:
        raise InputError(
            "needs the expected return of a fixed mix. Under volatility targeting, give a "
            "`hurdle`.",
            "pool.margin",
        )
    if design.investment.targeted_risk == "benefit" and any(
        group.spouse or group.money_back for group in groups
    ):
        raise InputError(
            "counts the mortality risk of single lives with no refund, and this pool has a "
            "`spouse` or `money_back`. Use `targeted_risk: investment`.",
            "investment.targeted_risk",
        )


def _check_adjustment(pool: PoolSettings, design: Design) -> None:
    if pool.rule == "staggered" or pool.adjustment_rule().on_target:
        for name, used in (
            ("limits", pool.limits.apply),
            ("asset_smoothing", pool.smoothing_parts > 1),
        ):
            if used:
                raise InputError(
                    f"needs a rule that looks at the funded ratio on previous pensions, which "
                    f"{pool.rule!r} does not. Use immediate, gradual or corridor, or remove it.",
                    f"pool.{name}",
                )
    if pool.wind_up and pool.wind_up.lives is not None:
        if pool.size == float("inf") and pool.assets is None:
            raise InputError(
                "counts people, and an infinite pool never has few. Give a finite `pool_size`, or "
                "a `time`.",
                "pool.wind_up.lives",
            )
        if pool.basis == "cohort":
            raise InputError(
                "counts the people of one fund. Use basis: group, or a `time`.",
                "pool.wind_up.lives",
            )


def _check_times(pool: PoolSettings, design: Design) -> None:
    years = design.context.years
    for key, time in (
        ("pool.entrants.schedule", max(pool.entrants.schedule, default=0)),
        ("pool.wind_up.time", pool.wind_up and pool.wind_up.time or 0),
    ):
        if time > years:
            raise InputError(
                f"time {time} is after the run ends. Use times up to {years}, or raise `years`.",
                key,
            )
