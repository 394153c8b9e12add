"""A slow, plain defined benefit plan: one scenario, one member and one payment at a time."""

import copy
import warnings
from collections import defaultdict

import numpy as np
import xarray as xr

import lppgrid
from lppgrid.mortality.base import Life
from lppgrid.readers.inputs import Inputs
from lppgrid.schemes.db import roster
from lppgrid.schemes.db.scheme import DefinedBenefit
from lppgrid.schemes.db.survivors import survivors
from lppgrid.study import paths
from lppgrid.study.loading import resolve
from lppgrid.study.sections import with_presets
from lppgrid.sweep.evaluation.compute import simulate_region

# Read once: parsing a preset would take as long as most of these studies.
VAR = with_presets("market", {"preset": "us-var"}, Inputs())
WOMEN = with_presets("mortality", {"preset": "us-female-cbd"}, Inputs())
CBD = WOMEN | {"last_age": 80}
MEMBERS = [
    {"name": "new", "age": 61, "count": 3, "salary": 40000},
    {"name": "old", "age": 58, "count": 2, "salary": 70000, "service": 20.5},
    {"name": "retired", "age": 77, "count": 4, "pension": 15000},
]
BASE = {
    "scenarios": 3,
    "years": 9,
    "market": VAR,
    "mortality": {"table": "soa:2791"},
    "investment": {"pi": 0.5, "real_estate": 0.2, "expenses": 0.004},
    "db": {
        "members": MEMBERS,
        "pool_size": "inf",
        "open": True,
        "years_running": 6,
        "accrual_rate": 0.02,
        "salary_growth": 0.03,
        "indexation": 0.01,
        "amortisation": 4,
        "lower_funded_ratio": 0.95,
        "upper_funded_ratio": 1.1,
        "insolvency_probability": 0.1,
    },
    "keep": list(DefinedBenefit.keepable),
}
ANNUITY = {
    "scenarios": 20,
    "market": {"model": "path", "rate": 0.03},
    "mortality": WOMEN,
    "db": {"kind": "annuity", "age": 60, "retirement_age": 67},
}


def study(changes=None, base=BASE):
    """`base` with `changes` by dotted path. Tests use too few scenarios to trust a tail."""
    data = copy.deepcopy(base)
    for path, value in (changes or {}).items():
        data = paths.with_value(data, path, value)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lppgrid.ResultWarning)
        return resolve(data)


def outputs(loaded, **region):
    """Every simulated variable, from one tile."""
    contents = loaded.contents
    arrays = simulate_region(loaded, list(contents.outputs), region)
    return xr.Dataset({name: (contents.dims[name], values) for name, values in arrays.items()})


def assert_each_equals_its_own_run(changes, grid, base=BASE):
    swept = outputs(study(changes | {"grid": grid}, base))
    for index in np.ndindex(*map(len, grid.values())):
        place = dict(zip(grid, index, strict=True))
        own = outputs(study(changes | {key: grid[key][i] for key, i in place.items()}, base))
        picked = swept.isel(place | {"time": slice(own.sizes.get("time"))}, missing_dims="ignore")
        for name in own:
            np.testing.assert_array_equal(picked[name], own[name], err_msg=f"{name} at {place}")
    return swept


def plain_plan(design, scenario):
    plan, context, one = design.scheme, design.context, range(scenario, scenario + 1)
    market = design.market.simulate(context, one, ("curve", "real_estate"))
    longevity = design.mortality.paths(context, one) if design.mortality.stochastic else None
    prices = [[_price(plan, market, t, n) for n in range(130)] for t in range(context.years + 1)]
    found = defaultdict(lambda: np.zeros(context.years + 1))
    for row, life, alive in _people(design, longevity, one):
        salary, service, pension = row.salary, row.service, row.pension
        for time in range(life.entry, context.years + 1):
            wait = 0 if row.pension else max(plan.retirement_age - life.age - time + life.entry, 0)
            pay = salary * (1 + plan.salary_growth) ** time if wait else 0
            yearly = plan.accrual_rate * pay * (1 + plan.salary_growth) ** (wait - 1) if wait else 0
            if time >= 0 and alive[time]:
                annuity = sum(
                    chance * prices[time][n] * (1 + plan.indexation) ** (n - wait)
                    for n, chance in enumerate(_survival(design, longevity, life, time))
                    if n >= wait
                )
                accrued = yearly * service if wait else pension
                found["liability"][time] += alive[time] * accrued * annuity
                found["normal_cost"][time] += alive[time] * yearly * annuity
                found["payroll"][time] += alive[time] * pay
                found["payments"][time] += alive[time] * (0 if wait else pension)
            service += bool(wait)
            pension = yearly * service if wait else pension * (1 + plan.indexation)
    return _funded(design, market, prices, found)


def _funded(design, market, prices, found):
    plan, mix, years = design.scheme, design.investment, design.context.years
    assets, cost, claim = plan.initial_funded_ratio * found["liability"][0], 0, 0
    for time, liability in enumerate(found["liability"]):
        ratio, deficit = assets / liability, max(liability - assets, 0)
        regular = 0 if ratio > plan.upper_funded_ratio else found["normal_cost"][time]
        extra = deficit / sum(prices[time][: plan.amortisation])
        extra *= ratio < plan.lower_funded_ratio
        extra = max(extra, found["payments"][time] - assets - regular)
        found["funded_ratio"][time], found["fund"][time] = ratio, assets + regular + extra
        found["regular_contribution"][time] = regular
        found["supplementary_contribution"][time] = extra
        discount, p = (1 + plan.discount_rate) ** -time, plan.insolvency_probability
        cost += discount * (regular + extra if time < years else deficit)
        claim += discount * deficit * (1 - p) ** (time - 1) * p if time else 0
        if time < years:
            earned = mix.pi * market.equity + mix.real_estate * market.real_estate
            earned += (1 - mix.pi - mix.real_estate) * market.bond - mix.expenses
            assets = (found["fund"][time] - found["payments"][time]) * (1 + earned[time, 0])
    return dict(found, cost=cost, expected_claim=claim)


def _price(plan, market, time, ahead):
    rate = plan.valuation_rate
    if rate == "curve":
        maturity = plan.valuation_maturity or max(ahead, 1)
        rate = market.curve(time, np.array([float(maturity)]))[0, 0] ** (-1 / maturity) - 1
    return (1 + rate + plan.credit_spread) ** -ahead


def _survival(design, longevity, life, time):
    if longevity:
        return longevity.survival(life, time)[:, 0]
    rates = design.mortality.rates(life, design.context)
    if (revised := design.mortality.revised(life, design.context)) and time >= revised[0]:
        rates = revised[1]
    return np.cumprod([1, *(1 - rates[time - life.entry :])])


def _people(design, longevity, one):
    """Each member's row and life, and how much of them is alive at each time."""
    plan, context = design.scheme, design.context
    if not plan.expected_deaths:
        for seat in roster.seats(plan, design):
            heads = np.zeros(context.years + 1)
            heads[seat.times] = survivors(design, seat, longevity, one, expected=False)[:, 0]
            for person in range(int(seat.opening)):
                yield plan.members[seat.row], seat.life, heads > person
        return
    for row in plan.members:
        recurs = row.salary and not row.service
        for entry in range(-plan.years_running, context.years * plan.open + 1) if recurs else [0]:
            life = Life(row.name, row.age, entry, row.table)
            alive = row.count / sum(each.count for each in plan.members)
            alive *= np.prod(1 - design.mortality.rates(life, context)[: max(-entry, 0)])
            q = design.mortality.actual_deaths(life, context, longevity)[:, 0]
            yield row, life, alive * np.cumprod([1, *(1 - q)])
