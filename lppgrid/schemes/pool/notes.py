"""What a user should be told about a pool."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from lppgrid.errors import InputError
from lppgrid.schemes import rescaling
from lppgrid.schemes.base import Design
from lppgrid.schemes.members import Group
from lppgrid.schemes.pool import roster, valuation
from lppgrid.schemes.pool.rules import SHIPPED, Corridor
from lppgrid.schemes.pool.settings import PoolSettings

if TYPE_CHECKING:
    from lppgrid.schemes.pool.opening import Opening

# Outside these, an existing pool more likely has its amounts in the wrong units.
_FUNDED_RATIOS = (0.5, 2.0)
# A run is cut short if it ends with this share of a cohort alive. Under smoothing the last
# survivors matter more, since it is they who find the fund empty.
_MOST_ALIVE, _MOST_ALIVE_IF_SMOOTHED = 0.01, 0.001


def facts(pool: PoolSettings, design: Design) -> dict[str, str]:
    if pool.members is None:
        return {}
    in_payment, joining = _in_payment_and_joining(pool, design)
    lines = rescaling.facts(joining, pool.size) if joining else {}
    if not in_payment:
        return lines
    counts = np.array([group.count for group in in_payment])
    who = rescaling.describe([group.age for group in in_payment], counts)
    pensions = counts @ [group.deposit for group in in_payment]
    opening = _opening(pool, design)
    return lines | {
        "in payment": f"{who}, with pensions of {pensions:,.0f} a year",
        "assets": f"{pool.assets:,.0f}",
        "liability": f"{opening.liability:,.0f}",
        "funded ratio": f"{opening.funded_ratio:.2%}",
        "adjustment": f"{opening.adjustment:+z.2%} this year",
    }


def warnings(pool: PoolSettings, design: Design) -> list[str]:
    in_payment, joining = _in_payment_and_joining(pool, design)
    found = rescaling.warnings(joining, pool.size) if joining else []
    if not joining and pool.size not in (None, math.inf):
        found.append(
            "pool.pool_size has no effect, since it rescales entrants and every row has a pension "
            "in payment. Change the rows' counts and `assets` instead."
        )
    if in_payment:
        ratio = _opening(pool, design).funded_ratio
        if not _FUNDED_RATIOS[0] <= ratio <= _FUNDED_RATIOS[1]:
            found.append(
                f"the pool starts {ratio:,.1%} funded. Check that each `pension` is one member's "
                "amount for a whole year, in the same units as `assets`."
            )
    return found


def remarks(pool: PoolSettings, design: Design) -> list[str]:
    present, joining = _in_payment_and_joining(pool, design)
    if joining:
        lives = rescaling.rescaled([group.count for group in joining], pool.size)
        present += [group for group, count in zip(joining, lives, strict=True) if count]
    return [
        *_on_smoothing(pool, design),
        *_on_early_end(pool, design, present),
        *_on_death_benefit(pool, design, present),
        *_on_money_back(pool, present),
        *_on_leverage(design),
        *_on_pricing_table(pool, design, joining),
        *_on_own_hurdles(pool, present),
    ]


def _in_payment_and_joining(pool: PoolSettings, design: Design) -> tuple[list[Group], list[Group]]:
    groups = roster.groups(pool, design.context)
    return [g for g in groups if g.in_payment], [g for g in groups if not g.in_payment]


def _opening(pool: PoolSettings, design: Design) -> "Opening":
    # Imported here, since the engine brings in numba, which most plans do not need.
    from lppgrid.schemes.pool.opening import opening
    from lppgrid.schemes.pool.rule_calls import RuleFailure

    # Only time 0 is wanted, and the cells of later years would be most of the work.
    hurdle = valuation.hurdle_rate(pool, design)
    design = replace(design, context=replace(design.context, years=1))
    (fund,) = roster.rosters(pool, design)
    try:
        return opening(pool, design, valuation.value(pool, design, fund, hurdle))
    except RuleFailure as failure:
        raise InputError(failure.message.replace("{design}", "this year's adjustment")) from None


def _smoothing(pool: PoolSettings) -> str | None:
    """What lets pensions stay above the level that the fund can afford, if anything does."""
    rule, limits = pool.adjustment_rule(), pool.limits
    causes = {
        "a theta below 1": pool.rule == "funded-ratio" and pool.theta < 1,
        f"the {pool.rule} rule": pool.rule in ("staggered", "gradual") and pool.window > 1,
        "a corridor below full funding": isinstance(rule, Corridor) and rule.low < 1,
        "a floor": limits.floor > 0,
        "a limit on cuts": limits.max_cut < 1,
        "a dead band": limits.dead_band > 0,
        "asset smoothing": pool.smoothing_parts > 1,
        "if your own rule holds back cuts": pool.rule not in SHIPPED,
        "pensions fixed between adjustments": pool.steps_per_adjustment > 1,
    }
    return next((cause for cause, applies in causes.items() if applies), None)


def _last_entry(pool: PoolSettings, years: int) -> int:
    if pool.wind_up and pool.wind_up.time:
        years = min(years, pool.wind_up.time - 1)
    times = range(1, years + 1) if pool.open else ()
    return max((time for time in times if pool.entrants.multiple(time)), default=0)


def _on_smoothing(pool: PoolSettings, design: Design) -> Iterator[str]:
    if (cause := _smoothing(pool)) is None:
        return
    years = design.context.years
    if pool.basis == "group" and _last_entry(pool, years) == years:
        yield (
            f"This open pool may be living on new deposits. Smoothing ({cause}) lets pensions "
            "stay above what the fund can afford, and entrants' money covers the gap. A low "
            "depletion does not show that the design is sound: try it with `open: false`."
        )
    elif pool.wind_up:
        yield (
            f"Smoothing ({cause}) can run a fund down before it is wound up, since pensions stay "
            "above what the fund can afford. Any deficit then comes as one cut at the wind-up, "
            "which no limit holds back and depletion does not count."
        )
    else:
        yield (
            f"Smoothing ({cause}) can empty a closed pool. A loss is not passed on in full, "
            "so pensions are paid above what the fund can afford. The deficit falls on ever fewer "
            "survivors, with no entrants to share it, until the fund runs out (see depletion)."
        )


def _longest_lived(groups: Sequence[Group], design: Design, few: float) -> tuple[str, np.ndarray]:
    """The members or spouses who last longest, and their share alive while it is at least `few`."""
    lives = [("those", group.life()) for group in groups]
    lives += [("spouses", g.spouse_life()) for g in groups if g.spouse and g.spouse.share]
    # On each basis, the youngest are the last to die.
    lives.sort(key=lambda pair: -pair[1].age)
    youngest = {(life.table, life.improvement): (who, life) for who, life in lives}
    curves = []
    for who, life in youngest.values():
        alive = np.append(1, np.cumprod(1 - design.mortality.actual_rates(life, design.context)))
        curves.append((f"{who} aged {life.age}", alive[alive >= few]))
    return max(curves, key=lambda curve: len(curve[1]))


def _on_early_end(pool: PoolSettings, design: Design, groups: Sequence[Group]) -> Iterator[str]:
    years = design.context.years
    few = _MOST_ALIVE_IF_SMOOTHED if _smoothing(pool) and not pool.wind_up else _MOST_ALIVE
    who, alive = _longest_lived(groups, design, few)
    if years < len(alive):
        share = f"{alive[years]:.0%}" if alive[years] >= 0.01 else f"{alive[years]:.1%}"
        yield (
            f"The run ends with {share} of {who} alive, so mean_appr, sd_appr and depletion cover "
            f"{years} years and not a lifetime, which can hide risk. For a lifetime, set `years` "
            f"to {len(alive)} or more."
        )
    later = [time for time in range(1, _last_entry(pool, years) + 1) if design.reports(time)]
    if not later or not (joining := [group for group in groups if not group.in_payment]):
        return
    lifetime = len(_longest_lived(joining, design, few)[1])
    if cut_short := [time for time in later if time + lifetime > years]:
        yield (
            f"Cohorts that join from time {cut_short[0]} on are cut short by the end of the run at "
            f"time {years}. Their sd_appr covers fewer years, so the last look safer than they "
            "are, and a measure whose horizon outlasts the run is NaN. A cohort needs "
            f"{lifetime} years after it joins."
        )


def _on_death_benefit(pool: PoolSettings, design: Design, groups: Sequence[Group]) -> Iterator[str]:
    if not pool.death_benefit:
        return
    group, steps = max(groups, key=lambda group: group.count), pool.steps_per_year
    q = design.mortality.rates(group.life(), design.context)
    q = q[: max(95 - group.age, 5)]
    # Each step's deaths take their share of the fund, times the death benefit, out of the pool.
    left = np.prod((1 - pool.death_benefit * (1 - (1 - q) ** (1 / steps))) ** steps)
    yield (
        f"The death_benefit of {pool.death_benefit * 100:.4g}% is not priced into the first "
        "pension, so survivors pay for it by cuts. Even if every assumption is met, a pool of "
        f"members aged {group.age} sees its pensions fall about {1 - left:.0%} below target by "
        f"age {group.age + len(q)}."
    )


def _on_money_back(pool: PoolSettings, groups: Sequence[Group]) -> Iterator[str]:
    if any(group.money_back for group in groups) and not pool.limits.floor:
        yield (
            "Money-back deepens cuts. A lower pension leaves more to refund, and the reserve for "
            "that lowers pensions again. After a deep fall they can reach 0 well before depletion "
            "shows it, so look at a `pension` measure at a high `level` too."
        )


def _on_leverage(design: Design) -> Iterator[str]:
    cap = design.investment.leverage_cap
    if design.investment.targeting and (cap is None or cap > 1):
        borrowing = "Leverage has no cap" if cap is None else f"The leverage_cap is {cap:g}"
        yield (
            f"{borrowing}, so the fund may borrow to buy equity, and one fall can wipe it out. "
            "Pensions then drop to almost nothing while depletion stays 0, since the reduced "
            "payments are met. With `leverage_cap: 1` the fund never borrows."
        )


def _on_pricing_table(
    pool: PoolSettings, design: Design, joining: Sequence[Group]
) -> Iterator[str]:
    if pool.pricing_table is None:
        return
    own_table = getattr(design.mortality, "table", None)
    if any((group.table or own_table) != pool.pricing_table for group in joining):
        yield (
            "Entrants are priced on the pricing_table but valued on their own tables. Those who "
            "live longer than it assumes gain from the rest (see mean_rr), and any net difference "
            "moves every pension at the next adjustment, even if every assumption is met."
        )


def _on_own_hurdles(pool: PoolSettings, groups: Sequence[Group]) -> Iterator[str]:
    if pool.hurdle is None:
        if any(group.hurdle is not None for group in groups):
            yield "A row with its own hurdle drifts each year by its gap to the pool's hurdle_rate."
        return
    gaps = {
        group.name: pool.force(pool.hurdle) - pool.force(group.hurdle)
        for group in groups
        if group.hurdle is not None and group.hurdle != pool.hurdle
    }
    if gaps:
        name = max(gaps, key=lambda name: abs(gaps[name]))
        yield (
            f"A row with its own hurdle drifts by design: the pension of {name} moves by "
            f"{math.expm1(gaps[name]):+.1%} a year beside the common adjustment. Its mean_appr, "
            "cuts and benefit at risk include that drift."
        )
