"""This year's adjustment of a pool that already exists. It is the same in every scenario."""

from typing import NamedTuple

import numpy as np

from lppgrid.schemes.base import Design
from lppgrid.schemes.pool.cohorts import Cohorts, Lives
from lppgrid.schemes.pool.engine import Fund
from lppgrid.schemes.pool.history import History
from lppgrid.schemes.pool.intake import intake
from lppgrid.schemes.pool.results import RequestedOutputs
from lppgrid.schemes.pool.settings import PoolSettings
from lppgrid.schemes.pool.survivors import Survivors
from lppgrid.schemes.pool.valuation import Valuation


class Opening(NamedTuple):
    """`adjustment` is the change in the value of all pensions, as a rate. `level` is by cohort."""

    liability: float
    funded_ratio: float
    adjustment: float
    level: np.ndarray


def opening(pool: PoolSettings, design: Design, valuation: Valuation) -> Opening:
    """The engine's own valuation and adjustment at time 0."""
    joined = intake(pool, design, valuation.roster)
    heads = joined.lives[valuation.roster.cells.status][None, :, None]
    cohorts = Cohorts(valuation, Lives(Survivors(heads, heads, joined.size), 1))
    fund = Fund(pool, cohorts, History(cohorts, RequestedOutputs()))
    fund.value_pensions(0)
    fund.adjust_pensions(0)
    liability = fund.liability.item()
    adjusted = (fund.level * cohorts.liability()).sum()
    return Opening(liability, fund.funded_ratio.item(), adjusted / liability - 1, fund.level[:, 0])
