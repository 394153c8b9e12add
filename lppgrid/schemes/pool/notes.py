"""What a user should be told about a pool. docs/warnings.md lists the thresholds."""

from collections.abc import Iterator, Sequence

import numpy as np

from lppgrid.schemes import rescaling
from lppgrid.schemes.base import Design
from lppgrid.schemes.members import Group
from lppgrid.schemes.pool import roster
from lppgrid.schemes.pool.settings import PoolSettings

# A run is cut short if it ends with this share of a cohort alive. Under smoothing the last
# survivors matter more, since it is they who find the fund empty.
_MOST_ALIVE, _MOST_ALIVE_IF_SMOOTHED = 0.01, 0.001


def facts(pool: PoolSettings, design: Design) -> dict[str, str]:
    if pool.members is None:
        return {}
    groups = roster.groups(pool, design.context)
    lives = rescaling.rescaled([group.count for group in groups], pool.size)
    deposits = lives @ [group.deposit for group in groups]
    return {"members": rescaling.describe([group.age for group in groups], lives, deposits)}


def warnings(pool: PoolSettings, design: Design) -> list[str]:
    groups = roster.groups(pool, design.context)
    ages, counts = [group.age for group in groups], [group.count for group in groups]
    return rescaling.profile_warnings(ages, counts, pool.size)


def remarks(pool: PoolSettings, design: Design) -> list[str]:
    groups = roster.groups(pool, design.context)
    lives = rescaling.rescaled([group.count for group in groups], pool.size)
    present = [group for group, count in zip(groups, lives, strict=True) if count]
    return [
        *_on_smoothing(pool, design),
        *_on_early_end(pool, design, present),
        *_on_death_benefit(pool, design, present),
        *_on_leverage(design),
    ]


def _smoothing(pool: PoolSettings) -> str | None:
    """What lets pensions stay above the level that the fund can afford, if anything does."""
    if pool.rule == "funded-ratio" and pool.theta < 1:
        return "a theta below 1"
    if pool.rule == "staggered" and pool.window > 1:
        return "the staggered rule"
    return None


def _last_entry(pool: PoolSettings, years: int) -> int:
    times = range(1, years + 1) if pool.open else ()
    return max((time for time in times if pool.entrants.multiple(time)), default=0)


def _on_smoothing(pool: PoolSettings, design: Design) -> Iterator[str]:
    if (cause := _smoothing(pool)) is None:
        return
    years = design.context.years
    if pool.basis == "group" and _last_entry(pool, years) == years:
        yield (
            f"This open pool may be living on new deposits. With {cause}, pensions can stay above "
            "what the fund can afford, and entrants' money covers the gap. A low depletion does "
            "not show that the design is sound: see what happens with `open: false`."
        )
    else:
        yield (
            f"Smoothing can empty a closed pool. With {cause}, a loss is not passed on in full, "
            "so pensions are paid above what the fund can afford. The deficit falls on ever fewer "
            "survivors, with no entrants to share it, until the fund runs out (see depletion)."
        )


def _survival(group: Group, design: Design) -> np.ndarray:
    """The share of a cohort that joins at time 0 who are alive at each whole time."""
    q = design.mortality.actual_rates(group.life(), design.context)
    return np.append(1, np.cumprod(1 - q))


def _on_early_end(pool: PoolSettings, design: Design, groups: Sequence[Group]) -> Iterator[str]:
    years = design.context.years
    few = _MOST_ALIVE_IF_SMOOTHED if _smoothing(pool) else _MOST_ALIVE
    # On each table, the youngest are the last to die.
    youngest = {group.table: group for group in sorted(groups, key=lambda group: -group.age)}
    curves = [(group.age, _survival(group, design)) for group in youngest.values()]
    age, alive = max(curves, key=lambda curve: (curve[1] >= few).sum())
    lifetime = int((alive >= few).sum())
    if years < lifetime:
        share = f"{alive[years]:.0%}" if alive[years] >= 0.01 else f"{alive[years]:.1%}"
        yield (
            f"The run ends with {share} of those aged {age} alive, so mean_appr, sd_appr and "
            f"depletion cover {years} years and not a lifetime, which can hide risk. "
            f"For a lifetime, set `years` to {lifetime} or more."
        )
    if design.all_cohorts and _last_entry(pool, years) > max(years - lifetime, 0):
        yield (
            f"Cohorts that join from time {max(years - lifetime, 0) + 1} on are cut short by the "
            f"end of the run at time {years}. Their sd_appr covers fewer years, so the last look "
            "safer than they are, and a measure whose horizon outlasts the run is NaN. A cohort "
            f"needs {lifetime} years after it joins."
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


def _on_leverage(design: Design) -> Iterator[str]:
    cap = design.investment.leverage_cap
    if design.investment.targeting and (cap is None or cap > 1):
        borrowing = "Leverage has no cap" if cap is None else f"The leverage_cap is {cap:g}"
        yield (
            f"{borrowing}, so the fund may borrow to buy equity, and one fall can wipe it out. "
            "Pensions then drop to almost nothing while depletion stays 0, since the reduced "
            "payments are met. With `leverage_cap: 1` the fund never borrows."
        )
