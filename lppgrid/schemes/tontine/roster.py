"""Who is in a tontine: its cohorts, their terms, and the accounts that they open."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lppgrid.errors import InputError, suggest
from lppgrid.mortality.base import Life
from lppgrid.runtime.context import RunContext
from lppgrid.schemes.members import Group
from lppgrid.schemes.membership import apportion, load_groups, relative_deposits, row_names
from lppgrid.schemes.tontine.settings import TontineSettings


@dataclass(frozen=True)
class Roster:
    """By cohort. In a perfect pool the sizes are shares of 1."""

    groups: tuple[Group, ...]
    sizes: np.ndarray
    perfect: bool
    pooled: np.ndarray
    withdrawals: list[Any]

    @property
    def labels(self) -> list[str]:
        return [group.name for group in self.groups]

    @property
    def lives(self) -> list[Life]:
        return [Life(group.name, group.age, 0, group.table) for group in self.groups]

    @property
    def account_count(self) -> int:
        return sum(
            1 if group.deposits is None else group.count if self.perfect else int(size)
            for group, size in zip(self.groups, self.sizes, strict=True)
        )

    def accounts(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each account's cohort, count and deposit. Like members share one, as they stay alike."""
        cohorts, counts, deposits = [], [], []
        for cohort, (group, size) in enumerate(zip(self.groups, self.sizes, strict=True)):
            spread = relative_deposits(group, group.count if self.perfect else int(size))
            own = group.deposit * (np.ones(int(size > 0)) if spread is None else spread)
            cohorts.append(np.full(len(own), cohort))
            counts.append(np.full(len(own), size / max(len(own), 1)))
            deposits.append(own)
        return np.concatenate(cohorts), np.concatenate(counts), np.concatenate(deposits)

    @property
    def pools_level_withdrawal(self) -> np.ndarray:
        """By cohort, whether it draws a level amount from a pooled fund, so may leave a surplus."""
        return np.array([own != "annuity" for own in self.withdrawals]) & (self.pooled > 0)

    def level_withdrawals(self, cohorts: np.ndarray, deposits: np.ndarray) -> np.ndarray:
        """The amount a year for each of these members, or NaN at the annuity rate."""
        stated = np.array([np.nan if w == "annuity" else w for w in self.withdrawals])[cohorts]
        return np.where(stated < 1, stated * deposits, stated)


def groups(tontine: TontineSettings, context: RunContext) -> tuple[Group, ...]:
    if tontine.members is None:
        assert tontine.age is not None and tontine.deposit is not None
        return (Group("members", tontine.age, 1, tontine.deposit),)
    if not isinstance(tontine.members, tuple):
        found = load_groups(tontine.members, context, "tontine.members")
        if any(own.spouse or own.money_back or own.hurdle is not None for own in found):
            raise InputError(
                "a tontine has no spouses' pensions, money-back or hurdles by member. Take those "
                "out of `columns`, or use a `pool`.",
                "tontine.members",
            )
        return found
    names = row_names(tontine.rows, "tontine.members")
    return tuple(
        Group(name, row.age, row.count, row.deposit, table=row.table)
        for name, row in zip(names, tontine.rows, strict=True)
    )


def roster(tontine: TontineSettings, context: RunContext) -> Roster:
    found = groups(tontine, context)
    counts = np.array([group.count for group in found], float)
    if tontine.perfect:
        sizes = counts / counts.sum()
    else:
        sizes = apportion(counts, tontine.pool_size or counts.sum())
    pooled = np.array(tontine.by_row("pooled", tontine.pooled, len(found)), float)
    withdrawals = tontine.by_row("withdrawal", tontine.withdrawal, len(found))
    return Roster(found, sizes, tontine.perfect, pooled, withdrawals)


def wanted_plan(tontine: TontineSettings, labels: list[str]) -> np.ndarray | None:
    """The shares, by cohort, to which the plan at each death keeps as near as fairness allows."""
    if not tontine.solves_plans:
        return None
    plan = np.zeros((len(labels), len(labels)))
    for dead, shares in (tontine.plan or {}).items() if tontine.rule == "plan" else ():
        for name in (dead, *shares):
            if name not in labels:
                problem = f"no member is named {name!r}. {suggest(name, labels)}"
                raise InputError(problem, "tontine.plan")
        for name, share in shares.items():
            plan[labels.index(dead), labels.index(name)] = share
    return plan
