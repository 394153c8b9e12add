"""What a user should be told about a pool."""

from lppgrid.mortality.base import Life
from lppgrid.schemes.base import Design
from lppgrid.schemes.pool import roster
from lppgrid.schemes.pool.settings import PoolSettings


def facts(pool: PoolSettings, design: Design) -> dict[str, str]:
    if pool.members is None:
        return {}
    groups = roster.groups(pool, design.context)
    lives, ages = sum(group.count for group in groups), [group.age for group in groups]
    deposits = sum(group.count * group.deposit for group in groups)
    return {"members": f"{lives:,} aged {min(ages)} to {max(ages)}, with {deposits:,.0f} in all"}


def warnings(pool: PoolSettings, design: Design) -> list[str]:
    return []


def remarks(pool: PoolSettings, design: Design) -> list[str]:
    context = design.context
    youngest = min(roster.groups(pool, context), key=lambda group: group.age)
    q = design.mortality.rates(Life(youngest.name, youngest.age, 0, youngest.table), context)
    if (alive := (1 - q[: context.years]).prod()) < 0.1:
        return []
    return [
        f"The run ends with {alive:.0%} of those aged {youngest.age} alive, so avg_appr and "
        f"sd_appr cover {context.years} years and not a lifetime. Raise `years` for that."
    ]
