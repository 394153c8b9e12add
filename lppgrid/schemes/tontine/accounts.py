"""Kernels that take a `book` through the parts of a step that every rule has.

The other arrays are those of one time, by scenario and then by cohort.
"""

import numpy as np

from lppgrid.schemes.tontine import book as rows
from lppgrid.schemes.tontine.book import COHORT, COUNT, DYING, ESTATE, FUND, POT
from lppgrid.simd import lanes
from lppgrid.simd.jit import kernel

# A shortfall this small beside the payment is rounding.
_ROUNDING = 1e-9


@kernel
def choose_deaths(
    book: np.ndarray,
    sizes: np.ndarray,
    before: np.ndarray,
    after: np.ndarray,
    perfect: bool,
    keys: np.ndarray,
) -> None:
    """Spread each cohort's deaths over its accounts, which are single lives if it has several."""
    luck = np.empty((1, lanes.WIDTH))
    for scenario in range(len(book)):
        page, start, drawn = book[scenario], 0, 0
        while start < sizes[scenario]:
            cohort, stop = int(page[COHORT, start]), start + 1
            while stop < sizes[scenario] and page[COHORT, stop] == cohort:
                stop += 1
            lives = before[scenario, cohort]
            deaths = lives - after[scenario, cohort]
            if perfect or deaths == lives:
                for k in range(start, stop):
                    page[DYING, k] = page[COUNT, k] * (deaths / lives)
            elif stop == start + 1:
                page[DYING, start] = deaths
            else:
                while deaths > 0:
                    if drawn % lanes.WIDTH == 0:
                        lanes.store(luck, (0,), lanes.uniform(keys[scenario], drawn))
                    k = start + int(luck[0, drawn % lanes.WIDTH] * (stop - start))
                    if k < stop and not page[DYING, k]:
                        page[DYING, k], deaths = 1.0, deaths - 1
                    drawn += 1
            start = stop


@kernel
def stake(
    book: np.ndarray,
    sizes: np.ndarray,
    pooled: np.ndarray,
    growth: np.ndarray,
    assumed: np.ndarray,
    actual: np.ndarray,
) -> None:
    """Credit the step's return, and put the pooled part of each fund at risk."""
    for scenario in range(len(book)):
        page = book[scenario]
        for k in range(sizes[scenario]):
            cohort = int(page[COHORT, k])
            page[FUND, k] *= growth[scenario, cohort]
            page[POT, k] = page[FUND, k] * pooled[cohort]
            page[rows.Q, k] = assumed[scenario, cohort]
            page[rows.ACTUAL, k] = actual[scenario, cohort]


@kernel
def post(book: np.ndarray, sizes: np.ndarray, pooled: np.ndarray, ledger: np.ndarray) -> None:
    """Enter the settlement, and close the accounts that have nobody."""
    for scenario in range(len(book)):
        page, totals, still_open = book[scenario], ledger[scenario], 0
        for k in range(sizes[scenario]):
            cohort, dying, fund = int(page[COHORT, k]), page[DYING, k], page[FUND, k]
            living, staked = page[COUNT, k] - dying, fund * pooled[cohort]
            credit = page[POT, k] - staked
            totals[rows.CREDITS, cohort] += living * credit
            totals[rows.BEQUESTS, cohort] += dying * (fund - staked) + page[ESTATE, k]
            totals[rows.GAINS, cohort] += living * credit + page[ESTATE, k] - dying * staked
            page[COUNT, k], page[FUND, k] = living, fund + credit
            page[DYING, k] = page[POT, k] = page[ESTATE, k] = 0.0
            if living > 0:
                for row in range(rows.CARRIED):
                    page[row, still_open] = page[row, k]
                still_open += 1
        sizes[scenario] = still_open


@kernel
def withdraw(book: np.ndarray, sizes: np.ndarray, drawn: np.ndarray, ledger: np.ndarray) -> None:
    """Pay what is due, or what there is. `drawn` is the share that the annuity rate pays."""
    for scenario in range(len(book)):
        page, totals = book[scenario], ledger[scenario]
        for k in range(sizes[scenario]):
            cohort, count, fund = int(page[COHORT, k]), page[COUNT, k], page[FUND, k]
            level = page[rows.LEVEL, k]
            due = level if level >= 0 else fund * drawn[scenario, cohort]
            if fund < due * (1 - _ROUNDING):
                totals[rows.RUINED, cohort] += count * page[rows.SOLVENT, k]
                page[rows.SOLVENT, k] = 0.0
            paid = due if due < fund else fund
            totals[rows.FUNDS, cohort] += count * fund
            totals[rows.PAID, cohort] += count * paid
            totals[rows.UNITS, cohort] += count * page[rows.UNIT, k]
            page[FUND, k] = fund - paid
