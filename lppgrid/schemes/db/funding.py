"""The funding rule, and what it costs the sponsor and the guarantor."""

import math
from typing import NamedTuple

import numpy as np

from lppgrid.markets.base import MarketPaths
from lppgrid.runtime import streams
from lppgrid.runtime.context import RunContext
from lppgrid.schemes.db import kernels
from lppgrid.schemes.db.liabilities import Liabilities, prices
from lppgrid.schemes.db.settings import PlanSettings


class Funding(NamedTuple):
    """Each with shape (times, scenarios). Assets and deficit are before that time's flows."""

    assets: np.ndarray
    regular: np.ndarray
    supplementary: np.ndarray
    deficit: np.ndarray


def spreading(plan: PlanSettings, market: MarketPaths) -> np.ndarray:
    """The annuity-certain-due over the amortisation period, at each time's valuation rates."""
    years, scenarios = market.equity.shape
    annuity, ones = np.empty((years + 1, scenarios)), np.ones((plan.amortisation, 1))
    for time in range(years + 1):
        annuity[time] = kernels.sum_of_products(ones, prices(plan, market, time, len(ones)))
    return annuity


def fund(plan: PlanSettings, owed: Liabilities, annuity: np.ndarray, growth: np.ndarray) -> Funding:
    funding = Funding(*np.empty((4, *owed.liability.shape)))
    funding.assets[0] = plan.initial_funded_ratio * owed.liability[0]
    kernels.fund(
        owed.liability, owed.normal_cost, owed.payments, annuity, np.ascontiguousarray(growth),
        plan.lower_funded_ratio, plan.upper_funded_ratio or math.inf, *funding,
    )  # fmt: skip
    return funding


def cost(plan: PlanSettings, funding: Funding) -> np.ndarray:
    """The present value of the contributions at times 0 to T - 1, and of the deficit at T."""
    paid = funding.regular + funding.supplementary
    paid[-1] = funding.deficit[-1]
    return kernels.sum_of_products(_discount(plan, funding)[:, None], paid)


def surplus(plan: PlanSettings, funding: Funding, owed: Liabilities) -> np.ndarray:
    """The present value of the assets above the liability at T, which `cost` does not count."""
    return _discount(plan, funding)[-1] * np.maximum(funding.assets[-1] - owed.liability[-1], 0)


def expected_claim(plan: PlanSettings, funding: Funding) -> np.ndarray:
    """The sum over t from 1 of (1 - p)^(t - 1) p times the present value of the deficit at t."""
    chances = -np.diff(_solvent(plan, funding), prepend=1)
    return kernels.sum_of_products((chances * _discount(plan, funding))[:, None], funding.deficit)


def luck(context: RunContext, scenarios: range) -> np.ndarray:
    """One uniform a scenario, so that a likelier insolvency comes no later in any of them."""
    return streams.uniforms(context.seed, "insolvency", 1, scenarios)[0]


def claim(plan: PlanSettings, funding: Funding, uniforms: np.ndarray) -> np.ndarray:
    """The present value of the deficit at the end of the year in which the sponsor fails."""
    failure = np.searchsorted(-_solvent(plan, funding), -uniforms)
    time = np.minimum(failure, len(funding.deficit) - 1)
    deficit = funding.deficit[time, np.arange(len(time))]
    return np.where(failure == time, _discount(plan, funding)[time] * deficit, 0)


def _discount(plan: PlanSettings, funding: Funding) -> np.ndarray:
    return (1 + plan.discount_rate) ** -np.arange(len(funding.deficit), dtype=float)


def _solvent(plan: PlanSettings, funding: Funding) -> np.ndarray:
    return (1 - plan.insolvency_probability) ** np.arange(len(funding.deficit))
